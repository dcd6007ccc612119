"""Uncertain sensitivity and specificity together, whose prior is cut to where they sum to more than 1."""

from dataclasses import replace
from typing import Any

import numpy as np
import pymc as pm

from ...core.arrays import Floats
from ...priors.accuracy import ACCURACY, draw_accuracy
from ...priors.prior import BoundedPrior


def cut_accuracy(priors: list[BoundedPrior], uncut: list[Any]) -> dict[str, Any]:
    """Two variables with the densities of the `uncut` distributions, and forward draws that obey the cut.

    The likelihood makes the cut in the posterior, but PyMC's prior draws never consult it.
    """

    def first(*, rng: np.random.Generator, size: Any) -> Floats:
        shape = () if size is None else tuple(size)
        return draw_accuracy(priors[0], priors[1], int(np.prod(shape)), rng)[0].reshape(shape)

    def second(sensitivity: Floats, *, rng: np.random.Generator, size: Any) -> Floats:
        least = np.maximum(1 - np.broadcast_to(sensitivity, size or np.shape(sensitivity)), priors[1].lower)
        draws = [replace(priors[1], lower=float(lower)).quantile(rng.random(1))[0] for lower in least.flat]
        return np.reshape(draws, least.shape)

    sensitivity = _variable(ACCURACY[0], priors[0], uncut[0], first)
    return {ACCURACY[0]: sensitivity, ACCURACY[1]: _variable(ACCURACY[1], priors[1], uncut[1], second, sensitivity)}


def _variable(name: str, prior: BoundedPrior, uncut: Any, random: Any, *parents: Any) -> Any:
    transforms, median = pm.distributions.transforms, float(prior.quantile(np.array([0.5]))[0])
    is_unit = isinstance(uncut.owner.op, pm.Beta)
    return pm.CustomDist(
        name,
        *parents,
        logp=lambda value, *_: pm.logp(uncut, value),
        random=random,
        support_point=lambda rv, *_: pm.math.full_like(rv, median),
        default_transform=transforms.logodds if is_unit else transforms.Interval(prior.lower, prior.upper),
    )
