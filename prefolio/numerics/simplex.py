"""The least value of a quadratic form over weights that are not negative and sum to 1."""

import numpy as np
from scipy.optimize import nnls

from prefolio.numerics.arrays import Floats

# Numerical: makes the form strictly convex, so that equal columns get equal weights.
_RIDGE = 1e-9


def minimise_on_simplex(form: Floats) -> Floats:
    """The w >= 0 with sum 1 that minimises w' `form` w, for a positive semidefinite `form`.

    Without the sum, x' form x + (sum x - 1)^2 is non-negative least squares. Its solution is a
    multiple of w, since the form is homogeneous.
    """
    size = len(form)
    scaled = form / (np.trace(form) / size or 1.0) + _RIDGE * np.eye(size)
    rows = np.vstack([np.linalg.cholesky(scaled).T, np.ones(size)])
    found = nnls(rows, np.append(np.zeros(size), 1.0), maxiter=30 * size)[0]
    return np.asarray(found / found.sum())
