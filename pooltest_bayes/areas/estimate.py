"""The mean prevalence of each district."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ..core.arrays import Bools, Ints
from ..core.options import check_choice
from ..data.groups import match_rows
from ..data.record.results import attach_result
from ..data.record.rows import AREAS, Flags
from ..messages import Message, PoolTestError, collecting_warnings, warn
from ..prevalence.intervals import Summary, refuse_clashes
from ..prevalence.predict import extrapolated_rows, fit_record, spelt_as_fitted
from ..prevalence.rows import levels_used
from ..prevalence.specificity import SPECIFICITY, false_positive_rate, limits_if_infected
from ..priors.widths import ON_LEVEL, prior_flags
from .reading import DEGREES, AreaSource, require_geopandas
from .record import FAR

if TYPE_CHECKING:
    from ..bayes.fit import BayesFit
    from .ground import Ground


def area_prevalence(
    fit: "BayesFit",
    areas: AreaSource,
    *,
    name: str | None = None,
    threshold: float | None = None,
    level: float = 0.95,
    population: pd.DataFrame | None = None,
    weight: str | None = None,
    where: Mapping[str, object] | None = None,
    estimand: str = "mean",
    point: str = "median",
    crs: str | int | None = None,
) -> pd.DataFrame:
    """Estimate the mean prevalence in each polygon, draw by draw, from a fit with a map.

    An area uses the effects of the groups in whose territory it lies, such as its district, as judged by where their
    sites are. Its ``note`` says which. It needs GeoPandas, which the ``geo`` extra installs.

    Parameters
    ----------
    fit
        A fit whose formula has ``gp(Longitude, Latitude)``.
    areas : str, path or geopandas.GeoDataFrame
        A local GeoJSON file, zipped shapefile or GeoPackage, in any coordinate system.
    name : str, optional
        The field that names the areas. It is needed if there are several fields.
    threshold : float, optional
        Adds ``prob_below``, the probability that the area's mean is under this proportion.
    level : float
        The probability within each equal-tailed interval.
    population : pandas.DataFrame, optional
        Populated points to average over, with the fit's two columns of coordinates. By default all ground counts alike.
    weight : str, optional
        The column of `population` that says how much each point counts.
    where : dict, optional
        Values at which to hold other covariates. The rest are averaged over as the whole survey sampled them.
    estimand : {"mean", "typical"}
        The effects of other groups, such as sites, are averaged over, or set to zero.
    point : {"median", "mean"}
        Of the posterior.
    crs : str or int, optional
        The coordinate system of a map that is not in degrees, such as ``"EPSG:32616"`` for ``gp(Easting, Northing)``.

    Returns
    -------
    pandas.DataFrame
        A row for each polygon, with the counts of all the pools that lie in it. ``far_from_sites`` marks an area
        most of which is further from any site than the map's length scale. `write_tables` can save it as GeoJSON.

    Examples
    --------
    >>> import geopandas, shapely, pooltest_bayes as ptb
    >>> pools = ptb.example_trapping()
    >>> fit = ptb.pool_reg_bayes("Result ~ gp(Longitude, Latitude, k=40)", pools, size="NumInPool", seed=1)
    >>> outline = shapely.MultiPoint(pools[["Longitude", "Latitude"]].to_numpy()).envelope
    >>> areas = geopandas.GeoDataFrame({"District": ["All"]}, geometry=[outline], crs="EPSG:4326")
    >>> ptb.area_prevalence(fit, areas, name="District").columns[:4].tolist()
    ['District', 'estimate', 'lower', 'upper']
    """
    summary = Summary(level, point, "consistent", threshold)
    check_choice("estimand", estimand, ("mean", "typical"))
    if weight is not None and population is None:
        raise PoolTestError(Message("prevalence.weight_without_population"))
    if not isinstance(where := {} if where is None else where, Mapping):
        raise PoolTestError(Message("prevalence.where_not_dict"))
    require_geopandas()  # before the modules that need it
    from .averaging import area_draws, other_covariates, traits_of_places
    from .ground import find_ground
    from .own_pools import own_flags
    from .points import even_points, populated_points
    from .polygons import locate, read_areas
    from .territories import find_territories, source_rows, territory_flags

    ground, found = find_ground(fit, crs), read_areas(areas, name)
    where = {key: _as_fitted(fit, key, value) for key, value in where.items()}
    shapes, draws = found.shapes_in(ground.crs), fit.parameter_draws()
    even, inside = even_points(shapes, ground), locate(shapes, ground.sites, ground.crs.is_geographic)
    points = even if population is None else populated_points(shapes, ground, population, weight)
    territories = find_territories(ground, shapes, inside, even, points, where)
    values = area_draws(ground, draws, points, territories, len(shapes), where, estimand)
    blank = np.bincount(points.area, minlength=len(shapes)) == 0
    far = np.bincount(points.area, points.share * ground.is_far(points.xy), len(shapes)) > 0.5

    table = pd.DataFrame(summary.of_draws(values))
    table[blank] = np.nan
    held = match_rows(pd.DataFrame(where, index=[0]), fit.pools.frame) == 0
    table = table.join(_counts(ground, held, *inside, len(shapes)))
    extrapolated = []
    if where and _is_extrapolated(ground, where):
        warn(Message("prevalence.where_extrapolated", values=str(dict(where))))
        extrapolated.append(Message("flags.extrapolated"))
    of_estimated = iter(_flags(ground, values[:, ~blank], draws.width_scores, far[~blank]))
    flags = [
        [Message("flags.no_outline" if shape.is_empty else "flags.no_people")]
        if is_blank
        else [*extrapolated, *territory_flags(territories, area, area in inside[0]), *next(of_estimated)]
        for area, (shape, is_blank) in enumerate(zip(shapes, blank, strict=True))
    ]
    placed, upper = list(source_rows(territories, len(points.xy))), table["upper"].to_numpy()
    kept = levels_used(fit, None, [*placed, *other_covariates(ground)])
    used = [each.division.name for each in territories if each.known.any()]
    details: dict[str, object] = {"used": used, "placed": placed, "kept": list(kept)}
    own = own_flags(ground, draws, inside, held, upper, summary, kept)
    cautions = [each.flag for each in fit.pools.cautions]
    flags = [[*first, *rest, *cautions] for first, rest in zip(own, flags, strict=True)]
    if (false := false_positive_rate(fit)) is not None:
        perfect = limits_if_infected(fit, values, false, table, level)
        details["perfect"] = np.column_stack([upper, perfect])[~blank].tolist()  # for other thresholds
        for area in np.flatnonzero((upper < (threshold or 0)) & (perfect >= (threshold or 0))):
            flags[area].append(Message(SPECIFICITY))
    table = table.assign(**{FAR: far, "note": ""})
    refuse_clashes([found.column], table.columns)
    table.insert(0, found.column, found.labels)
    if spots := [each.division.name for each in territories if each.is_one_spot.sum() > 1 and not each.known.any()]:
        warn(Message("territories.one_spot", groups=spots[:1]))
    if traits := [each for each in traits_of_places(ground) if each not in (*where, *placed)]:
        warn(Message("prevalence.traits_of_places", columns=traits))
    outlines = {label: shape.wkb_hex for label, shape in zip(found.labels, found.shapes_in(DEGREES), strict=True)}
    return attach_result(
        table, fit_record(fit, AREAS, [found.column], summary, details | {"outlines": outlines}), flags
    )


def _as_fitted(fit: "BayesFit", column: str, value: object) -> object:
    if not pd.api.types.is_scalar(value):  # which is refused later
        return value
    return spelt_as_fitted(fit, pd.DataFrame({column: [value]}))[column].tolist()[0]


def _is_extrapolated(ground: "Ground", where: Mapping[str, object]) -> bool:
    with collecting_warnings():
        return bool(extrapolated_rows(ground.fit, ground.fit.pools.frame[:1].assign(**where))[0])


def _counts(ground: "Ground", held: Bools, area: Ints, site: Ints, n_areas: int) -> pd.DataFrame:
    n_sites = len(ground.sites)
    if outside := n_sites - len(np.unique(site)):
        code = "prevalence.all_sites_outside" if outside == n_sites else "prevalence.some_sites_outside"
        warn(Message(code, n=outside, total=n_sites))
    counts = ground.fit.pools.counts(np.where(held, ground.site, -1), n_sites).iloc[site]
    return counts.groupby(area).sum().reindex(range(n_areas), fill_value=0)


def _flags(ground: "Ground", values: np.ndarray, width_scores: np.ndarray | None, far: Bools) -> list[Flags]:
    in_km = ground.surface.inputs.projection is not None
    remote = Message("flags.far_km" if in_km else "flags.far", km=float(f"{ground.length:.2g}"))
    # The flag on sds advises an estimand that areas do not have.
    on_priors = [()] * len(far) if width_scores is None else prior_flags(values, width_scores, on_sds=ON_LEVEL)
    return [(remote, *flags) if is_far else flags for is_far, flags in zip(far, on_priors, strict=True)]
