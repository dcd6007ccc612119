"""Weighted sums of independent strata. The strata share one prior, so its pull does not grow with their number."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy.sparse import csr_array
from scipy.special import betainc

from ...core.arrays import Bools, Floats, Ints
from ...data.record.rows import Flags
from ...messages import Message
from ..record import StrataRecord
from .counts import Counts
from .model import PlainPriors, method_priors, plain_draws, record_counts
from .posterior import batches, shared_posterior, take_strata, with_accuracy

_LEAST_SHARE, _SENSITIVITIES, _LEAST_KEPT = 1e-7, 40, 0.05
_BY_CHANCE = 1e-3
_LEANING = 0.75  # saturated strata's part of a sum, in the sum's sds


def plain_sums(
    record: StrataRecord, table: pd.DataFrame, weight: Floats, group: Ints, n_draws: int, rng: np.random.Generator
) -> tuple[Floats, list[Flags]]:
    """Draws (draw, group) of the sum of weight x prevalence, and each group's flags. Weights are above 0."""
    counts, priors = record_counts(record, table), method_priors(record.method)
    # The stratum that adds most to the sum's variance takes most of the prior.
    leverage = (weight / counts.n_specimens / weight.max()) ** 2
    share = np.maximum(leverage / np.bincount(group, leverage)[group], _LEAST_SHARE)
    adder = csr_array((weight, (np.arange(len(group)), group)))
    # Each group's draws lie together in memory, since a batch of strata touches few of the groups.
    sums, saturated = np.zeros((n_draws, adder.shape[1]), order="F"), np.zeros(adder.shape[1])
    # Strata with too few false positives must not cancel one that is plainly infected.
    infected, certain = _plainly_infected(counts), np.zeros_like(sums)
    for block, rows, prevalence in _draws(counts, priors, share, n_draws, rng):
        touched, sure = np.unique(group[rows]), infected[rows]
        cells = slice(block[0], block[-1] + 1), touched
        sums[cells] += prevalence[:, ~sure] @ adder[rows[~sure]][:, touched]
        certain[cells] += prevalence[:, sure].clip(0) @ adder[rows[sure]][:, touched]
        saturated += (prevalence.sum(axis=0) * counts.is_saturated[rows]) @ adder[rows] / n_draws
    for column in np.flatnonzero((sums < 0).any(axis=0)):
        sums[:, column] = _above_zero(sums[:, column], rng)
    sums += certain
    alone = np.bincount(group)[group] == 1
    if alone.any() and (priors.accuracy or priors.absent or (counts.specificity < 1).any()):
        sums[:, group[alone]] = plain_draws(record, table[alone], n_draws, rng) * weight[alone]
    low, high = np.quantile(sums[:, saturated > 0], [0.16, 0.84], axis=0)
    saturated[saturated > 0] -= _LEANING * (high - low) / 2
    return sums, [(Message("flags.saturated"),) if excess > 0 else () for excess in saturated]


def _plainly_infected(counts: Counts) -> Bools:
    """Which strata have more positive pools than false positives could give."""
    n, y = counts.total(counts.n_pools), counts.total(counts.n_positive)
    rate = counts.total(counts.n_pools * (1 - counts.specificity)) / n
    return (y > 0) & (betainc(y, n - y + 1, rate) < _BY_CHANCE)  # the binomial's upper tail


def _draws(
    counts: Counts, priors: PlainPriors, share: Floats, n_draws: int, rng: np.random.Generator
) -> Iterator[tuple[Ints, Ints, Floats]]:
    """Yield blocks of (draws, strata, their prevalence). All strata share each draw of the test's accuracy.

    False positives are subtracted without stopping at 0, since stopping there would raise every sparse stratum.
    """
    sensitivity, specificity = priors.accuracy.get("sensitivity"), priors.accuracy.get("specificity")
    blocks = np.array_split(np.arange(n_draws), _SENSITIVITIES if sensitivity else 1)
    for i, block in enumerate(blocks):
        middle = np.full(counts.n_strata, (i + 0.5) / len(blocks))
        varied = with_accuracy(counts, {"sensitivity": sensitivity.quantile(middle)}) if sensitivity else counts
        specificities = specificity.quantile(rng.random((len(block), 1))) if specificity else None
        for rows in batches(counts):
            batch = take_strata(varied, rows)
            apparent = np.exp(shared_posterior(batch.apparent(), priors.shapes, share[rows]).sample(len(block), rng))
            yield block, rows, -np.expm1(batch.false_hazard(specificities) - apparent)


def _above_zero(draws: Floats, rng: np.random.Generator) -> Floats:
    """Replace the negative draws by positive ones. If too few are positive, shift the highest draws to start at 0."""
    floor = min(0.0, float(np.quantile(draws, 1 - _LEAST_KEPT)))
    return np.where(draws > floor, draws, rng.choice(draws[draws > floor], len(draws))) - floor
