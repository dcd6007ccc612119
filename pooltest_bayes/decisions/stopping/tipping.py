"""The wider area's upper limit when the sd between sites is held fixed, and the sd at which it meets a threshold."""

from collections.abc import Sequence
from functools import partial

import numpy as np
from scipy.optimize import brentq
from scipy.special import softmax
from threadpoolctl import threadpool_limits

from ...core.arrays import Floats
from ...core.integrals import mean_prevalence
from ...core.links import get_link
from ...data.pools.checked import Pools
from ...strata.nested.grid import MOST_NODES
from ...strata.nested.intercept import integrate_intercept
from ...strata.nested.priors import NestedPriors
from ...strata.nested.tree import Tree, choose_grid, group_indices, make_tree
from ..verdicts import certainty

SDS = np.linspace(0, 5, 21)  # at 5, one site in 40 has 18,000 times the typical odds
_ANGLES = {2: 12, 3: 6}  # nodes for each angle that splits the total over the levels


def tipping_point(
    pools: Pools, hierarchy: Sequence[str], priors: NestedPriors, threshold: float, level: float
) -> tuple[float, Floats | None]:
    """The total sd up to which the limit stays under the threshold, and the limit at each of `SDS`.

    The sd is NaN if even 0 fails, and the last of `SDS` if none does. There are no limits if the grid is too large.
    """
    indices = group_indices(pools, hierarchy)
    grid = choose_grid(pools, indices)
    if grid.size > MOST_NODES:
        return np.nan, None
    limit = partial(_limit, make_tree(pools, indices, grid), priors, certainty(level))
    with threadpool_limits(1):
        limits = np.array([limit(sd) for sd in SDS])
        if (limits < threshold).all():
            return float(SDS[-1]), limits
        # The limit can dip before it rises. Only the first crossing makes every smaller sd safe.
        if not (first := int(np.argmax(limits >= threshold))):
            return np.nan, limits
        return brentq(lambda sd: np.log(limit(sd) / threshold), SDS[first - 1], SDS[first], xtol=1e-4), limits


def _limit(tree: Tree, priors: NestedPriors, share: float, total: float) -> float:
    """A quantile of the mean prevalence. How the total is split over the levels is integrated out."""
    directions, areas = _directions(len(priors.sds))
    rows = np.array([tree.log_likelihood(total * each[:, None]).ravel() for each in directions])
    log_marginal, cdf, intercept = integrate_intercept(tree.grid, rows, priors.intercept, 400)
    if len(directions) > 1:
        log_marginal += np.log(areas) + priors.log_sd_density(list(max(total, 1e-3) * directions.T), clip=True)
    points = np.unique(intercept)
    mixture = softmax(log_marginal) @ np.array([np.interp(points, *pair) for pair in zip(intercept, cdf, strict=True)])
    # At a fixed sd the mean rises with the intercept, so their quantiles correspond.
    return float(mean_prevalence(get_link("logit"), np.interp(share, mixture, points), total))


def _directions(depth: int) -> tuple[Floats, Floats]:
    """Unit vectors (node, level) of sds, and the area of the sphere for which each stands."""
    x, weights = np.polynomial.legendre.leggauss(_ANGLES.get(depth, 4))
    angles = (x + 1) * np.pi / 4
    directions, areas = np.ones((1, 1)), np.ones(1)
    for power in range(depth - 1):
        first = np.repeat(np.cos(angles), len(directions))
        directions = np.column_stack([first, np.kron(np.sin(angles)[:, None], directions)])
        areas = np.kron(weights * np.sin(angles) ** power, areas)
    return directions, areas
