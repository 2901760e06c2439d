"""Small dense quadratic programmes, posed as the shortest vector in a polyhedron."""

import numpy as np

from prefolio.numerics.arrays import Floats
from prefolio.numerics.lp import NumericalFailure


def least_distance(rows: Floats, floors: Floats) -> tuple[Floats, Floats]:
    """The shortest w with rows @ w >= floors, and the rows' multipliers. There must be such a w.

    Its dual is a non-negative least squares problem (Lawson and Hanson, chapter 23), which at these
    sizes takes a small fraction of the time of a call to a general solver.
    """
    # SciPy's optimisers are slow to import, and most solves do not need them.
    from scipy.optimize import nnls

    system = np.concatenate([rows, floors[:, None]], axis=1)
    sizes = np.maximum(np.sqrt((system * system).sum(axis=1)), 1e-6)
    system /= sizes[:, None]
    target = np.zeros(system.shape[1])
    target[-1] = 1
    try:
        weights = nnls(system.T, target, maxiter=20 * sum(system.shape))[0]
    except (RuntimeError, ValueError) as error:
        raise NumericalFailure("a quadratic step did not settle") from error
    reached = weights @ system
    if not (remainder := 1 - reached[-1]) > 0:
        raise NumericalFailure("a quadratic step has no solution")
    return reached[:-1] / remainder, weights / sizes / remainder


def trade_basis(metric: Floats) -> Floats:
    """B such that the steps d = B @ w are those that sum to 0, and d' metric d = w'w."""
    # At these sizes NumPy's wrappers would take several times as long as LAPACK itself.
    from scipy.linalg.lapack import dpotrf, dtrtri

    if len(metric) == 1:
        return np.zeros((1, 0))
    # Each trade buys one asset and sells the last.
    bought = metric[:-1] - metric[-1]
    factor, failed = dpotrf(bought[:, :-1] - bought[:, -1:])
    if failed:
        raise NumericalFailure("a quadratic step has no curvature")
    inverse = dtrtri(factor)[0]
    return np.concatenate([inverse, -inverse.sum(axis=0, keepdims=True)])
