"""Frequentist estimates and intervals for many strata at once. Searches run on the log-hazard."""

from typing import Any

import numpy as np
from scipy.special import ndtri

from ...core.arrays import Bools, Floats
from ...core.options import check_choice
from ...core.roots import bisect, first_crossing
from ...messages import Message
from .counts import Counts
from .posterior import to_prevalence

ESTIMATORS = ("mle", "firth", "gart", "mir")
INTERVALS = ("lrt", "score", "skew-score", "wald", "poolscreen")

_LEAST, _MOST, _STEP = -36.0, 3.5, 0.5
_GRID = np.arange(_LEAST, _MOST + _STEP / 2, _STEP)
_FLAT = 1e-9  # a peak no higher than this above the likelihood at 0 or 1 is rounding error


def frequentist_estimates(counts: Counts, *, estimator: str, interval: str, level: float) -> dict[str, Any]:
    """The columns `freq_estimate`, `freq_lower` and `freq_upper`, and each stratum's `flags`."""
    check_choice("estimator", estimator, ESTIMATORS)
    check_choice("interval", interval, INTERVALS)
    peak, heights = maximise(counts)
    estimate = _estimate(counts, peak, estimator)
    limits, replaced = _interval(counts, peak, heights, interval, level)
    n_positive = counts.total(counts.n_positive)
    cases = {
        "flags.false_positives": np.isneginf(peak) & (n_positive > 0),
        "flags.unbounded": limits[1] == 1,
        "flags.undefined_estimate": np.isnan(estimate),
        "flags.interval_replaced": replaced,
    }
    found = [
        (Message(code, estimator=estimator, interval=interval), rows) for code, rows in cases.items() if rows.any()
    ]
    flags = [tuple(flag for flag, rows in found if rows[i]) for i in range(counts.n_strata)]
    return {"freq_estimate": estimate, "freq_lower": limits[0], "freq_upper": limits[1], "flags": flags}


def maximise(counts: Counts) -> tuple[Floats, Floats]:
    """The MLE's log-hazard, infinite at 0 or 1, and the log-likelihood (stratum, grid point).

    An imperfect test can give the likelihood several peaks, so the grid comes first.
    """
    heights = np.column_stack([_height(counts, np.full(counts.n_strata, x)) for x in _GRID])
    best = _GRID[heights.argmax(axis=1)]
    peak = bisect(lambda x: counts.cumulants(np.exp(x))[0] > 0, best - _STEP, best + _STEP, 40)
    top = _height(counts, peak) - _FLAT
    at_zero, at_one = (_height(counts, np.full(counts.n_strata, end)) >= top for end in (-np.inf, np.inf))
    return np.where(at_zero, -np.inf, np.where(at_one, np.inf, peak)), heights


def wilson_limit(counts: Counts, z: float) -> Floats:
    """The score limit for as many negative specimens tested singly, which PooledInfRate gives with no positives."""
    return z**2 / (counts.n_specimens + z**2)


def is_clear(counts: Counts) -> Bools:
    """Which strata have no positive pool from a perfect test."""
    return counts.total(counts.n_positive + (counts.sensitivity + counts.specificity < 2)) == 0


def _height(counts: Counts, x: Floats) -> Floats:
    return counts.log_likelihood(np.exp(np.minimum(x, 10)))


def _finite(x: Floats) -> Floats:
    return np.clip(x, _LEAST, _MOST)


def _estimate(counts: Counts, peak: Floats, estimator: str) -> Floats:
    mle = to_prevalence(peak)
    if estimator == "firth":
        return firth(counts)
    if estimator == "gart":
        _, information, _, adjustment = counts.cumulants(np.exp(_finite(peak)))
        corrected = mle - (1 - mle) * adjustment / information
        return np.where(np.isposinf(peak), np.nan, np.where(corrected > 0, corrected, mle))
    if estimator == "mir":
        false = counts.n_pools * (1 - counts.specificity)
        infected = counts.total((counts.n_positive - false) / (counts.sensitivity + counts.specificity - 1))
        return np.clip(infected, 0, counts.total(counts.n_pools)) / counts.n_specimens
    return mle


def firth(counts: Counts) -> Floats:
    """The smallest root of the adjusted score (Hepworth and Biggerstaff 2017, 2021)."""

    def rising(x: Floats) -> Bools:
        score, _, _, adjustment = counts.cumulants(np.exp(x))
        return score > adjustment

    start = np.full(counts.n_strata, _LEAST)
    return np.where(rising(start), to_prevalence(first_crossing(rising, start, _STEP, _MOST)), 0.0)


def _interval(counts: Counts, peak: Floats, heights: Floats, interval: str, level: float) -> tuple[Floats, Bools]:
    """The limits (2, stratum), and where the likelihood ratio had to stand in for the method asked for."""
    z, n_positive = float(ndtri((1 + level) / 2)), counts.total(counts.n_positive)
    mixed = (n_positive > 0) & (n_positive < counts.total(counts.n_pools))
    reach = np.where(mixed & (interval == "poolscreen"), ndtri((3 + level) / 4), z)
    ratio = _likelihood_ratio(counts, peak, heights, reach)
    if interval in ("lrt", "poolscreen"):
        return ratio, np.zeros(counts.n_strata, dtype=bool)
    limits = _wald(counts, peak, z) if interval == "wald" else _score(counts, peak, z, interval == "skew-score")
    replaced = np.isinf(peak) | ~(limits[1] > limits[0])
    if interval != "wald":
        clear = is_clear(counts)
        limits, replaced = np.where(clear, np.outer([0, 1], wilson_limit(counts, z)), limits), replaced & ~clear
    return np.where(replaced, ratio, limits), replaced


def _likelihood_ratio(counts: Counts, peak: Floats, heights: Floats, z: Floats) -> Floats:
    """The outermost limits, so that a second peak is not left out."""
    floor = _height(counts, peak) - z**2 / 2
    within = heights > floor[:, None]
    first = np.minimum(np.where(within, _GRID, np.inf).min(axis=1), _finite(peak))
    last = np.maximum(np.where(within, _GRID, -np.inf).max(axis=1), _finite(peak))
    walks = ((first, -_STEP, _LEAST), (last, _STEP, _MOST))
    return to_prevalence(np.array([first_crossing(lambda x: _height(counts, x) > floor, *walk) for walk in walks]))


def _wald(counts: Counts, peak: Floats, z: float) -> Floats:
    mle = to_prevalence(peak)
    error = (1 - mle) / np.sqrt(counts.cumulants(np.exp(_finite(peak)))[1])
    return np.clip([mle - z * error, mle + z * error], 0, 1)


def _score(counts: Counts, peak: Floats, z: float, skew: bool) -> Floats:
    """The nearest limits on either side of the MLE (Hepworth 2005); NaN if the test rejects the MLE itself."""

    def statistic(x: Floats) -> Floats:
        score, information, third, _ = counts.cumulants(np.exp(x))
        return (score - skew * third / information * (z**2 - 1) / 6) / np.sqrt(information)

    start = _finite(peak)
    lower = first_crossing(lambda x: statistic(x) < z, start, -_STEP / 4, _LEAST)
    upper = first_crossing(lambda x: statistic(x) > -z, start, _STEP / 4, _MOST)
    return np.where(np.abs(statistic(start)) < z, to_prevalence(np.array([lower, upper])), np.nan)
