"""How far the true abundance may be from the mean catch, given how catches vary between trap-nights."""

import numpy as np
from scipy.sparse import csr_array
from scipy.special import stdtrit

from ..core.arrays import Floats, Ints
from .abundance import Abundance

# A few nights often look alike by chance. So the spread starts from two nights' worth of an sd equal to the mean.
_PRIOR_NIGHTS = 2


def catch_factors(
    abundance: Abundance, rate: Floats, stratum: Ints, nights: Floats, n_draws: int, rng: np.random.Generator
) -> Floats:
    """Draw factors (draw, stratum) by which to multiply the index. They are 1 with a single night, or no catch.

    Each night's catches are weighted by their infection `rate` and added, which allows for species that vary together.
    """
    n, per_night = len(nights), np.nan_to_num(abundance.per_night)
    infected = abundance.nightly @ csr_array((rate, (np.arange(len(rate)), stratum)), (len(rate), n))
    mean = np.bincount(stratum, rate * per_night, n)
    shown = np.flatnonzero((nights > 1) & (mean > 0))
    k, mean = nights[shown], mean[shown]
    squares = infected.multiply(infected).sum(axis=0)[shown] - k * mean**2
    poisson = np.bincount(stratum, rate**2 * per_night, n)[shown]
    freedom = k - 1 + _PRIOR_NIGHTS
    variance = np.maximum((squares / mean**2 + _PRIOR_NIGHTS) / freedom, poisson / mean**2)
    distinct, which = np.unique(freedom, return_inverse=True)
    t = stdtrit(distinct[:, None], (np.arange(n_draws) + 0.5) / n_draws)
    factors = np.ones((n, n_draws))
    t, error = rng.permuted(t, axis=1)[which], np.sqrt(variance / k)[:, None]
    # Catches are skewed: nights that miss the rare large one understate the mean and the spread together.
    factors[shown] = np.exp(t * error * (1 + error * (t > 0)))
    return factors.T
