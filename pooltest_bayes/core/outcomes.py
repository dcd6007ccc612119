"""Test results as counts over cells, where a cell is the specimens that share a linear predictor."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from .arrays import Floats
from .likelihood import log_likelihood, log_slopes
from .links import Link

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

    def loads(self, link: Link, eta: Floats) -> Floats:
        """Each kind of pool's load, for cells' predictors of shape (cell,) or (cell, draw)."""
        return np.maximum(self.members @ link.hazard(eta), _LEAST_LOAD)

    def log_likelihood(self, link: Link, eta: Floats) -> float:
        """The log-likelihood of the pools one by one, so without binomial coefficients."""
        load = self.loads(link, eta)
        return float(log_likelihood(load, self.n_pools, self.n_positive, self.sensitivity, self.specificity).sum())

    def score_and_weight(self, link: Link, eta: Floats) -> tuple[Floats, Floats]:
        """Each cell's score and expected information.

        Where a pool mixes cells the information is not diagonal, and its row sums are given instead.
        """
        rise, fall = log_slopes(self.loads(link, eta), self.sensitivity, self.specificity)
        slope = link.hazard_slope(eta)
        load_score = self.n_positive * rise - (self.n_pools - self.n_positive) * fall
        information = self.n_pools * rise * fall * (self.members @ slope)
        return slope * (self.members.T @ load_score), slope * (self.members.T @ information)

    def rough_prevalence(self) -> float:
        """One overall prevalence strictly between 0 and 1, to start a search from."""
        n_pools = self.n_pools.sum()
        share_positive = (self.n_positive.sum() + 0.5) / (n_pools + 1)
        mean_size = self.n_pools @ self.members.sum(axis=1) / n_pools
        return float(-np.expm1(np.log1p(-share_positive) / mean_size))
