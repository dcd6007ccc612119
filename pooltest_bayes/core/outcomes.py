"""Test results as counts over cells, where a cell is the specimens that share a linear predictor."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from .arrays import Floats
from .likelihood import log_likelihood, log_slopes
from .links import Link
from .retests import Retests

# Keeps the information, which is about 1 / load, finite where the hazard has underflowed.
_LEAST_LOAD = 1e-150


@dataclass(frozen=True, eq=False)
class Outcomes:
    """One binomial count for each kind of pool: the same specimens from each cell, and the same test."""

    members: sparse.csr_array  # (kind of pool, cell): specimens
    n_pools: Floats
    n_positive: Floats
    sensitivity: Floats
    specificity: Floats
    retests: Retests | None = None

    @cached_property
    def shares(self) -> sparse.csr_array:
        """`members` transposed, which shares out to the cells what is known of each kind of pool."""
        return sparse.csr_array(self.members.T)

    @cached_property
    def n_specimens(self) -> Floats:
        return self.shares @ self.n_pools

    @property
    def is_unmixed(self) -> bool:
        """Whether every pool comes from a single cell."""
        return self.members.nnz == self.members.shape[0]

    def loads(self, link: Link, eta: Floats, *, given_retests: bool = True) -> Floats:
        """Loads (..., kind) from predictors (..., cell)."""
        hazard = link.hazard(eta)
        if self.retests and given_retests:
            hazard = self.retests.update(hazard)
        return np.maximum(self.members @ hazard.T, _LEAST_LOAD).T

    def retest_log_likelihoods(self, link: Link, eta: Floats) -> Floats:
        """What its members' retests add to the log-likelihood (..., kind) of one pool."""
        if self.retests is None:
            return np.zeros(len(self.n_pools))
        return (self.members @ self.retests.log_chance(link.hazard(eta)).T).T

    def log_likelihood(self, link: Link, eta: Floats) -> float:
        """The log-likelihood of the pools one by one, so without binomial coefficients."""
        pools = log_likelihood(self.loads(link, eta), self.n_pools, self.n_positive, self.sensitivity, self.specificity)
        return float(pools.sum() + self.n_pools @ self.retest_log_likelihoods(link, eta))

    def cell_slopes(self, link: Link, eta: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        """Two derivatives of each cell's hazard given its retests, then two of those retests' log-likelihood."""
        slope, bend = link.hazard_slope(eta), link.hazard_curvature(eta)
        if self.retests is None:
            return slope, bend, np.zeros_like(eta), np.zeros_like(eta)
        new_slope, new_bend = self.retests.update_slopes(link.hazard(eta), slope, bend)
        return new_slope, new_bend, self.n_specimens * (new_slope - slope), self.n_specimens * (new_bend - bend)

    def score_and_weight(self, link: Link, eta: Floats) -> tuple[Floats, Floats]:
        """Each cell's score and expected information.

        Where a pool mixes cells the information is not diagonal, and its row sums are given instead.
        """
        rise, fall = log_slopes(self.loads(link, eta), self.sensitivity, self.specificity)
        slope, _, retest_slope, retest_bend = self.cell_slopes(link, eta)
        load_score = self.n_positive * rise - (self.n_pools - self.n_positive) * fall
        information = self.n_pools * rise * fall * (self.members @ slope)
        weight = slope * (self.shares @ information) + np.maximum(-retest_bend, 0)
        return slope * (self.shares @ load_score) + retest_slope, weight

    def rough_prevalence(self) -> float:
        """One overall prevalence strictly between 0 and 1, to start a search from."""
        n_pools = self.n_pools.sum()
        share_positive = (self.n_positive.sum() + 0.5) / (n_pools + 1)
        mean_size = self.n_pools @ self.members.sum(axis=1) / n_pools
        return float(-np.expm1(np.log1p(-share_positive) / mean_size))
