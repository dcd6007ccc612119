"""Joint draws of each area's mean prevalence, over its points and the survey's mix of other covariates."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from scipy import sparse

from ..core.arrays import Floats
from ..core.links import get_link
from ..data.groups import group_rows, is_nested
from ..formula.parameters import Parameters, linear_predictor
from ..messages import Message, PoolTestError, unknown_name
from ..prevalence.rows import Rows, levels_used, with_implied_groups
from ..prevalence.standardised import partners
from .ground import Ground
from .points import Points
from .response import Response, tabulate

_CHUNK, _MOST_POINTS = 500_000, 2_000  # draws x points, and points, held at once
_MOST_MAPS = 60


def area_draws(
    ground: Ground, draws: Parameters, points: Points, n_areas: int, where: Mapping[str, object], estimand: str
) -> Floats:
    """Draws of each area's mean prevalence, with shape (draw, area). An area with no point gets 0."""
    mix, weights = _mix(ground, where)
    shaping = [name for name in other_covariates(ground) if name in partners(ground.fit, ground.columns)]
    maps, own_map = group_rows(mix, shaping)
    if len(maps) > _MOST_MAPS:
        raise PoolTestError(Message("polygons.many_maps", n=len(maps), columns=shaping))
    shares = sparse.csc_array((points.share, (points.area, np.arange(len(points.xy)))), (n_areas, len(points.xy)))
    total = np.zeros((n_areas, len(draws.fixed)))
    for alike in (own_map == each for each in range(len(maps))):
        total += _average(ground, draws, points.xy, shares, mix[alike], weights[alike], estimand)
    return total.T.clip(0, 1)


def other_covariates(ground: Ground) -> list[str]:
    return [name for name in ground.fit.predictor.covariates if name not in ground.columns]


def traits_of_places(ground: Ground) -> list[str]:
    """Covariates, such as altitude or region, that never change at a site although sites have several rows."""
    frame = ground.fit.pools.frame
    if len(ground.sites) == len(frame):
        return []
    values = {name: group_rows(frame, name)[1] for name in other_covariates(ground)}
    return [name for name, value in values.items() if value.any() and is_nested(ground.site, value)]


def _mix(ground: Ground, where: Mapping[str, object]) -> tuple[pd.DataFrame, Floats]:
    """The combinations of other covariates, and each one's share of the specimens."""
    pools, others = ground.fit.pools, other_covariates(ground)
    for name, value in where.items():
        if name not in others:
            raise PoolTestError(unknown_name(Message("polygons.covariate"), name, others))
        if not pd.api.types.is_scalar(value):
            raise PoolTestError(Message("polygons.one_value", column=name, value=repr(value)))
    mix, member = group_rows(pools.frame, [name for name in others if name not in where])
    specimens = np.bincount(member, pools.size * pools.n_pools)
    return mix.assign(**where), specimens / specimens.sum()


def _average(
    ground: Ground,
    draws: Parameters,
    xy: Floats,
    shares: sparse.csc_array,
    mix: pd.DataFrame,
    weights: Floats,
    estimand: str,
) -> Floats:
    """Each area's weighted prevalence (area, draw), for rows of covariates that share one map.

    The linear predictor at any point is its value at the first site, plus the map's shift from there.
    """
    fit, mix = ground.fit, with_implied_groups(ground.fit, mix.reset_index(drop=True))
    kept, home = levels_used(fit, None, mix.columns), dict(zip(ground.columns, ground.sites[0], strict=True))
    rows = Rows(get_link(fit.link), fit.predictor.matrices(mix.assign(**home), kept), kept, estimand == "mean")
    at_home = linear_predictor(draws, rows.matrices, slice(1), ())
    total, step = np.zeros((shares.shape[0], len(at_home))), max(1, _CHUNK // len(at_home))
    response: Response | None = None
    # Points in any order would do, but scattered ones soon show the range that the response must cover.
    order = np.random.default_rng(0).permutation(len(xy))
    for batch in np.split(order, np.arange(_MOST_POINTS, len(xy), _MOST_POINTS)):
        frame = mix.iloc[np.zeros(len(batch), int)].assign(**dict(zip(ground.columns, xy[batch].T, strict=True)))
        matrices = fit.predictor.matrices(frame.reset_index(drop=True), ())
        if not all(np.allclose(z, rows.matrices.group_design[name][0]) for name, z in matrices.group_design.items()):
            raise PoolTestError(Message("polygons.random_slope"))
        for part in (slice(start, start + step) for start in range(0, len(batch), step)):
            shift = linear_predictor(draws, matrices, part, ()) - at_home
            if response is None or not response.covers(shift):
                response = tabulate(rows, weights, draws, shift, response)
            total += shares[:, batch[part]] @ response(shift).T
    return total
