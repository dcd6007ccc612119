"""Many simulated surveys of one design, each kept as its sites' patterns of results."""

import math
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from ..core.arrays import Floats, Ints
from ..core.likelihood import log_positive
from ..messages import Message, PoolTestError
from ..strata.plain.counts import Counts
from .pooling import Design
from .sites import Sites

_BLOCK = 32  # sites that share a random stream
_MOST_SITES, _MOST_ALIKE, _MOST_DRAWS = 10_000, 10_000_000, 100_000_000


@dataclass(frozen=True, eq=False)
class Results:
    """What surveys found. `size`, `n_pools` and `n_positive` are (pattern, kind of pool)."""

    size: Ints
    n_pools: Ints
    n_positive: Ints
    sites: csr_array  # (survey, pattern): how many sites gave it
    accuracy: tuple[float, float]

    def total(self, per_kind: Ints) -> Floats:
        """A sum over each survey's pools."""
        return self.sites @ per_kind.sum(axis=1)

    def pooled(self) -> tuple[Counts, Ints]:
        """The distinct surveys once sites are ignored, and which of them each survey is: -1 if it caught nothing."""
        sizes, column = np.unique(self.size.ravel(), return_inverse=True)
        row = np.repeat(np.arange(len(self.size)), self.size.shape[1])
        sums = [(self.sites @ csr_array((x.ravel(), (row, column)))).toarray() for x in (self.n_pools, self.n_positive)]
        caught, which = sums[0].any(axis=1), np.full(len(sums[0]), -1)
        distinct, which[caught] = np.unique(np.hstack(sums)[caught], axis=0, return_inverse=True)
        n_pools, n_positive = np.hsplit(distinct, 2)
        stratum, kind = used = np.nonzero(n_pools)
        sensitivity, specificity = (np.full(len(kind), float(value)) for value in self.accuracy)
        numbers = sizes[kind].astype(float), n_pools[used], n_positive[used]
        return Counts(*numbers, sensitivity, specificity, stratum, len(distinct)), which


@dataclass(frozen=True, eq=False)
class Surveys:
    """Surveys of any number of sites. All sizes share their random numbers, so noise hardly enters a comparison."""

    design: Design
    truth: Sites
    runs: int
    seed: int
    _blocks: list[Ints] = field(default_factory=list)

    @property
    def most_sites(self) -> int:
        return _MOST_ALIKE if self._are_alike else min(_MOST_SITES, _MOST_DRAWS // self.runs)

    @property
    def _are_alike(self) -> bool:
        """Whether sites neither differ nor matter to the analysis, so that only a survey's totals need be drawn."""
        return self.truth.correlation is None and self.design.catch is None

    @property
    def _shape(self) -> tuple[int, ...]:
        """The range of each index of a pattern: its layout, and then its positives among each kind of pool."""
        counts = self.design._layouts.counts
        shape = (len(counts), *(counts.max(axis=0) + 1).tolist())
        if math.prod(shape) >= 2**62:
            raise PoolTestError(Message("design.too_many_sizes"))
        return shape

    def results(self, sites: int) -> Results:
        if sites > self.most_sites:
            raise PoolTestError(Message("design.too_many_sites", runs=self.runs, most=self.most_sites, sites=sites))
        if self._are_alike:
            return self._totals(sites)
        while len(self._blocks) * _BLOCK < sites:
            self._blocks.append(self._draw(len(self._blocks)))
        pattern, codes = pd.factorize(np.hstack(self._blocks[: math.ceil(sites / _BLOCK)])[:, :sites].ravel())
        tally = csr_array((np.ones(len(pattern)), pattern, sites * np.arange(self.runs + 1)))
        tally.sum_duplicates()
        (layout, *positive), layouts = np.unravel_index(codes, self._shape), self.design._layouts
        sizes, counts = layouts.sizes[layout], layouts.counts[layout]
        return Results(sizes, counts, np.column_stack(positive), tally, self.design._accuracy)

    def _draw(self, block: int) -> Ints:
        """Codes (survey, site) of patterns. A site's prevalence is one of the nodes that integrate its family."""
        rng, layouts, shape = np.random.default_rng([self.seed, block]), self.design._layouts, (self.runs, _BLOCK)
        nodes = self.truth.rule(int(layouts.counts.sum(axis=1).max()))
        hazard = rng.choice(nodes.hazard, shape, p=nodes.weights[0])
        layout = rng.choice(len(layouts.chance), shape, p=layouts.chance)
        positive = rng.binomial(layouts.counts[layout], self._chance(layouts.sizes[layout] * hazard[..., None]))
        return np.ravel_multi_index((layout, *np.moveaxis(positive, -1, 0)), self._shape)

    def _totals(self, sites: int) -> Results:
        """Draw only each survey's totals, as if it were one large site."""
        from scipy.stats import binom

        layouts = self.design._layouts
        shares = 1 - np.random.default_rng(self.seed).random((self.runs, layouts.sizes.size))
        positive = binom.ppf(
            shares, sites * layouts.counts, self._chance(layouts.sizes.astype(float) * self.truth.hazard)
        )
        sizes, counts = (np.broadcast_to(x, positive.shape) for x in (layouts.sizes, sites * layouts.counts))
        tally = csr_array((np.ones(self.runs), np.arange(self.runs), np.arange(self.runs + 1)))
        return Results(sizes, counts, positive.astype(np.int64), tally, self.design._accuracy)

    def _chance(self, load: Floats) -> Floats:
        return np.minimum(np.exp(log_positive(load, *self.design._accuracy)), 1)
