"""The posterior of each stratum's prevalence, integrated over the log-hazard, log(-log(1 - p))."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from ...core.arrays import Floats, Ints
from ...core.likelihood import log_likelihood, log_negative, log_positive, log_slopes
from ...data.pools.checked import NUMBERS
from .counts import Counts
from .panels import LogDensity, Panels, integrate, join

type Shapes = tuple[float, float] | None
"""The parameters of a Beta prior, or None for the Jeffreys prior."""

_EDGES = (-96, -64, -40, -28, -20, -16, -12, -8, -4, 0, 2.5, 5)
_KINDS_AT_ONCE = 5000


@dataclass(frozen=True, eq=False)
class Posterior:
    """`present` is the posterior given that prevalence is above zero.

    The likelihood is `log_evidence` when averaged over the prior given presence, and `log_zero` at zero.
    """

    present: Panels
    log_evidence: Floats
    log_zero: Floats


def to_prevalence(log_hazard: Floats) -> Floats:
    """Prevalence from the scale of integration."""
    return -np.expm1(-np.exp(log_hazard))


def take_strata(counts: Counts, strata: Ints) -> Counts:
    """The chosen strata, which may repeat, numbered from 0."""
    stratum, kind = _kinds_of(counts, strata)
    return Counts(**{name: getattr(counts, name)[kind] for name in NUMBERS}, stratum=stratum, n_strata=len(strata))


def batches(counts: Counts) -> list[Ints]:
    """Runs of strata small enough to integrate together."""
    batch = np.searchsorted(counts.stratum, np.arange(counts.n_strata)) // _KINDS_AT_ONCE
    return np.split(np.arange(counts.n_strata), np.flatnonzero(np.diff(batch)) + 1)


def posterior(counts: Counts, shapes: Shapes, *, assumed: Counts | None = None, normalise: bool = False) -> Posterior:
    """Integrate every stratum. The Jeffreys prior is that of the pools `assumed`, by default `counts` itself.

    Without `normalise`, `log_evidence` lacks the prior's constant.
    """
    parts, evidence = [], []
    for strata in batches(counts):
        batch = take_strata(counts, strata)
        prior = _log_prior(batch if assumed is None else take_strata(assumed, strata), shapes)
        panels, log_total = _integrate_batch(batch, prior, _edges(shapes))
        parts.append(panels)
        evidence.append(log_total - (integrate(prior, len(strata), _edges(shapes))[1] if normalise else 0))
    at_zero = log_likelihood(0 * counts.size, counts.n_pools, counts.n_positive, counts.sensitivity, counts.specificity)
    return Posterior(join(parts), np.concatenate(evidence), np.bincount(counts.stratum, at_zero))


def shared_posterior(counts: Counts, shapes: Shapes, share: Floats) -> Panels:
    """The posterior when each stratum has only a share of the prior, for a test with no false positives.

    The rest is made up by a density proportional to the Fisher information, under which a posterior mean has no
    first-order bias (Hartigan 1965). It adds no positive specimen, where the Jeffreys prior adds half of one.
    """
    prior, root_information = _log_prior(counts, shapes), _log_prior(counts, None)
    # With no positive pool there is no bias to remove, and that density would act as half a negative pool. So it is
    # flat there, until a load at which a test that can miss infection says nothing more.
    negative = counts.total(counts.n_positive) == 0
    reach = (counts.total(1 - counts.sensitivity) > 0) * counts.n_specimens / counts.total(counts.n_pools) / 4

    def log_prior(owner: Ints, x: Floats) -> Floats:
        floored = np.maximum(x, _EDGES[0])  # further left, each density is a power of the hazard
        unbiased = 2 * root_information(owner, floored) - floored + np.exp(floored)
        unbiased = np.where(negative[owner, None], -((reach[owner, None] * np.exp(floored)) ** 2), unbiased)
        own = prior(owner, floored) + (shapes[0] if shapes else 0.5) * (x - floored)
        return share[owner, None] * own + (1 - share[owner, None]) * unbiased

    least = float(share.min()) * (shapes[0] if shapes else 0.5)
    return _integrate_batch(counts, log_prior, np.append(-64 / least - 100, _EDGES))[0]


def _integrate_batch(counts: Counts, prior: LogDensity, edges: Floats) -> tuple[Panels, Floats]:
    likelihood = _summer(counts, (counts.n_positive, log_positive), (counts.n_pools - counts.n_positive, log_negative))
    return integrate(lambda owner, x: likelihood(owner, x) + prior(owner, x), counts.n_strata, edges)


def _log_prior(counts: Counts, shapes: Shapes) -> LogDensity:
    if shapes is None:
        information = _summer(counts, (counts.n_pools, _information))
        return lambda owner, x: np.log(information(owner, x) + 1e-300) / 2
    alpha, beta = shapes

    def log_beta(owner: Ints, x: Floats) -> Floats:
        floored = np.maximum(x, _EDGES[0])  # further left, the prevalence equals the hazard
        log_p = log_positive(np.exp(floored)) + (x - floored)
        return (alpha - 1) * log_p - beta * np.exp(x) + x

    return log_beta


def _information(load: Floats, sensitivity: Floats, specificity: Floats) -> Floats:
    rise, fall = log_slopes(load, sensitivity, specificity)
    return rise * load * fall * load


def _edges(shapes: Shapes) -> Floats:
    """Small Beta parameters put weight extremely near to 0 or 1."""
    edges = [float(edge) for edge in _EDGES]
    while shapes and edges[0] * shapes[0] > -40:
        edges.insert(0, 2 * edges[0])
    while shapes and np.exp(edges[-1]) * shapes[1] < 100:
        edges.append(edges[-1] + 4)
    return np.array(edges)


def _kinds_of(counts: Counts, strata: Ints) -> tuple[Ints, Ints]:
    """Pair each position in `strata` with each of that stratum's kinds of pool."""
    first = np.searchsorted(counts.stratum, strata)
    number = np.searchsorted(counts.stratum, strata, side="right") - first
    position = np.repeat(np.arange(len(strata)), number)
    return position, np.arange(len(position)) + (first + number - np.cumsum(number))[position]


def _summer(counts: Counts, *terms: tuple[Floats, Callable[..., Floats]]) -> Callable[[Ints, Floats], Floats]:
    """A function that totals weight x term(load, sensitivity, specificity) over the kinds of pool in a stratum.

    Strata share most of their sizes and panels, so each pairing is evaluated once.
    """
    test = pd.factorize(counts.sensitivity + 1j * counts.specificity)[0]
    like = pd.factorize(counts.size + 1j * test)[0]

    def total(owner: Ints, x: Floats) -> Floats:
        panel, kind = _kinds_of(counts, owner)
        span = pd.factorize(x[:, 0] + 1j * x[:, -1])[0]
        pair, distinct = pd.factorize(like[kind] * len(x) + span[panel])
        example = np.empty(len(distinct), dtype=np.int64)
        example[pair] = np.arange(len(pair))
        chosen = kind[example, None]
        load = counts.size[chosen] * np.exp(np.maximum(x[panel[example]], _EDGES[0]))
        starts, summed = np.searchsorted(panel, np.arange(len(x) + 1)), np.zeros(x.shape)
        for weight, term in terms:
            table = term(load, counts.sensitivity[chosen], counts.specificity[chosen])
            summed += csr_array((weight[kind], pair, starts), shape=(len(x), len(distinct))) @ table
        return summed

    return total


def with_accuracy(counts: Counts, accuracy: dict[str, Floats]) -> Counts:
    """The counts with a sensitivity or specificity, or both, given for each stratum."""
    by_kind: dict[str, Any] = {name: values[counts.stratum] for name, values in accuracy.items()}
    return replace(counts, **by_kind)
