"""Areas on maps: filled by their prevalence, or as outlines over another map."""

from collections.abc import Iterable
from itertools import compress

import numpy as np
import pandas as pd
import shapely
from matplotlib.artist import Artist
from matplotlib.collections import LineCollection, PathCollection
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.path import Path

from ...areas.record import FAR, read_outlines
from ...core.arrays import Floats
from ...messages import Message, word
from .style import IN_DEGREES, INK, legend_below, new_figure, prevalence_name, prevalence_ticks

_BLANK, _HATCH = "#dddddd", "////"
_DETAIL = 1500  # finer than the page can show


def plot_areas(table: pd.DataFrame, sites: Floats, per: int) -> Figure:
    """A choropleth of a table from `area_prevalence`."""
    shapes = _drawable(read_outlines(table), sites[0, 0])
    shown = ~shapely.is_empty(shapes)
    paths = [Path.make_compound_path(*(Path(ring, closed=True) for ring in rings_of([each]))) for each in shapes[shown]]
    values, far = table["estimate"].to_numpy()[shown], table[FAR].to_numpy()[shown]
    figure, (axes,) = new_figure(6.2)
    fills = PathCollection(paths, array=np.ma.masked_invalid(values), cmap="YlOrRd", edgecolors=INK, linewidths=0.4)
    fills.set_cmap(fills.get_cmap().with_extremes(bad=_BLANK))
    fills.set_clim(0, np.nanmax(values))
    far_paths = list(compress(paths, far))
    hatched = PathCollection(far_paths, facecolors="none", edgecolors=INK, linewidths=0, hatch=_HATCH)
    for collection in (fills, hatched):
        axes.add_collection(collection)
    east = _near(sites[:, 0], sites[0, 0])
    sampled = word(Message("plots.places_sampled"))
    keys: list[Artist] = [
        axes.scatter(east, sites[:, 1], s=9, c="white", edgecolors=INK, linewidths=0.6, label=sampled)
    ]
    if far.any():
        keys.append(Patch(facecolor="white", edgecolor=INK, hatch=_HATCH, label=word(Message("plots.far"))))
    if np.isnan(values).any():
        keys.append(Patch(facecolor=_BLANK, edgecolor=INK, label=word(Message("report.no_estimate"))))
    axes.set(
        xlabel=word(Message("plots.longitude")),
        ylabel=word(Message("plots.latitude")),
        aspect=1 / np.cos(np.radians(sites[:, 1].mean())),
    )
    axes.locator_params(nbins=4)
    axes.ticklabel_format(useOffset=False)
    figure.colorbar(fills, format=prevalence_ticks(per), label=prevalence_name(per), shrink=0.8)
    legend_below(figure, 3, keys)
    return figure


def add_outlines(figures: Iterable[Figure], table: pd.DataFrame) -> None:
    """Draw the areas' outlines on any axes of longitude and latitude, without moving their limits."""
    shapes = read_outlines(table)
    for axes in (axes for figure in figures for axes in figure.axes):
        if axes.get_gid() == IN_DEGREES:
            rings = rings_of(_drawable(shapes, float(np.mean(axes.get_xlim()))))
            # Above a surface and below the sites.
            axes.add_collection(LineCollection(rings, colors=INK, linewidths=0.4, alpha=0.7, zorder=1), autolim=False)
            for dots in (each for each in axes.collections if isinstance(each, PathCollection)):
                dots.set_zorder(max(dots.get_zorder(), 2))


def _drawable(shapes: np.ndarray, longitude: float) -> np.ndarray:
    """Simplified, on the same side of the date line as this longitude, and wound so that holes stay empty."""
    moved = shapely.transform(shapes, lambda xy: np.column_stack([_near(xy[:, 0], longitude), xy[:, 1]]))
    west, south, east, north = shapely.total_bounds(moved)
    return shapely.orient_polygons(shapely.simplify(moved, max(east - west, north - south) / _DETAIL))


def _near(longitudes: Floats, middle: float) -> Floats:
    return longitudes - 360 * np.round((longitudes - middle) / 360)


def rings_of(shapes: Iterable[object]) -> list[Floats]:
    return [shapely.get_coordinates(ring) for ring in shapely.get_rings(shapely.get_parts(list(shapes)))]
