"""Resample-move: a sample of the posterior that does not wear thin, however many answers there are.

The likelihood is raised to a power that climbs to 1. At each stage the sample is weighted,
resampled, and moved by Metropolis steps in the prior's standard normal coordinates. The steps are
autoregressive about a normal distribution fitted to the sample.
"""

from collections.abc import Callable

import numpy as np

from prefolio.numerics.arrays import Floats
from prefolio.numerics.sampling import effective_size, systematic

# Numerical: the share of the sample that each stage keeps in effect, the steps at each stage, the
# share of steps that should be accepted, and how far the fitted normal leans towards the prior.
_KEPT, _STEPS, _ACCEPTED, _SHRINKAGE = 0.4, 4, 0.3, 0.02
# Numerical: the first step's size, and the factor by which a power is cut until enough is kept.
_FIRST_STEP, TEMPERING = 0.5, 0.8


def moved(latent: Floats, power: float, log_likelihood: Callable[[Floats], Floats]) -> Floats:
    """From a sample of prior x likelihood^`power`, one of the posterior. A row is one member."""
    random, fits, step = np.random.default_rng(2), log_likelihood(latent), _FIRST_STEP
    while True:
        centre, size = latent.mean(axis=0), latent.shape[1]
        root = np.linalg.cholesky(np.cov(latent.T) + _SHRINKAGE * np.eye(size))
        white = np.linalg.solve(root, (latent - centre).T).T
        for _ in range(_STEPS):
            turned = np.sqrt(1 - step**2) * white + step * random.normal(size=latent.shape)
            tried = centre + turned @ root.T
            tried_fits = log_likelihood(tried)
            # The proposal leaves the fitted normal invariant, so its density divides the target's.
            gain = (latent**2 - tried**2 + turned**2 - white**2).sum(axis=1) / 2
            taken = gain + power * (tried_fits - fits) > -random.exponential(size=len(latent))
            latent[taken], white[taken], fits[taken] = (
                tried[taken],
                turned[taken],
                tried_fits[taken],
            )
            step = min(step * np.exp(2 * (taken.mean() - _ACCEPTED)), 1.0)
        if power >= 1:
            return latent
        rise = 1 - power
        while effective_size(weights := np.exp(rise * (fits - fits.max()))) < _KEPT * len(fits):
            rise *= TEMPERING
        kept = systematic(weights, len(fits))
        latent, fits, power = latent[kept], fits[kept], 1.0 if rise == 1 - power else power + rise
