"""The `prob_below` of `hier_pool_prev` with one level, for thousands of surveys at once.

A site's likelihood is tabulated once for each pattern of results, over a grid of intercept and sd. A survey's
log-likelihood is then a weighted sum of those tables.
"""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array
from scipy.special import logit, ndtr
from threadpoolctl import threadpool_limits

from ..core.arrays import Floats
from ..core.integrals import mean_prevalence
from ..core.likelihood import log_negative, log_positive
from ..core.links import LINKS
from ..core.roots import bisect
from ..messages import Message, PoolTestError
from ..strata.nested.grid import TINY, Grid, interpolate
from ..strata.nested.priors import NestedPriors
from .surveys import Results

_LOGIT = LINKS["logit"]
# The intercept's cells, in standard errors from where the mean prevalence equals the threshold. Edges and middles
# alternate. They are finest there, since a survey that is far from the threshold is decided anyway.
_OFFSETS = 1.6 * np.sinh(0.06 * np.arange(-80, 81))
_SCORES = np.linspace(-7, 7, 1401)
_SD_SCALE, _SD_NODES, _ZOOMS = 0.5, 32, 5  # sds are scale x sinh(u), for evenly spaced u
_MOST_VALUES = 30_000_000


@dataclass(frozen=True, eq=False)
class _Tables:
    grid: Grid
    likelihood: Floats  # (pattern, node), for a site whose logit is at that node
    threshold: float
    intercepts: Floats  # the prior's quantiles, at `_SCORES`
    n_sites: float
    n_positive: float  # in a survey, on average

    def masses(self, sites: csr_array, sds: Floats) -> tuple[Floats, Floats]:
        """For each (survey, sd): the log-likelihood averaged over the intercept, and the share of it that is below."""
        totals, shares, nodes = [], [], self.grid.nodes
        fine = np.linspace(0, len(nodes) - 1, 20 * len(nodes))
        at_fine, single = self.grid.at(fine)[0], sites.astype(np.float32)
        for sd, boundary in zip(sds, _boundaries(sds, self.threshold), strict=True):
            points = boundary + _OFFSETS * np.sqrt(1 / (self.n_positive + 1) + sd**2 / self.n_sites)
            prior = np.diff(ndtr(np.interp(points[2:-1:2], self.intercepts, _SCORES)), prepend=0, append=1)
            index = np.interp(points[1::2], at_fine, fine)
            first = min(max(int(index[0]) - 1, 0), len(nodes) - 4)
            averaged = np.log(self.likelihood @ self.grid.kernel(sd)[first : int(index[-1]) + 4].T)
            n = averaged.shape[1]
            table = averaged @ interpolate(np.eye(n), np.tile(index - first, (n, 1)))
            # Single precision is far faster, and enough for differences from the value at the threshold.
            centre = table[:, len(prior) // 2]
            height = single @ (table - centre[:, None]).astype(np.float32)
            height += np.log(np.maximum(prior, TINY)).astype(np.float32)
            peak = height.max(axis=1)
            mass = np.exp(np.maximum(height - peak[:, None], -50))
            total = mass.sum(axis=1)
            totals.append(sites @ centre + peak + np.log(total))
            shares.append(mass[:, : len(prior) // 2].sum(axis=1) / total)
        return np.column_stack(totals), np.column_stack(shares)


def prob_below(results: Results, priors: NestedPriors, threshold: float) -> Floats:
    """Each survey's posterior probability that the mean prevalence over all sites is under the threshold."""
    tables, prior = _tabulate(results, priors, threshold), priors.sds[0]
    greatest = min(prior.upper, float(np.clip(prior.quantile(1 - 1e-6), 20, 1000)))
    (low, high), n = np.arcsinh(np.array([prior.lower, greatest]) / _SD_SCALE), _SD_NODES
    found, waiting = np.empty(results.sites.shape[0]), np.arange(results.sites.shape[0])
    for _ in range(_ZOOMS):
        edges = np.linspace(low, high, n + 1)
        u = (edges[1:] + edges[:-1]) / 2
        with threadpool_limits(1):
            height, share = tables.masses(results.sites[waiting], sds := _SD_SCALE * np.sinh(u))
        height += priors.log_sd_density([sds]) + np.log(np.cosh(u))
        mass = np.exp(np.maximum(height - height.max(axis=1, keepdims=True), -50))
        found[waiting], even, odd = (np.average(share[:, s], 1, mass[:, s]) for s in np.s_[:, ::2, 1::2])
        # Many sites, or a narrow prior, can fix the sd more closely than the nodes are spaced.
        rough = (mass.max(axis=1) > 0.5 * mass.sum(axis=1)) | (np.abs(even - odd) > 0.02)
        if not rough.any():
            break
        waiting, used = waiting[rough], np.flatnonzero((mass[rough] > 1e-6).any(axis=0))
        first, last = max(used[0] - 1, 0), min(used[-1] + 2, n)
        low, high, n = edges[first], edges[last], max(_SD_NODES, 2 * (last - first))
    return found


def _tabulate(results: Results, priors: NestedPriors, threshold: float) -> _Tables:
    # The core runs from below the threshold to where even the smallest pool is surely infected.
    low, high = min(logit(threshold), -np.log((results.size * results.n_pools).sum(axis=1).max() + 1)) - 2, 3.0
    grid = Grid((low + high) / 2, (high - low) / 2, 1.1 / np.sqrt(max(int(results.n_positive.sum(axis=1).max()), 20)))
    if max(len(results.size), grid.size) * grid.size > _MOST_VALUES:
        raise PoolTestError(Message("design.too_many_outcomes"))
    sizes, kind = np.unique(results.size, return_inverse=True)
    load = sizes[:, None] * _LOGIT.hazard(np.maximum(grid.nodes, -700))
    logs = np.zeros((len(kind), grid.size))
    for count, chance in ((results.n_positive, log_positive), (results.n_pools - results.n_positive, log_negative)):
        table = np.maximum(chance(load, *results.accuracy), -1e6)
        logs += sum(n[:, None] * table[which] for n, which in zip(count.T, kind.T, strict=True))
    likelihood = np.exp(np.maximum(logs - logs.max(axis=1, keepdims=True), np.log(TINY)))
    n_sites, n_positive = results.sites.sum(axis=1).mean(), results.total(results.n_positive).mean()
    return _Tables(grid, likelihood, threshold, priors.intercept.quantile(ndtr(_SCORES)), n_sites, n_positive)


def _boundaries(sds: Floats, threshold: float) -> Floats:
    """For each sd, the intercept at which the mean prevalence equals the threshold, by bisection."""
    low, high = logit(threshold) - 10 * sds, logit(threshold) + 10 * sds
    return bisect(lambda middle: mean_prevalence(_LOGIT, middle, sds) < threshold, low, high, 36)
