"""What every kind of regression fit offers to `get_prevalence`."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Protocol

from ..core.arrays import Floats
from ..data.pools import Pools
from .predictor import Predictor


@dataclass(frozen=True)
class Parameters:
    """Joint draws of everything in the linear predictor. Each array's first axis is the draw."""

    fixed: Floats  # (draw, fixed column)
    effects: Mapping[str, Floats]  # by level: (draw, group, term)
    covariance: Mapping[str, Floats]  # by level: (draw, term, term)
    smooths: Mapping[str, Floats] = field(default_factory=dict)  # by label: (draw, basis function)
    chains: int = 1  # the draws are stored chain after chain


class Fit(Protocol):
    """A fitted regression, Bayesian or not."""

    @property
    def predictor(self) -> Predictor: ...

    @property
    def pools(self) -> Pools: ...

    @property
    def link(self) -> str: ...

    def parameter_draws(self) -> Parameters:
        """Draws that carry the fit's uncertainty."""

    def parameter_estimate(self) -> Parameters | None:
        """One draw to plug in for point estimates, or None to take them from the draws."""
