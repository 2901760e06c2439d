"""A SciPy distribution as a lottery, and a function as psi, in the numbers that a Problem holds."""

from collections.abc import Callable
from itertools import pairwise
from typing import Any

import numpy as np

from prefolio.numerics.arrays import Floats
from prefolio.problems.faults import fault
from prefolio.problems.sizes import MAX_OUTCOMES

# Judged, between error and the grid's size: a distribution is cut into so many equally likely parts
# and so many equally wide ones, and an unbounded tail of this probability is one more.
_PARTS, _TAIL = 64, 1e-4
# Numerical: the points that measure a part's mean, and the probability that counts as none.
_NODES, _NONE = 24, 1e-14
# Judged likewise: psi is first sampled on so many cells, and may have so many jumps and points.
_CELLS, _MAX_JUMPS, _MAX_POINTS = 128, 200, 2_000
# Numerical: how closely psi is followed, as a share of its largest size; and, as shares of its
# interval, how closely a step's jump is placed and how steeply any other is bridged.
_ACCURACY, _JUMP, _RAMP = 1e-5, 1e-13, 1e-6


def is_distribution(value: object) -> bool:
    return hasattr(value, "cdf") and hasattr(value, "support")


def lottery_of(distribution: Any) -> dict[str, list[float]]:
    """A finite distribution exactly. Any other in parts, each at its own mean.

    So the mean is kept, and the distribution function is exact at the parts' edges.
    """
    try:
        mean, (low, high) = float(distribution.mean()), map(float, distribution.support())
    except (TypeError, ValueError):
        raise fault("outcomes", "need one distribution with all its parameters given") from None
    if not np.isfinite(mean):
        raise fault("outcomes", "need a distribution that has a mean. Check it, or truncate it")
    quantile = getattr(distribution, "ppf", None) or distribution.icdf
    first, last = _TAIL * np.isinf(low), 1 - _TAIL * np.isinf(high)
    ends = [float(quantile(first)) if first else low, float(quantile(last)) if last < 1 else high]
    if (atoms := _atoms(distribution, quantile, ends)) is not None:
        outcomes, chances = atoms
    else:
        wide = distribution.cdf(np.linspace(ends[0], ends[1], _PARTS + 1)[1:-1])
        edges = np.concatenate([[0, first, last, 1], np.linspace(0, 1, _PARTS + 1), wide])
        edges = np.unique(edges.round(12))
        nodes, weights = np.polynomial.legendre.leggauss(_NODES)
        # The nodes crowd towards the edges, since a quantile may run off to infinity there.
        shares, weights = (2 + 3 * nodes - nodes**3) / 4, weights * (1 - nodes**2) * 3 / 4
        chances = np.diff(edges)
        outcomes = quantile(edges[:-1, None] + chances[:, None] * shares) @ weights
    return {"outcomes": outcomes.tolist(), "probabilities": (chances / chances.sum()).tolist()}


def _atoms(
    distribution: Any, quantile: Callable[[Any], Any], ends: list[float]
) -> tuple[Floats, Floats] | None:
    """None unless the distribution is discrete, with few enough values between the `ends`."""
    if not hasattr(distribution, "pmf") or not distribution.pmf(quantile(0.5)) > 0:
        return None
    if (listed := getattr(getattr(distribution, "dist", distribution), "xk", None)) is not None:
        chances = getattr(distribution, "dist", distribution).pk
        return np.asarray(listed - listed[0] + ends[0], float), np.asarray(chances, float)
    if ends[1] - ends[0] > MAX_OUTCOMES - 3:
        return None
    values = np.arange(ends[0], ends[1] + 0.5)
    outcomes, chances = [values], [distribution.pmf(values)]
    for end, way in zip(ends, (-1, 1), strict=True):
        tail = end + way * np.arange(1, 20 * MAX_OUTCOMES)
        masses = distribution.pmf(tail)
        if (mass := masses.sum()) > _NONE:
            outcomes.append(np.array([tail @ masses / mass]))
            chances.append(np.array([mass]))
    return np.concatenate(outcomes), np.concatenate(chances)


def psi_of(function: Callable[[float], Any], t: list[float]) -> dict[str, Any]:
    """A step function exactly, with its jumps found by bisection; any other by its chords.

    It is sampled at `t` and on even cells, so a feature narrower than a cell needs a point in `t`.
    """

    def at(point: float) -> float:
        try:
            value = float(function(point))
        except Exception as error:
            raise fault("psi", f"at {point:g}, it raised {type(error).__name__}: {error}") from None
        if not np.isfinite(value):
            raise fault("psi", f"at {point:g}, it gave {value}, which is not a finite number")
        return value

    width = t[-1] - t[0]
    points = np.union1d(t, np.linspace(t[0], t[-1], _CELLS + 1)[1:-1])
    known = [(point, at(point)) for point in points.tolist()]
    size = max(abs(value) for _, value in known)
    near = _JUMP * max(width, abs(t[0]), abs(t[-1]))
    steps = _refined(known, at, lambda a, _, b: a != b, near, 50 * _MAX_JUMPS)
    if steps is not None:
        # A jump is put at the roundest number in the sliver that holds it.
        digits = -int(np.floor(np.log10(near * 10)))
        jumps = [round(b, digits) for (_, low), (b, high) in pairwise(steps) if low != high]
        inner = {x for x in jumps if t[0] + 10 * near < x < t[-1] - 10 * near}
        edges = [t[0], *sorted(inner), t[-1]]
        levels = [at((a + b) / 2) for a, b in pairwise(edges)]
        return {"interpolation": "step", "t": edges, "psi": levels}

    def bent(first: float, middle: float, last: float) -> bool:
        return abs(middle - (first + last) / 2) > _ACCURACY * size

    chords = _refined(known, at, bent, _RAMP * width, _MAX_POINTS)
    if chords is None:
        raise fault("psi", f"varies too much to follow with {_MAX_POINTS:,} points. Give values")
    x, y = np.array(chords).T
    bends = np.abs(np.diff(np.diff(y) / np.diff(x))) * width > 1e-9 * size
    kept = np.concatenate([[True], bends, [True]])
    return {"interpolation": "linear", "t": x[kept].tolist(), "psi": y[kept].tolist()}


def _refined(
    known: list[tuple[float, float]],
    at: Callable[[float], float],
    split: Callable[[float, float, float], bool],
    narrowest: float,
    most: int,
) -> list[tuple[float, float]] | None:
    """Halves each cell for which `split` holds of its three values. None after `most` points."""
    done, waiting, limit = known[:1], known[:0:-1], most + len(known)
    while waiting:
        (left, first), (right, last) = done[-1], waiting[-1]
        middle = (left + right) / 2
        if right - left > narrowest and split(first, value := at(middle), last):
            waiting.append((middle, value))
            if len(done) + len(waiting) > limit:
                return None
        else:
            done.append(waiting.pop())
    return done
