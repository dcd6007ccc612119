"""Priors for nested intercepts."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...core.arrays import Floats
from ...messages import Message, PoolTestError, unknown_name
from ...priors.prior import BoundedPrior, bound_prior
from ...priors.sets import FIELD, SETS, Priors, field_sd, split_priors
from ...priors.widths import width_scores

TOTAL = "total_sd"


@dataclass(frozen=True)
class NestedPriors:
    """The sds have one prior each or, if `shared`, one for their total, with a flat Dirichlet on the variance."""

    intercept: BoundedPrior
    sds: tuple[BoundedPrior, ...]  # by level; the total's throughout if shared
    shared: bool

    def log_sd_density(self, sds: Sequence[Floats], *, clip: bool = False) -> Floats:
        """Up to a constant, for arrays that broadcast. `clip` moves each value into its prior's range first."""

        def density(prior: BoundedPrior, x: Floats) -> Floats:
            return prior.log_density(np.clip(x, prior.lower, prior.upper) if clip else x)

        if not self.shared:
            return sum(map(density, self.sds, sds), np.zeros(()))
        total = np.sqrt(sum(sd**2 for sd in sds))
        return density(self.sds[0], total) + sum(map(np.log, sds)) - (2 * len(sds) - 1) * np.log(total)

    def width_scores(self, intercept: Floats, sds: Floats) -> Floats:
        """For draws of the intercept and of the sds (draw, level); see `priors.widths`."""
        spreads = [np.linalg.norm(sds, axis=1)] if self.shared else list(sds.T)
        return width_scores(zip(self.sds, spreads, strict=False), [(self.intercept, intercept)])

    def describe(self, hierarchy: Sequence[str]) -> dict[str, str]:
        """The priors in words, under the names that set them."""
        names = [TOTAL] if self.shared else [f"sd({level})" for level in hierarchy]
        sds = {name: str(bounded.prior) for name, bounded in zip(names, self.sds, strict=False)}
        return {"Intercept": str(self.intercept.prior)} | sds


def nested_priors(priors: Priors, hierarchy: Sequence[str]) -> NestedPriors:
    """Check a user's priors. Naming any level's sd gives every level a prior of its own."""
    (chosen, given), own = split_priors(priors), [f"sd({level})" for level in hierarchy]
    for name in given:
        if name not in (known := ["Intercept", TOTAL, "sd", *own]):
            raise PoolTestError(unknown_name(Message("strata.prior_name"), name, known))
    separate = any(name in given for name in ["sd", *own])
    if separate and TOTAL in given:
        raise PoolTestError(Message("strata.total_and_own_sds", total=TOTAL))
    usual = field_sd(len(own) ** -0.5) if separate and chosen == FIELD else SETS[chosen]["sd"]
    fallback = given.get("sd" if separate else TOTAL, usual)
    return NestedPriors(
        bound_prior("Intercept", given.get("Intercept", SETS[chosen]["nested intercept"])),
        tuple(bound_prior(name if separate else TOTAL, given.get(name, fallback), lower=0) for name in own),
        shared=not separate and len(hierarchy) > 1,
    )
