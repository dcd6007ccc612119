"""Maps of a fitted surface."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from ...core.arrays import Bools, Floats
from ...core.options import check_count
from ...core.tables import format_threshold
from ...formula.parameters import Fit, Parameters, linear_predictor
from ...formula.smooth.build import Smooth
from ...messages import Message, PoolTestError, word
from ...prevalence.standardised import crossed, partners, sampled_mix, standardised, thinned
from .grids import PICTURE_DRAWS, covariates, describe_held, held_values, population_on
from .style import IN_DEGREES, INK, legend_below, new_figure, plain, prevalence_name, prevalence_ticks

_MAP_POINTS, _CAPTION = 48, 110
_MIX_ROWS, _SLOW_MIX_ROWS, _SHIFTS = 32, 16, 20


@dataclass(frozen=True, eq=False)
class MapGrid:
    """Cells over the sites. Only those `inside` the sites' hull are worked out."""

    surface: Smooth
    sites: pd.DataFrame  # the column drawn eastward, then the one drawn northward
    east: Floats
    north: Floats
    inside: Bools

    @property
    def cells(self) -> pd.DataFrame:
        return pd.DataFrame(
            np.column_stack([self.east[self.inside], self.north[self.inside]]), columns=self.sites.columns
        )


def plot_map(
    fit: Fit, *, where: Mapping[str, object] | None = None, threshold: float | None = None, per: int = 100
) -> Figure:
    """Map the population's prevalence, or its chance of exceeding a threshold, within the area surveyed.

    Parameters
    ----------
    fit
        A fit whose formula has ``gp(x, y)``.
    where : dict, optional
        As in `plot_trend`.
    threshold : float, optional
        Maps the chance that prevalence is above it.
    per : int
        100 shows percentages, and 1000 a rate per thousand.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> import pooltest_bayes as ptb
    >>> formula = "Result ~ gp(Longitude, Latitude, k=40)"
    >>> fit = ptb.pool_reg_bayes(formula, ptb.example_trapping(), size="NumInPool", seed=1)
    >>> ptb.plot_map(fit, threshold=0.01).axes[0].get_xlabel()
    'Longitude'
    """
    covariates(fit)
    if (surface := find_surface(fit)) is None:
        raise PoolTestError(Message("plots.no_surface"))
    grid = map_grid(fit, surface)
    held = held_values(fit, list(grid.sites), where)
    table = population_on(fit, grid.cells.assign(**held), 0.95, threshold)
    values = table["estimate"] if threshold is None else 1 - table["prob_below"]
    figure = draw_map(grid, values.to_numpy(), threshold, check_count("per", per))
    figure.suptitle(plain(describe_held(fit, held), _CAPTION), fontsize=9)
    return figure


def find_surface(fit: Fit) -> Smooth | None:
    """The first Gaussian process on two columns of numbers."""
    return next((smooth for smooth in fit.predictor.smooths if smooth.map_columns), None)


def map_grid(fit: Fit, surface: Smooth) -> MapGrid:
    x, y = surface.map_columns
    sites = fit.pools.frame[[x, y]].drop_duplicates().astype(float)
    if surface.inputs.projection and np.ptp(sites[x]) > 180:
        sites[x] %= 360  # across the date line
    east, north = np.meshgrid(*(np.linspace(sites[name].min(), sites[name].max(), _MAP_POINTS) for name in (x, y)))
    cells = fit.predictor.from_origins(
        pd.DataFrame({x: east.ravel(), y: north.ravel()}).assign(**held_values(fit, [x, y], None))
    )
    inside = ~surface.basis.outside(surface.inputs.read(cells)).reshape(east.shape)
    if not inside.any():  # the sites lie on a line that misses every cell
        inside.flat[np.argmin(np.hypot(east - sites[x].iloc[0], north - sites[y].iloc[0]))] = True
    return MapGrid(surface, sites, east, north, inside)


def averaged_surface(fit: Fit, grid: MapGrid) -> Floats:
    """Thinned draws (draw, cell) of prevalence, with the other covariates averaged as the survey sampled them."""
    draws, cells = thinned(fit.parameter_draws(), PICTURE_DRAWS), grid.cells
    if partners(fit, list(cells)):
        mix = sampled_mix(fit, draws, cells.iloc[:: 1 + len(cells) // 6], _SLOW_MIX_ROWS)
        return standardised(fit, cells, mix).prevalence(draws)
    return _by_shifts(fit, draws, cells)


def _by_shifts(fit: Fit, draws: Parameters, cells: pd.DataFrame) -> Floats:
    """`averaged_surface` where the map interacts with nothing. The average is interpolated from a few of its values."""
    middle = cells.iloc[[len(cells) // 2]]
    mix = sampled_mix(fit, draws, middle, _MIX_ROWS)
    eta = linear_predictor(draws, crossed(fit, cells, mix.rows.iloc[:1]).matrices, levels=())
    shifts = eta - eta[:, [len(cells) // 2]]
    knots = np.linspace(shifts.min(), shifts.max() + 1e-9, max(_SHIFTS, min(int(2 * np.ptp(shifts)), 200)))
    rows = standardised(fit, middle.iloc[[0] * len(knots)], mix)
    matrices = replace(rows.parts.matrices, offset=rows.parts.matrices.offset + np.repeat(knots, len(mix.rows)))
    logs = np.log(replace(rows, parts=replace(rows.parts, matrices=matrices)).prevalence(draws).clip(1e-300))
    return np.exp([np.interp(shift, knots, log) for shift, log in zip(shifts, logs, strict=True)])


def draw_map(grid: MapGrid, values: Floats, threshold: float | None, per: int) -> Figure:
    """Draw a map of values, which are prevalences or, with a threshold, chances of exceeding it."""
    (x, y), sites, surface = grid.sites.columns, grid.sites, grid.surface
    shown = np.ma.array(np.zeros(grid.east.shape), mask=True)
    shown[grid.inside] = values
    figure, (axes,) = new_figure(5.6)
    if threshold is None:
        mesh = axes.pcolormesh(grid.east, grid.north, shown, cmap="viridis", rasterized=True)
        figure.colorbar(mesh, format=prevalence_ticks(per), label=prevalence_name(per), shrink=0.8)
    else:
        mesh = axes.pcolormesh(grid.east, grid.north, shown, cmap="RdBu_r", vmin=0, vmax=1, rasterized=True)
        label = word(Message("plots.chance_above", threshold=format_threshold(threshold, per)))
        figure.colorbar(mesh, format=PercentFormatter(1), label=label, shrink=0.8)
    axes.scatter(
        sites[x], sites[y], s=10, c="white", edgecolors=INK, linewidths=0.6, label=word(Message("plots.places_sampled"))
    )
    axes.set(xlabel=plain(x), ylabel=plain(y))
    if surface.inputs.projection:
        axes.set_gid(IN_DEGREES)
    axes.locator_params(nbins=5)
    if all(node.kind == "name" for node in surface.term.inputs):
        axes.set_aspect(1 / np.cos(np.radians(sites[y].mean())) if surface.inputs.projection else 1)
    legend_below(figure)
    return figure
