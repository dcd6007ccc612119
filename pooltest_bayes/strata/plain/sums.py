"""Weighted sums of independent strata.

The sum holds one prior, so its pull does not grow with their number. Each stratum holds it in turn, and every quantile
is the greatest that any turn gives, much as in Fay and Feuer (1997). So neither a further stratum nor a further
positive pool can lower a limit.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy.sparse import csr_array
from scipy.special import betainc, betaincinv, ndtr, ndtri

from ...core.arrays import Bools, Floats, Ints
from ...data.record.rows import Flags
from ...messages import Message
from ..record import StrataRecord
from .counts import Counts
from .model import PlainPriors, method_priors, plain_draws, record_counts
from .posterior import batches, posterior, shared_posterior, take_strata, to_prevalence, with_accuracy

_LEAST_SHARE, _SENSITIVITIES, _LEAST_KEPT = 1e-7, 40, 0.05
_BY_CHANCE, _VALUES_AT_ONCE, _THINNING = 1e-3, 4_000_000, 9
_LEANING = 0.75  # saturated strata's part of a sum, in the sum's sds


def plain_sums(
    record: StrataRecord, table: pd.DataFrame, weight: Floats, group: Ints, n_draws: int, rng: np.random.Generator
) -> tuple[Floats, list[Flags]]:
    """Evenly spaced quantiles (draw, group) of the sum of weight x prevalence, and flags. Weights are above 0."""
    counts, priors = record_counts(record, table), method_priors(record.method)
    # A specificity that is only estimated could explain positive pools away, so the upper limit takes no account of it.
    estimated = "specificity" in priors.accuracy
    cautious = counts.apparent() if estimated else counts
    upper, saturated = np.zeros((n_draws, group.max() + 1), order="F"), np.zeros(group.max() + 1)
    sizes, n_pools, n_specimens = np.bincount(group), counts.total(counts.n_pools), counts.n_specimens
    chunk = (np.cumsum(sizes) * n_draws // _VALUES_AT_ONCE)[group]
    for rows in (np.flatnonzero(chunk == each) for each in np.unique(chunk)):
        own, bare = (
            each * weight[rows] for each in _with_and_without(take_strata(cautious, rows), priors, n_draws, rng)
        )
        for i in np.unique(group[rows]):
            mine = group[rows] == i
            total = bare[:, mine].sum(axis=1, keepdims=True)
            upper[:, i] = np.sort((total - bare[:, mine]).clip(0) + own[:, mine], axis=0).max(axis=1)
            if sizes[i] > 1 and priors.shapes is None:
                parts = rows[mine]
                merged = total[:, 0] + _merged_prior(weight[parts], n_pools[parts], n_specimens[parts], n_draws, rng)
                upper[:, i] = np.maximum(upper[:, i], np.sort(merged).clip(max=weight[parts].sum()))
            saturated[i] = own[:, mine & counts.is_saturated[rows]].sum() / n_draws
    lower = upper.copy()
    if (counts.specificity < 1).any() and (sizes > 1).any():
        lower[:, sizes > 1] = np.sort(_net_sums(counts, priors, weight, group, n_draws, rng), axis=0)[:, sizes > 1]
    if priors.accuracy or priors.absent:  # which a stratum's own posterior updates, and a sum does not
        for row, i in enumerate(group):
            draws = plain_draws(record, table.iloc[[row]], _THINNING * n_draws, rng)[:, 0]
            draws = weight[row] * np.sort(draws)[_THINNING // 2 :: _THINNING]
            upper[:, i] = np.maximum(upper[:, i], draws) if estimated or sizes[i] > 1 else draws
            lower[:, i] = draws if sizes[i] == 1 else lower[:, i]
    sums = join_halves(lower, upper)
    low, high = np.quantile(sums, [0.16, 0.84], axis=0)
    return sums, [(Message("flags.saturated"),) if leans else () for leans in saturated > _LEANING * (high - low) / 2]


def join_halves(lower: Floats, upper: Floats) -> Floats:
    """Evenly spaced quantiles (draw, group): those of `lower` up to the median, and of `upper` from the quartile on."""
    step = np.clip(4 * (np.arange(len(upper))[:, None] + 0.5) / len(upper) - 2, 0, 1)
    return upper - (1 - step) * np.maximum(upper - lower, 0)


def _with_and_without(
    counts: Counts, priors: PlainPriors, n_draws: int, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    """Draws (draw, stratum) of prevalence with the prior, and without it. None is under 0."""
    own, bare = np.empty((2, counts.n_strata, n_draws)).transpose(0, 2, 1)  # each stratum's draws lie together
    for block, rows, batch in _blocks(counts, priors, n_draws):
        cells = slice(block[0], block[-1] + 1), slice(rows[0], rows[-1] + 1)
        own[cells] = to_prevalence(posterior(batch, priors.shapes).present.sample(len(block), rng))
        bare[cells] = _net(batch, priors, np.full(len(rows), _LEAST_SHARE), None, len(block), rng).clip(0)
    return own, bare


def _merged_prior(
    weight: Floats, n_pools: Floats, n_specimens: Floats, n_draws: int, rng: np.random.Generator
) -> Floats:
    """Draws of what the Jeffreys prior adds when the strata with most weight per specimen hold it as one.

    A stratum of a pool or two is too small to hold all of it. As many are merged as make it add the most.
    """
    order = np.argsort(-weight / n_specimens)
    each, pools, specimens = (weight / n_specimens)[order], n_pools[order].cumsum(), n_specimens[order].cumsum()

    def added(share: Floats | float, k: int | slice) -> Floats:
        load = -np.log1p(-betaincinv(0.5, pools[k] + 0.5, share))
        return -each[k] * specimens[k] * np.expm1(-load * pools[k] / specimens[k])

    best, scores = 1 + int(added(0.975, slice(1, None)).argmax()), np.linspace(-4.5, 4.5, 91)
    logs = np.interp(ndtri((np.arange(n_draws) + 0.5) / n_draws), scores, np.log(added(ndtr(scores), best)))
    return rng.permutation(np.exp(logs))


def _net_sums(
    counts: Counts, priors: PlainPriors, weight: Floats, group: Ints, n_draws: int, rng: np.random.Generator
) -> Floats:
    """Draws (draw, group) with false positives taken off the sum, for its estimate and its lower limit.

    Stopping at 0 in each stratum, as the upper limit must, would raise every sparse one.
    """
    # The stratum that adds most to the sum's variance takes most of the prior.
    leverage = (weight / counts.n_specimens / weight.max()) ** 2
    share = np.maximum(leverage / np.bincount(group, leverage)[group], _LEAST_SHARE)
    adder = csr_array((weight, (np.arange(len(group)), group)))
    # Each group's draws lie together in memory, since a batch of strata touches few of the groups.
    sums = np.zeros((n_draws, adder.shape[1]), order="F")
    # Strata with too few false positives must not cancel one that is plainly infected.
    infected, certain = _plainly_infected(counts), np.zeros_like(sums)
    specificity = priors.accuracy.get("specificity")
    shared = specificity.quantile(rng.random((n_draws, 1))) if specificity else None
    for block, rows, batch in _blocks(counts, priors, n_draws):
        prevalence = _net(batch, priors, share[rows], None if shared is None else shared[block], len(block), rng)
        touched, sure = np.unique(group[rows]), infected[rows]
        cells = slice(block[0], block[-1] + 1), touched
        sums[cells] += prevalence[:, ~sure] @ adder[rows[~sure]][:, touched]
        certain[cells] += prevalence[:, sure].clip(0) @ adder[rows[sure]][:, touched]
    for column in np.flatnonzero((sums < 0).any(axis=0)):
        sums[:, column] = _above_zero(sums[:, column], rng)
    return sums + certain


def _plainly_infected(counts: Counts) -> Bools:
    """Which strata have more positive pools than false positives could give."""
    n, y = counts.total(counts.n_pools), counts.total(counts.n_positive)
    rate = counts.total(counts.n_pools * (1 - counts.specificity)) / n
    return (y > 0) & (betainc(y, n - y + 1, rate) < _BY_CHANCE)  # the binomial's upper tail


def _blocks(counts: Counts, priors: PlainPriors, n_draws: int) -> Iterator[tuple[Ints, Ints, Counts]]:
    """Yield blocks of (draws, strata, their counts). All strata share each draw of the test's sensitivity."""
    sensitivity = priors.accuracy.get("sensitivity")
    blocks = np.array_split(np.arange(n_draws), _SENSITIVITIES if sensitivity else 1)
    for i, block in enumerate(blocks):
        middle = np.full(counts.n_strata, (i + 0.5) / len(blocks))
        varied = with_accuracy(counts, {"sensitivity": sensitivity.quantile(middle)}) if sensitivity else counts
        for rows in batches(counts):
            yield block, rows, take_strata(varied, rows)


def _net(
    counts: Counts,
    priors: PlainPriors,
    share: Floats,
    specificity: Floats | None,
    n_draws: int,
    rng: np.random.Generator,
) -> Floats:
    """Draws (draw, stratum) of prevalence under a share of the prior, less false positives. They may be under 0."""
    apparent = np.exp(shared_posterior(counts.apparent(), priors.shapes, share).sample(n_draws, rng))
    return -np.expm1(counts.false_hazard(specificity) - apparent)


def _above_zero(draws: Floats, rng: np.random.Generator) -> Floats:
    """Replace the negative draws by positive ones. If too few are positive, shift the highest draws to start at 0."""
    floor = min(0.0, float(np.quantile(draws, 1 - _LEAST_KEPT)))
    return np.where(draws > floor, draws, rng.choice(draws[draws > floor], len(draws))) - floor
