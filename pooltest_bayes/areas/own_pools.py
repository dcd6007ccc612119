"""Each area, held against the pools that lie in it."""

from collections.abc import Collection

import numpy as np

from ..core.arrays import Bools, Floats, Ints
from ..data.record.rows import Flags
from ..formula.parameters import Parameters
from ..prevalence.intervals import Summary
from ..prevalence.own_pools import Division, division_flags
from .ground import Ground


def own_flags(
    ground: Ground,
    draws: Parameters,
    inside: tuple[Ints, Ints],
    held: Bools,
    upper: Floats,
    summary: Summary,
    kept: Collection[str],
) -> list[Flags]:
    """Flag the areas that their `held` pools contradict, or that are below by borrowing. Areas may overlap."""
    layers = [np.full(len(ground.sites), -1)]
    for area in np.unique(inside[0]):
        sites = inside[1][inside[0] == area]
        if all((layer[sites] >= 0).any() for layer in layers):
            layers.append(np.full(len(ground.sites), -1))
        next(layer for layer in layers if (layer[sites] < 0).all())[sites] = area
    divisions = [Division(np.where(held, layer[ground.site], -1), (), kept) for layer in layers]
    return division_flags(ground.fit, draws, divisions, [], upper, summary)
