"""The pools of many strata, totalled by kind, with each stratum's likelihood and its derivatives."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ...core.arrays import Bools, Floats, Ints
from ...core.likelihood import log_likelihood, log_slopes
from ...data.pools.checked import NUMBERS, Pools
from ...data.pools.columns import Assay
from ...messages import Message, PoolTestError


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

    @property
    def is_saturated(self) -> Bools:
        """Which strata have as many positive pools as if every one were infected."""
        return self.total(self.n_positive) >= self.total(self.n_pools * self.sensitivity)

    def apparent(self) -> "Counts":
        """These counts with a specificity of 1, so that false positives count as infections. See `false_hazard`."""
        return replace(self, specificity=np.ones_like(self.specificity))

    def false_hazard(self, specificity: Floats | None = None) -> Floats:
        """What false positives add to each stratum's apparent hazard. This is exact for pools of one size.

        They act as a fixed extra load on every pool, which is shared out as the likelihood weights the sizes.
        """
        n_pools = self.total(self.n_pools)
        hazard = -np.log1p(-(self.total(self.n_positive) + 0.5) / (n_pools + 1)) * n_pools / self.n_specimens
        weight = self.n_pools * self.size / np.expm1(np.minimum(self.size * hazard[self.stratum], 50))
        se, sp, size = (
            self.total(weight * x) / self.total(weight) for x in (self.sensitivity, self.specificity, self.size)
        )
        return -np.log1p(-np.clip((1 - (sp if specificity is None else specificity)) / se, 0, 1 - 1e-9)) / size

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


def count_kinds(pools: Pools, index: Ints, assay: Assay) -> Counts:
    """Total the pools of each kind in each group, with any prior on accuracy at its median."""
    rows = pd.DataFrame({"stratum": index, **{name: getattr(pools, name) for name in NUMBERS}})
    rows = rows.assign(**assay.medians)
    if (rows["sensitivity"] + rows["specificity"] <= 1 + 1e-9).any():
        raise PoolTestError(Message("strata.uninformative"))
    kinds = rows.groupby(["stratum", "size", "sensitivity", "specificity"], as_index=False).sum()
    numbers = {name: kinds[name].to_numpy(float) for name in NUMBERS}
    return Counts(**numbers, stratum=kinds["stratum"].to_numpy(), n_strata=int(index.max()) + 1)
