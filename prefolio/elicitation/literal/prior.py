"""The prior for answers taken as given, where it only chooses questions and describes."""

from functools import lru_cache

import numpy as np

from prefolio.elicitation.prior import INNER_CELLS, prior_grid, random_log_slopes
from prefolio.elicitation.utilities import Utilities
from prefolio.preferences.shapes import UtilityClass

# Numerical: how many utilities, and the least log slope, against the steepest.
_COUNT, _LEAST_LOG_SLOPE = 3000, -200.0
# Tuned, by the `questions` benchmark: the share with a kink at no gain or loss.
_KINKED_SHARE = 0.45


@lru_cache(maxsize=8)
def literal_prior(utility_class: UtilityClass, usual: tuple[float, float]) -> Utilities:
    """`usual` is the range where most outcomes fall."""
    random, caution = np.random.default_rng(0), np.ones((_COUNT, 1))
    grid = prior_grid(utility_class, usual, np.linspace(*usual, INNER_CELLS + 1))
    log_slopes = random_log_slopes(utility_class, grid, usual, caution, random, _KINKED_SHARE)
    return Utilities.of(grid, np.exp(np.maximum(log_slopes, _LEAST_LOG_SLOPE)))
