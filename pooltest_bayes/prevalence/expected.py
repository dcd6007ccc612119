"""What a fit expects of the pools in each row of a table, and what those pools say alone."""

from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.special import betainc, softmax

from ..core.arrays import Floats, Ints
from ..core.likelihood import log_negative, log_positive
from ..core.links import get_link
from ..data.groups import first_rows, group_rows
from ..data.pools.checked import Pools
from ..formula.parameters import Fit, Parameters, linear_predictor
from ..formula.predictor import Matrices
from ..priors.accuracy import ACCURACY
from .standardised import thinned

_LEAST_DRAWS, _MOST_DRAWS, _MOST_VALUES = 200, 1000, 1_000_000
_LOG_HAZARDS = np.linspace(-16, 3, 191)
_ROWS_AT_ONCE = 5000


def tested_pools(fit: Fit) -> Pools:
    """Where the test's accuracy was estimated, the pools carry its posterior median."""
    pools, posterior = fit.pools.tested, fit.idata["posterior"] if hasattr(fit, "idata") else {}
    se, sp = (
        np.full(len(pools.size), np.median(posterior[name])) if name in posterior else getattr(pools, name)
        for name in ACCURACY
    )
    return replace(pools, sensitivity=se, specificity=sp)


def redrawn(draws: Parameters, levels: Collection[str], rng: np.random.Generator) -> Parameters:
    """The draws with new effects at these levels, as if other groups had been sampled."""
    effects = dict(draws.effects)
    for name in levels:
        variances, axes = np.linalg.eigh(np.nan_to_num(draws.covariance[name]))  # it may be singular
        factor = axes * np.sqrt(variances.clip(0))[:, None, :]
        effects[name] = rng.normal(size=effects[name].shape) @ factor.transpose(0, 2, 1)
    return replace(draws, effects=effects)


@dataclass(frozen=True, eq=False)
class Survey:
    """A fit's pools, with like ones merged into kinds, and enough of its draws to predict them."""

    fit: Fit
    draws: Parameters
    tested: Pools
    kind: Ints  # of each row of `tested`
    cells: Matrices
    specimens: sparse.csr_array  # (kind, cell)

    @classmethod
    def of(cls, fit: Fit, draws: Parameters) -> "Survey":
        pools, tested = fit.pools, tested_pools(fit)
        cells, cell = group_rows(pools.frame, fit.predictor.formula.columns)
        if pools.pool is None:
            kind = _alike(cell, tested.size, tested.sensitivity, tested.specificity)
            first = first_rows(kind)
            specimens = sparse.csr_array((pools.size[first], (kind[first], cell[first])))
        else:
            kind, specimens = np.arange(len(tested.size)), sparse.csr_array((np.ones(len(cell)), (pools.pool, cell)))
        n_draws = int(np.clip(_MOST_VALUES // specimens.shape[0], _LEAST_DRAWS, _MOST_DRAWS))
        return cls(fit, thinned(draws, n_draws), tested, kind, fit.predictor.matrices(cells), specimens)

    def holding(self, member: Ints, n_rows: int) -> sparse.csr_array:
        """Which tested rows (row, tested row) each row holds. A pool lies in every row that has a member of it."""
        pool = np.arange(len(member)) if self.fit.pools.pool is None else self.fit.pools.pool
        inside, shape = member >= 0, (n_rows, len(self.kind))
        return sparse.csr_array((np.ones(inside.sum()), (member[inside], pool[inside])), shape).sign()

    def surprise(self, held: sparse.csr_array, kept: Collection[str]) -> tuple[Floats, Floats]:
        """The chance of as many positive pools as each row has, and the number expected.

        The effects of levels that are not `kept` are drawn anew. The count is taken as binomial, which overstates
        its spread a little where pools differ.
        """
        others = [name for name in self.draws.effects if name not in kept]
        draws, link = redrawn(self.draws, others, np.random.default_rng(0)), get_link(self.fit.link)
        first, pools = first_rows(self.kind), _summed(held, self.kind, self.tested.n_pools)
        se, sp = self.tested.sensitivity[first, None], self.tested.specificity[first, None]
        parts, step = [], max(1, _MOST_VALUES // len(first))
        for start in range(0, len(draws.fixed), step):
            hazard = link.hazard(linear_predictor(draws.take(slice(start, start + step)), self.cells))
            parts.append(pools @ (se - (se + sp - 1) * np.exp(-(self.specimens @ hazard.T))))
        expected, n, positive = np.hstack(parts), held @ self.tested.n_pools, held @ self.tested.n_positive
        tail, high = np.ones(len(n)), positive > expected.mean(axis=1)
        n, positive = n[high, None], positive[high, None]
        tail[high] = betainc(positive, n - positive + 1, (expected[high] / n).clip(0, 1)).mean(axis=1)
        return tail, expected.mean(axis=1)

    def alone(self, held: sparse.csr_array, share: float) -> tuple[Floats, Floats]:
        """Each row's most likely prevalence from its own pools, and the `share` quantile under a flat prior."""
        pools = self.tested
        kind = _alike(pools.size, pools.sensitivity, pools.specificity)
        size, se, sp = (each[first_rows(kind), None] for each in (pools.size, pools.sensitivity, pools.specificity))
        load = size * np.exp(_LOG_HAZARDS)
        scores = np.vstack([log_positive(load, se, sp), log_negative(load, se, sp)])
        results = (pools.n_positive, pools.n_pools - pools.n_positive)
        counts = sparse.hstack([_summed(held, kind, each) for each in results]).tocsr()
        starts = range(0, max(1, held.shape[0]), _ROWS_AT_ONCE)
        found = np.hstack([_peak_and_quantile(counts[i : i + _ROWS_AT_ONCE] @ scores, share) for i in starts])
        estimate, limit = -np.expm1(-np.exp(found))
        return np.where(held @ results[1] == 0, 1.0, estimate), limit


def _alike(*columns: Floats | Ints) -> Ints:
    return pd.DataFrame(dict(enumerate(columns))).groupby(list(range(len(columns)))).ngroup().to_numpy()


def _summed(held: sparse.csr_array, kind: Ints, counts: Floats) -> sparse.csr_array:
    """The counts (row, kind)."""
    return held @ sparse.csr_array((counts, (np.arange(len(kind)), kind)))


def _peak_and_quantile(scores: Floats, share: float) -> Floats:
    """Log hazards, from log-likelihoods (row, grid). Both are interpolated between the grid's points."""
    grid, rows = _LOG_HAZARDS, np.arange(len(scores))
    step, best = grid[1] - grid[0], scores.argmax(axis=1).clip(1, len(grid) - 2)
    left, middle, right = (scores[rows, best + i] for i in (-1, 0, 1))
    peak = grid[best] + step * ((right - left) / np.maximum(4 * middle - 2 * left - 2 * right, 1e-12)).clip(-1, 1)
    mass = softmax(scores + grid - np.exp(grid), axis=1)
    total = mass.cumsum(axis=1)
    at = (total >= share).argmax(axis=1)
    return np.array([peak, grid[at] + step * (0.5 - (total[rows, at] - share) / mass[rows, at])])
