"""Whether an upper limit would move if the priors were wider, measured from the posterior's own draws."""

from collections.abc import Iterable

import numpy as np
from scipy.special import logit

from ..core.arrays import Floats
from ..messages import Message
from .prior import BoundedPrior

ON_SDS, ON_LEVEL = "flags.on_sds", "flags.on_level"
_STEP, _TAIL = 1.05, 0.025
_MATERIAL = np.log(1.5)  # in log odds per doubling of the priors' widths


def width_scores(sds: Iterable[tuple[BoundedPrior, Floats]], levels: Iterable[tuple[BoundedPrior, Floats]]) -> Floats:
    """How each draw's log-weight grows with the log of the priors' widths: (draw, 2), for sds and for the rest."""
    columns = [
        sum(_score(prior, draws, prior.lower) for prior, draws in sds),
        sum(_score(prior, draws, float(prior.quantile(0.5))) for prior, draws in levels),
    ]
    return np.column_stack(np.broadcast_arrays(*columns))


def _score(prior: BoundedPrior, draws: Floats, centre: float) -> Floats:
    """Reweight the draws to a slightly narrower prior. Unlike a derivative, this works for a uniform prior too."""
    change = prior.log_density(centre + _STEP * (draws - centre)) - prior.log_density(draws)
    weight = np.exp(np.nan_to_num(change - np.nanmax(change), nan=0.0))
    return (1 - weight / weight.mean()) / np.log(_STEP)


def limit_shifts(draws: Floats, scores: Floats) -> Floats:
    """The rate at which each row's upper limit moves with each kind of width, in log odds per doubling: (row, 2).

    A wider prior adds weight to the upper tail in proportion to the tail's mean score. The longer the tail, the
    further that weight moves the limit.
    """
    n = max(2, int(_TAIL * len(draws)))
    top = np.argpartition(draws.T, -n, axis=1)[:, -n:]
    tail = logit(np.clip(np.take_along_axis(draws.T, top, axis=1), 1e-300, 1 - 1e-12))
    length = (np.median(tail, axis=1) - tail.min(axis=1)) / np.log(2)
    return np.log(2) * length[:, None] * (scores[top].mean(axis=1) - scores.mean(axis=0))


def prior_flags(draws: Floats, scores: Floats, on_sds: str = ON_SDS) -> list[tuple[Message, ...]]:
    """For draws (draw, row) of prevalence, a flag for each row whose upper limit rests on the prior.

    The flag on sds advises the estimand "surveyed". Where that is no remedy, `on_sds` gives the code to use instead.
    """
    by_sds, by_rest = (Message(on_sds),), (Message(ON_LEVEL),)
    return [
        () if not sds + rest > _MATERIAL else by_sds if sds > _MATERIAL / 2 else by_rest
        for sds, rest in np.abs(limit_shifts(draws, scores))
    ]
