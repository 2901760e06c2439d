"""Which cell of a grid each point falls in."""

from functools import lru_cache

import numpy as np

from prefolio.numerics.arrays import Floats, Indices

# Judged, for speed alone: a table of buckets takes the place of a binary search from so many
# points on, unless the grid's narrowest cell needs more buckets than this.
_MIN_POINTS, _MAX_BUCKETS = 300, 20_000


def cells_of(grid: Floats, points: Floats) -> Indices:
    """A cell holds its lower end, and the first and last cells run on for ever."""
    table = _buckets(grid.tobytes()) if points.size >= _MIN_POINTS else None
    if table is None:
        return grid[1:-1].searchsorted(points, "right")
    scale, buckets, ends = table
    places = (points - grid[0]) * scale
    cells: Indices = buckets.take(places.clip(0, buckets.size - 1).astype(np.intp))
    cells += points >= ends.take(cells)
    return cells


def has_buckets(grid: Floats, points: int) -> bool:
    """Whether `cells_of` is quick for so many points."""
    return points >= _MIN_POINTS and _buckets(grid.tobytes()) is not None


@lru_cache(maxsize=8)
def _buckets(packed: bytes) -> tuple[float, Indices, Floats] | None:
    """Buckets to a unit, the cell that each begins in, and the cells' upper ends."""
    grid = np.frombuffer(packed)
    scale, ends = 2 / np.diff(grid).min(), np.append(grid[1:-1], np.inf)
    if not (count := (grid[-1] - grid[0]) * scale) <= _MAX_BUCKETS:
        return None
    # From a little before a bucket to its end, at most one cell ends.
    starts = grid[0] + (np.arange(count + 1) - 0.5) / scale
    return scale, ends.searchsorted(starts, "right"), ends
