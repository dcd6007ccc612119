"""Trends, seasonal curves and maps."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from ..core.errors import PoolTestError, unknown_name
from ..core.options import check_count
from ..core.tables import format_threshold
from ..data.groups import group_rows
from ..formula.columns import column_kind
from ..formula.parameters import Fit
from ..formula.smooth.build import Smooth
from .grids import describe_held, factors, population_on, typical_values
from .style import INK, SERIES, legend_below, new_figure, plain, prevalence_axis, prevalence_name, prevalence_ticks

_POINTS, _MAP_POINTS, _CAPTION = 120, 48, 110
_DASHES = ("-", "--", "-.", ":")


def plot_trend(
    fit: Fit,
    *,
    x: str,
    by: str | None = None,
    where: Mapping[str, object] | None = None,
    level: float = 0.95,
    threshold: float | None = None,
    per: int = 100,
) -> Figure:
    """Plot the population's prevalence against a covariate, with its band. It is dotted where extrapolated.

    Parameters
    ----------
    fit
        A fitted regression.
    x : str
        A covariate that holds numbers or dates.
    by : str, optional
        A covariate of up to seven values, each of which gets a curve.
    where : dict, optional
        Values for the other covariates. By default each is at its commonest category or its median.
    level, threshold, per
        The band's probability, a line to draw, and the units.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> import pooltest_bayes as ptb
    >>> fit = ptb.pool_reg_bayes("Result ~ Region + Year", ptb.example_survey(), size="NumInPool", seed=1)
    >>> ptb.plot_trend(fit, x="Year", by="Region").axes[0].get_xlabel()
    'Year'
    """
    if x not in (allowed := [name for name in _covariates(fit) if name not in factors(fit)]):
        raise PoolTestError(unknown_name("numeric covariate", x, allowed))
    held = _held(fit, [x] if by is None else [x, by], where)
    groups, index = group_rows(fit.pools.frame, by)
    if len(groups) > len(SERIES) or by == x:
        raise PoolTestError(
            f"by needs another covariate with at most {len(SERIES)} values. Choose one value with where=."
        )
    figure, (axes,) = new_figure(3.9)
    for i, (_, group) in enumerate(groups.iterrows()):
        seen = fit.pools.frame[x][index == i]
        # Where x also defines groups, only the values seen have their group's effect.
        grouped = any(x in level.own for level in fit.predictor.levels)
        grid = (group_rows(seen.to_frame(), x)[0] if grouped else pd.DataFrame({x: _between(seen, _POINTS)})).assign(
            **held, **group
        )
        table, colour = population_on(fit, grid, level, None), SERIES[i]
        label, known = plain(group[by]) if by else None, table["estimate"].mask(table["extrapolated"])
        axes.fill_between(grid[x], table["lower"], table["upper"], color=colour, alpha=0.18, linewidth=0)
        axes.plot(grid[x], known, color=colour, linestyle=_DASHES[i % 3], label=label)
        if table["extrapolated"].any():
            axes.plot(grid[x], table["estimate"].where(table["extrapolated"]), color=colour, linestyle=_DASHES[3])
    if column_kind(seen) == "date":
        axes.xaxis.set_major_formatter(ConciseDateFormatter(AutoDateLocator()))
    else:
        axes.xaxis.set_major_locator(MaxNLocator(integer=bool((seen.to_numpy(float) % 1 == 0).all())))
        axes.ticklabel_format(axis="x", useOffset=False)
    prevalence_axis(axes, "y", check_count("per", per), threshold)
    axes.set(xlabel=plain(x), ylim=(0, None))
    axes.set_title(plain(describe_held(held), _CAPTION), fontsize=9, loc="left")
    legend_below(figure, 2 if by and groups[by].astype(str).str.len().max() > 18 else 4)
    return figure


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
    _covariates(fit)
    if (surface := find_surface(fit)) is None:
        raise PoolTestError("A map needs gp() of two columns in the formula, as in gp(Longitude, Latitude).")
    projection = surface.inputs.projection
    x, y = [next(node.columns()) for node in surface.term.inputs][:: -1 if projection and projection.longitude else 1]
    held, sites = _held(fit, [x, y], where), fit.pools.frame[[x, y]].drop_duplicates()
    if projection and np.ptp(sites[x]) > 180:
        sites[x] %= 360  # across the date line
    east, north = np.meshgrid(_between(sites[x], _MAP_POINTS), _between(sites[y], _MAP_POINTS))
    grid = pd.DataFrame({x: east.ravel(), y: north.ravel()}).assign(**held)
    table = population_on(fit, grid, 0.95, threshold)
    values = table["estimate"] if threshold is None else 1 - table["prob_below"]
    shown = np.ma.array(values, mask=surface.basis.outside(surface.inputs.read(grid))).reshape(east.shape)

    figure, (axes,) = new_figure(5.6)
    if threshold is None:
        mesh = axes.pcolormesh(east, north, shown, cmap="viridis", rasterized=True)
        figure.colorbar(mesh, format=prevalence_ticks(check_count("per", per)), label=prevalence_name(per), shrink=0.8)
    else:
        mesh = axes.pcolormesh(east, north, shown, cmap="RdBu_r", vmin=0, vmax=1, rasterized=True)
        label = f"Chance that prevalence exceeds {format_threshold(threshold, per)}"
        figure.colorbar(mesh, format=PercentFormatter(1), label=label, shrink=0.8)
    axes.scatter(sites[x], sites[y], s=10, c="white", edgecolors=INK, linewidths=0.6, label="Places sampled")
    axes.set(xlabel=plain(x), ylabel=plain(y))
    axes.locator_params(nbins=5)
    if all(node.kind == "name" for node in surface.term.inputs):
        axes.set_aspect(1 / np.cos(np.radians(sites[y].mean())) if projection else 1)
    figure.suptitle(plain(describe_held(held), _CAPTION), fontsize=9)
    legend_below(figure)
    return figure


def find_surface(fit: Fit) -> Smooth | None:
    """The first Gaussian process on two columns of numbers."""
    for smooth in fit.predictor.smooths:
        columns = [set(node.columns()) for node in smooth.term.inputs]
        numeric = not any(variable.origins for variable in smooth.inputs.variables)
        if numeric and list(map(len, columns)) == [1, 1] and columns[0] != columns[1]:
            return smooth
    return None


def _covariates(fit: Fit) -> tuple[str, ...]:
    if not hasattr(fit, "predictor"):
        raise PoolTestError(f"This plot needs a fitted regression, not a {type(fit).__name__}.")
    return fit.predictor.covariates


def _held(fit: Fit, varied: list[str], where: Mapping[str, object] | None) -> dict[str, object]:
    held = typical_values(fit, varied)
    for name, known in [*((name, _covariates(fit)) for name in varied), *((name, held) for name in where or {})]:
        if name not in known:
            raise PoolTestError(unknown_name("covariate", name, known))
    return held | dict(where or {})


def _between(column: pd.Series, n_points: int) -> np.ndarray:
    if column_kind(column) == "date":
        return pd.date_range(column.min(), column.max(), periods=n_points).tz_localize(None).to_numpy()
    return np.linspace(float(column.min()), float(column.max()), n_points)
