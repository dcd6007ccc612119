"""What every kind of regression fit offers: its parameters for `get_prevalence`, and its lines about the data."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

from ..core.arrays import Floats, Ints
from ..data.pools.checked import Pools
from ..messages import Message, as_message
from .predictor import Matrices, Predictor


@dataclass(frozen=True)
class Parameters:
    """Joint draws of everything in the linear predictor. Each array's first axis is the draw."""

    fixed: Floats  # (draw, fixed column)
    effects: Mapping[str, Floats]  # by level: (draw, group, term)
    covariance: Mapping[str, Floats]  # by level: (draw, term, term)
    smooths: Mapping[str, Floats] = field(default_factory=dict)  # by label: (draw, basis function)
    chains: int = 1  # the draws are stored chain after chain
    is_normal: bool = False  # whether every predictor is normal, with exactly the draws' mean and sd
    unbounded: Floats | None = None  # (fixed column, direction) in which the data set no limit
    width_scores: Floats | None = None  # (draw, 2) where there are priors; see priors/widths.py

    def take(self, draws: Ints | slice) -> "Parameters":
        """Some of the draws."""
        parts = (self.effects, self.covariance, self.smooths)
        effects, covariance, smooths = ({name: values[draws] for name, values in part.items()} for part in parts)
        return Parameters(self.fixed[draws], effects, covariance, smooths, unbounded=self.unbounded)


def linear_predictor(
    parameters: Parameters, matrices: Matrices, rows: slice | Ints = slice(None), levels: Collection[str] | None = None
) -> Floats:
    """Draws (draw, row), with the effects of the `levels` named, or of all, where the group is known."""
    eta = parameters.fixed @ matrices.fixed[rows].T + matrices.offset[rows]
    for label, coefficients in parameters.smooths.items():
        places, index = matrices.smooth_places[label]
        if len(places) < eta.shape[1]:
            eta += (coefficients @ places.T).take(index[rows], axis=1)
        else:
            eta += coefficients @ places[index[rows]].T
    for name in parameters.effects if levels is None else levels:
        index = matrices.group_index[name][rows]
        for term, column in enumerate(matrices.group_design[name][rows].T):
            effects, factor = parameters.effects[name][:, :, term].take(index, axis=1), np.where(index >= 0, column, 0)
            eta += effects if (factor == 1).all() else effects * factor
    return eta


class Fit(Protocol):
    """A fitted regression, Bayesian or not. These members serve the package, and only `link` is public."""

    @property
    def predictor(self) -> Predictor: ...

    @property
    def pools(self) -> Pools: ...

    @property
    def link(self) -> str: ...

    @property
    def problems(self) -> tuple[str, ...]: ...

    def parameter_draws(self) -> Parameters:
        """Draws that carry the fit's uncertainty."""

    def parameter_estimate(self) -> Parameters | None:
        """One draw to plug in for point estimates, or None to take them from the draws."""


def describe_data(predictor: Predictor, pools: Pools) -> list[Message]:
    """Totals, groups, and anything the reader must know about how the table was used."""
    lines = [pools.describe(), *map(as_message, pools.steps)]
    if predictor.levels:
        counts = [Message("formula.group_count", level=level.name, n=len(level.keys)) for level in predictor.levels]
        lines.append(Message("formula.groups", counts=counts))
    lines += [Message("formula.counted_from", column=name, origin=origin) for name, origin in predictor.origins.items()]
    for smooth in {smooth.term: smooth for smooth in predictor.smooths}.values():
        lines += smooth.describe()
    if pools.left_out:
        lines.append(Message("formula.left_out", reasons=[each.message for each in pools.left_out]))
    return lines
