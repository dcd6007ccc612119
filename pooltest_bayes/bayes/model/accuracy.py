"""Uncertain sensitivity and specificity together, whose prior is cut to where they sum to more than 1."""

from dataclasses import replace
from typing import Any

import numpy as np
import pymc as pm

from ...core.arrays import Floats
from ...core.errors import PoolTestError
from ...priors.accuracy import ACCURACY
from ...priors.prior import BoundedPrior

_BATCH, _MOST_BATCHES = 64, 2000


def draw_accuracy(sensitivity: BoundedPrior, specificity: BoundedPrior, n: int, rng: np.random.Generator) -> Floats:
    """Pairs (2, draw) from the cut prior."""
    kept = np.empty((2, 0))
    for _ in range(_MOST_BATCHES):
        pairs = np.array([prior.quantile(rng.random(max(n, _BATCH))) for prior in (sensitivity, specificity)])
        kept = np.hstack([kept, pairs[:, pairs.sum(axis=0) > 1]])
        if kept.shape[1] >= n:
            return kept[:, :n]
    raise PoolTestError("Under their priors, sensitivity and specificity almost never sum to over 1. Check the priors.")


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
