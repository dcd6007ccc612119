"""Joint draws of each area's mean prevalence, over its points and the survey's mix of other covariates."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import sparse

from ..core.arrays import Floats, Ints
from ..core.links import get_link
from ..data.groups import group_rows, is_nested, number_rows
from ..formula.parameters import Parameters, linear_predictor
from ..messages import Message, PoolTestError, unknown_name
from ..prevalence.rows import Rows, levels_used, with_implied_groups
from ..prevalence.standardised import partners
from .ground import Ground
from .points import Points
from .response import Response, tabulate
from .territories import Territories, source_rows

_CHUNK, _MOST_POINTS = 500_000, 2_000  # draws x points, and points, held at once
_MOST_MAPS = 60


def area_draws(
    ground: Ground,
    draws: Parameters,
    points: Points,
    territories: list[Territories],
    n_areas: int,
    where: Mapping[str, object],
    estimand: str,
) -> Floats:
    """Draws of each area's mean prevalence, with shape (draw, area). An area with no point gets 0."""
    fit, total = ground.fit, np.zeros((n_areas, len(draws.fixed)))
    shares = sparse.csc_array((points.share, (points.area, np.arange(len(points.xy)))), (n_areas, len(points.xy)))
    for chosen, places, new in _kinds_of_point(ground, points, territories):
        mix, weights = _mix(ground, where, places.columns)
        maps, own_map = group_rows(mix, shaping := [name for name in mix if name in partners(fit, ground.columns)])
        if len(maps) > _MOST_MAPS:
            raise PoolTestError(Message("polygons.many_maps", n=len(maps), columns=shaping))
        new = new if estimand == "mean" else []
        for alike in (own_map == each for each in range(len(maps))):
            total += _average(ground, draws, places, new, shares[:, chosen], mix[alike], weights[alike], estimand)
    return total.T.clip(0, 1)


def _kinds_of_point(
    ground: Ground, points: Points, territories: list[Territories]
) -> Iterator[tuple[Ints, pd.DataFrame, list[str]]]:
    """Sets of points that differ only by a shift of the predictor.

    Each comes with its coordinates and the columns that its groups fix, and the levels at which its group is new.
    """
    fit, sources = ground.fit, source_rows(territories, len(points.xy))
    levels = [each for each in territories if not each.division.is_fixed]
    is_new = [each.is_new[points.area] for each in levels]
    # With an interaction, a slope or a level such as District:Year, a group changes more than the predictor's level.
    varying = set(other_covariates(ground)) - set(sources)
    crossed = any(set(each.columns) & set(sources) and set(each.columns) & varying for each in fit.predictor.levels)
    interacts = crossed or bool(set(partners(fit, list(sources))) - set(ground.columns))
    interacts = interacts or any(set(sources) & set(partners(fit, each.own)) for each in fit.predictor.levels)
    traits = np.column_stack([np.zeros(len(sources)), sources if interacts else sources >= 0, *is_new])
    kind = number_rows(traits.astype(float))
    for chosen in (np.flatnonzero(kind == each) for each in np.unique(kind)):
        places = pd.DataFrame(points.xy[chosen], columns=ground.columns)
        for name in (name for name in sources if sources[name].iloc[chosen[0]] >= 0):
            places[name] = fit.pools.frame[name].iloc[sources[name].iloc[chosen]].reset_index(drop=True)
        yield chosen, places, [each.division.name for each, new in zip(levels, is_new, strict=True) if new[chosen[0]]]


def other_covariates(ground: Ground) -> list[str]:
    return [name for name in ground.fit.predictor.covariates if name not in ground.columns]


def traits_of_places(ground: Ground) -> list[str]:
    """Covariates, such as altitude or region, that never change at a site although sites have several rows."""
    frame = ground.fit.pools.frame
    if len(ground.sites) == len(frame):
        return []
    values = {name: group_rows(frame, name)[1] for name in other_covariates(ground)}
    return [name for name, value in values.items() if value.any() and is_nested(ground.site, value)]


def _mix(ground: Ground, where: Mapping[str, object], placed: Collection[str]) -> tuple[pd.DataFrame, Floats]:
    """The combinations of the covariates that a point's place leaves open, and each one's share of the specimens."""
    pools, others = ground.fit.pools, other_covariates(ground)
    for name, value in where.items():
        if name not in others:
            raise PoolTestError(unknown_name(Message("polygons.covariate"), name, others))
        if not pd.api.types.is_scalar(value):
            raise PoolTestError(Message("polygons.one_value", column=name, value=repr(value)))
    mix, member = group_rows(pools.frame, [name for name in others if name not in (*where, *placed)])
    specimens = np.bincount(member, pools.size * pools.n_pools)
    return mix.assign(**where), specimens / specimens.sum()


def _average(
    ground: Ground,
    draws: Parameters,
    places: pd.DataFrame,
    new: list[str],
    shares: sparse.csc_array,
    mix: pd.DataFrame,
    weights: Floats,
    estimand: str,
) -> Floats:
    """Each area's weighted prevalence (area, draw), for rows of covariates that share one map.

    The linear predictor at any of the `places` is its value at home, plus the shift from there. Home has the
    coordinates of the first site, and the groups of the first place.
    """
    fit, mix = ground.fit, mix.reset_index(drop=True)
    home = places.iloc[np.zeros(len(mix), int)].reset_index(drop=True)
    home[ground.columns] = ground.sites[0]
    mix = with_implied_groups(fit, mix.join(home))
    kept = levels_used(fit, None, mix.columns)
    rows = Rows(get_link(fit.link), fit.predictor.matrices(mix, kept), kept, estimand == "mean")
    at_home = linear_predictor(draws, rows.matrices, slice(1), kept)
    rows, with_new = _in_new_groups(rows, draws, [name for name in new if name not in kept])
    total, step = np.zeros((shares.shape[0], len(at_home))), max(1, _CHUNK // len(at_home))
    response: Response | None = None
    # Points in any order would do, but scattered ones soon show the range that the response must cover.
    order = np.random.default_rng(0).permutation(len(places))
    for batch in np.split(order, np.arange(_MOST_POINTS, len(places), _MOST_POINTS)):
        frame = mix.drop(columns=places.columns).iloc[np.zeros(len(batch), int)].reset_index(drop=True)
        matrices = fit.predictor.matrices(frame.join(places.iloc[batch].reset_index(drop=True)), kept)
        if not all(np.allclose(z, rows.matrices.group_design[name][0]) for name, z in matrices.group_design.items()):
            raise PoolTestError(Message("polygons.random_slope"))
        for part in (slice(start, start + step) for start in range(0, len(batch), step)):
            shift = linear_predictor(draws, matrices, part, kept) - at_home
            if response is None or not response.covers(shift):
                response = tabulate(rows, weights, with_new, shift, response)
            total += shares[:, batch[part]] @ response(shift).T
    return total


def _in_new_groups(rows: Rows, draws: Parameters, levels: list[str]) -> tuple[Rows, Parameters]:
    """Put the rows in one unsampled group at each of these levels, with effects drawn afresh for each draw."""
    rng, effects = np.random.default_rng(0), dict(draws.effects)
    for name in levels:
        variances, axes = np.linalg.eigh(draws.covariance[name])
        along = np.sqrt(variances.clip(0)) * rng.normal(size=variances.shape)
        effects[name] = np.einsum("dij,dj->di", axes, along)[:, None]
    index = {**rows.matrices.group_index, **dict.fromkeys(levels, np.zeros(len(rows), dtype=np.int64))}
    rows = replace(rows, matrices=replace(rows.matrices, group_index=index), kept=(*rows.kept, *levels))
    return rows, replace(draws, effects=effects)
