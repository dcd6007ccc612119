"""The pools of many strata, totalled by kind, with each stratum's likelihood and its derivatives."""

from dataclasses import dataclass

import numpy as np

from ...core.arrays import Floats, Ints
from ...core.likelihood import log_likelihood, log_slopes


@dataclass(frozen=True, eq=False)
class Counts:
    """One entry for each stratum, pool size and test, sorted by `stratum`. A `hazard` has one for each stratum."""

    size: Floats
    n_pools: Floats
    n_positive: Floats
    sensitivity: Floats
    specificity: Floats
    stratum: Ints
    n_strata: int

    def total(self, per_kind: Floats) -> Floats:
        return np.bincount(self.stratum, per_kind, self.n_strata).astype(float, copy=False)

    @property
    def n_specimens(self) -> Floats:
        return self.total(self.n_pools * self.size)

    def log_likelihood(self, hazard: Floats) -> Floats:
        load = self.size * hazard[self.stratum]
        return self.total(log_likelihood(load, self.n_pools, self.n_positive, self.sensitivity, self.specificity))

    def cumulants(self, hazard: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        """The score for the hazard, its variance and third cumulant, and Firth's adjustment to it."""
        rise, fall = log_slopes(self.size * hazard[self.stratum], self.sensitivity, self.specificity)
        rise, fall = rise * self.size, fall * self.size
        weight = self.n_pools * rise * fall
        information = np.maximum(self.total(weight), 1e-200)
        score = self.total(self.n_positive * rise - (self.n_pools - self.n_positive) * fall)
        adjustment = self.total((self.size - 1) * weight) / (2 * information)
        return score, information, self.total(weight * (rise - fall)), adjustment
