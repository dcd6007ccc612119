"""The skew-corrected score interval for a difference in prevalence (Biggerstaff 2008)."""

import numpy as np
from scipy.special import expit, ndtri

from ...core.arrays import Bools, Floats
from ...core.roots import bisect, first_crossing
from .counts import Counts
from .frequentist import is_clear, maximise, wilson_limit
from .posterior import to_prevalence

_EDGE = 1e-14  # keeps prevalence off 0 and 1, where the information is infinite


def score_difference(first: Counts, second: Counts, level: float) -> Floats:
    """Limits (2, pair) for each stratum of `first` minus the same one of `second`; NaN where there are none."""
    z = float(ndtri((1 + level) / 2))
    p1, p2 = (to_prevalence(maximise(counts)[0]) for counts in (first, second))
    observed = p1 - p2
    # The walk outwards is in the log of the distance from the estimate, starting well inside any interval.
    start = np.log(0.01 / np.maximum(first.n_specimens, second.n_specimens))

    def limit(side: int) -> Floats:
        def accepted(log_distance: Floats) -> Bools:
            difference = observed + side * np.exp(log_distance)
            statistic = _statistic(first, second, np.clip(difference, 1e-9 - 1, 1 - 1e-9), z)
            return (side * statistic > -z) & (np.abs(difference) < 1)

        return np.where(accepted(start), observed + side * np.exp(first_crossing(accepted, start, 0.5, 1.0)), np.nan)

    limits = np.array([limit(-1), limit(1)])
    limits[:, (p1 == 1) | (p2 == 1) | np.isnan(limits).any(axis=0)] = np.nan
    return np.where(is_clear(first) & is_clear(second), [-wilson_limit(second, z), wilson_limit(first, z)], limits)


def _cumulants(counts: Counts, prevalence: Floats) -> tuple[Floats, Floats, Floats]:
    """The score for prevalence, its variance and its third cumulant."""
    p = np.clip(prevalence, _EDGE, 1 - _EDGE)
    score, information, third, _ = counts.cumulants(-np.log1p(-p))
    return score / (1 - p), information / (1 - p) ** 2, third / (1 - p) ** 3


def _statistic(first: Counts, second: Counts, difference: Floats, z: float) -> Floats:
    """The corrected score statistic, at the likeliest pair of prevalences with this difference."""

    def at(place: Floats) -> tuple[tuple[Floats, Floats, Floats], tuple[Floats, Floats, Floats]]:
        lesser = (1 - np.abs(difference)) * expit(place)
        p1, p2 = lesser + np.maximum(difference, 0), lesser - np.minimum(difference, 0)
        return _cumulants(first, p1), _cumulants(second, p2)

    def rising(place: Floats) -> Bools:
        one, two = at(place)
        return one[0] + two[0] > 0

    ends = np.full(len(difference), 32.0)
    (u1, i1, k1), (u2, i2, k2) = at(bisect(rising, -ends, ends, 30))
    w1, w2, variance = i2 / (i1 + i2), i1 / (i1 + i2), 1 / i1 + 1 / i2
    with np.errstate(over="ignore", invalid="ignore"):
        return np.sqrt(variance) * (w1 * u1 - w2 * u2 - (w1**3 * k1 - w2**3 * k2) * variance * (z**2 - 1) / 6)
