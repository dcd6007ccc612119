"""The mean prevalence of each district."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ..core.arrays import Bools, Ints
from ..core.options import check_choice
from ..data.groups import match_rows
from ..messages.errors import PoolTestError, collecting_warnings, warn
from ..prevalence.basis import Basis, attach_basis
from ..prevalence.intervals import Summary, refuse_clashes
from ..prevalence.predict import extrapolated_rows
from ..priors.widths import ON_LEVEL, ON_SDS, prior_notes
from .reading import DEGREES, AreaSource, require_geopandas
from .record import FAR, attach_outlines

if TYPE_CHECKING:
    from ..bayes.fit import BayesFit
    from .ground import Ground

_NO_OUTLINE, _NO_PEOPLE = "This feature has no polygon.", "No populated point lies in this area."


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

    It needs GeoPandas, which the ``geo`` extra installs.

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
        Group effects are averaged over, or set to zero.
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
        raise PoolTestError("weight names a column of population. Give that table of points too.")
    if not isinstance(where := {} if where is None else where, Mapping):
        raise PoolTestError('where must be a dict, such as {"Year": 2024}.')
    require_geopandas()  # before the modules that need it
    from .averaging import area_draws, traits_of_places
    from .ground import find_ground
    from .points import even_points, populated_points
    from .polygons import locate, read_areas

    ground, found = find_ground(fit, crs), read_areas(areas, name)
    shapes, draws = found.shapes_in(ground.crs), fit.parameter_draws()
    points = even_points(shapes, ground) if population is None else populated_points(shapes, ground, population, weight)
    values = area_draws(ground, draws, points, len(shapes), where, estimand)
    blank = np.bincount(points.area, minlength=len(shapes)) == 0
    far = np.bincount(points.area, points.share * ground.is_far(points.xy), len(shapes)) > 0.5

    table = pd.DataFrame(summary.of_draws(values))
    table[blank] = np.nan
    table = table.join(_counts(ground, where, *locate(shapes, ground.sites, ground.crs.is_geographic), len(shapes)))
    notes = np.array([_NO_OUTLINE if shape.is_empty else _NO_PEOPLE for shape in shapes], dtype=object)
    notes[~blank] = _notes(ground, values[:, ~blank], draws.width_scores, far[~blank])
    if where and _is_extrapolated(ground, where):
        warn(f"The values in where lie outside the data, so every figure is extrapolated: {dict(where)}.")
        notes[~blank] = [f"Extrapolated beyond the data. {note}".strip() for note in notes[~blank]]
    table = table.assign(**{FAR: far, "note": notes.tolist()})
    refuse_clashes([found.column], table.columns)
    table.insert(0, found.column, found.labels)
    if traits := [each for each in traits_of_places(ground) if each not in where]:
        warn(
            f"Every area is given the whole survey's mix of {', '.join(traits)}, which seems to belong to places. "
            "For each area's own prevalence, fit the map without it."
        )
    outlines = {label: shape.wkb_hex for label, shape in zip(found.labels, found.shapes_in(DEGREES), strict=True)}
    return attach_outlines(attach_basis(table, Basis(level, threshold, bool(fit.problems))), found.column, outlines)


def _is_extrapolated(ground: "Ground", where: Mapping[str, object]) -> bool:
    with collecting_warnings():
        return bool(extrapolated_rows(ground.fit, ground.fit.pools.frame[:1].assign(**where))[0])


def _counts(ground: "Ground", where: Mapping[str, object], area: Ints, site: Ints, n_areas: int) -> pd.DataFrame:
    n_sites = len(ground.sites)
    if outside := n_sites - len(np.unique(site)):
        remedy = "They inform the map, but are in no area's counts."
        if outside == n_sites:
            remedy = "Check that these are the right areas, and that east and north are not swapped."
        warn(f"{outside:,} of the {n_sites:,} sites lie outside every area. {remedy}")
    held = match_rows(pd.DataFrame(where, index=[0]), ground.fit.pools.frame) == 0
    counts = ground.fit.pools.counts(np.where(held, ground.site, -1), n_sites).iloc[site]
    return counts.groupby(area).sum().reindex(range(n_areas), fill_value=0)


def _notes(ground: "Ground", values: np.ndarray, width_scores: np.ndarray | None, far: Bools) -> list[str]:
    distance = f" ({float(f'{ground.length:.2g}'):g} km)" * (ground.surface.inputs.projection is not None)
    remote = (
        f"Most of this area is further from any site than the map's length scale{distance}, so its figure rests on "
        "the model and not on local pools: sample there before acting."
    )
    on_priors = [""] * len(far) if width_scores is None else prior_notes(values, width_scores)
    # The remedy in the note on sds is an estimand that areas do not have.
    return [
        f"{remote * bool(is_far)} {note.replace(ON_SDS, ON_LEVEL)}".strip()
        for is_far, note in zip(far, on_priors, strict=True)
    ]
