"""Trends and seasonal curves, with the rates that were observed."""

import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter, DateFormatter, MonthLocator
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ...bayes.pymc_fit import PyMCFit
from ...core.arrays import Bools, Floats
from ...core.frames import factorize
from ...core.options import check_count, check_proportion
from ...data.groups import group_rows
from ...formula.columns import label
from ...formula.parameters import Fit, Parameters
from ...messages import Message, PoolTestError, unknown_name, word
from ...prevalence.expected import tested_pools
from ...prevalence.intervals import Summary
from ...prevalence.scales import Scale, factors, scale_of
from ...prevalence.standardised import Mix, sampled_mix, standardised, thinned
from .grids import PICTURE_DRAWS, covariates, describe_held, held_values, population_on
from .limits import linear_top, mark_cuts
from .observed import observed_rates, stretches
from .style import SERIES, legend_below, new_figure, plain, prevalence_axis

_POINTS, _AVERAGED_POINTS, _MIX_ROWS, _TITLE_WIDTH, _LARGEST_DOT = 120, 36, 16, 105, 110
_DASHES, _MARKERS = ("-", "--", "-."), "osD^vPX"


@dataclass(frozen=True, eq=False)
class Curve:
    """One group's trend. `parts` has a table of place, estimate, lower and upper for each stretch sampled."""

    name: str | None
    parts: list[pd.DataFrame]
    points: pd.DataFrame
    has_positive: bool
    complete: bool = True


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
    """Plot the population's prevalence against a covariate, with its band and the rates observed.

    Nothing is drawn where nothing was sampled, and a cyclic curve is drawn over one cycle.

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
    if x not in (allowed := [name for name in covariates(fit) if name not in factors(fit)]):
        raise PoolTestError(unknown_name(Message("plots.numeric_covariate"), x, allowed))
    held = held_values(fit, [x] if by is None else [x, by], where)
    if by == x or len(group_rows(fit.pools.frame, by)[0]) > len(SERIES):
        raise PoolTestError(Message("plots.too_many_curves", n=len(SERIES)))
    scale = scale_of(fit, x)
    curves = trend_curves(fit, scale, by, check_proportion("level", level), held)
    figure = draw_trend(scale, curves, threshold, check_count("per", per))
    title = describe_held(fit, held)
    if any(len(curve.points) for curve in curves):
        points = _describe_points(fit, held)
        title = Message("plots.two_part_title", first=title, second=points) if held else points
    lines = textwrap.wrap(word(title), _TITLE_WIDTH, max_lines=3)
    figure.axes[0].set_title("\n".join(plain(line, _TITLE_WIDTH) for line in lines), fontsize=9, loc="left")
    return figure


def _describe_points(fit: Fit, held: Mapping[str, object]) -> Message:
    matched = [name for name in held if name in factors(fit)]
    free = [name for name in held if name not in matched]
    if matched:
        code = "plots.points_matched_free" if free else "plots.points_matched"
    else:
        code = "plots.points_free" if free else "plots.points"
    return Message(code, matched=matched, free=free)


def trend_curves(
    fit: Fit, scale: Scale, by: str | None, level: float, held: Mapping[str, object] | None = None
) -> list[Curve]:
    """A curve for each group. Without `held`, all average over one mix of the other covariates, as effects do."""
    frame, curves = fit.pools.frame, []
    (groups, index), places = group_rows(frame, by), scale.places(frame[scale.name])
    draws = thinned(fit.parameter_draws(), PICTURE_DRAWS)
    mix = _common_mix(fit, draws, scale, by) if held is None else None
    for i in range(len(groups)):
        own, group = index == i, {by: groups[by].iloc[i]} if by else {}
        parts = stretches(scale, places, places[own])
        grids = _grids(scale, parts, _AVERAGED_POINTS if held is None else _POINTS)
        grid = np.concatenate(grids)
        settings = pd.DataFrame({scale.name: scale.values(grid)})
        if scale.names_groups:  # the values must be spelt as the groups are
            settings = frame[[scale.name]][own].iloc[np.unique(places[own], return_index=True)[1]]
        settings = settings.reset_index(drop=True).assign(**group)
        if mix is not None:
            table, complete = _averaged(fit, draws, settings, mix, level), mix.complete
        else:
            table, complete = population_on(fit, settings.assign(**held or {}), level, None), True
        table = table[["estimate", "lower", "upper"]].assign(place=grid)
        pieces = [piece for _, piece in table.groupby(np.repeat(np.arange(len(grids)), list(map(len, grids))))]
        matched = group | {name: value for name, value in (held or {}).items() if name in factors(fit)}
        name = plain(group[by]) if by else None
        points = _points(fit, scale, matched, parts)
        curves.append(Curve(name, pieces, points, bool(fit.pools.n_positive[own].any()), complete))
    return curves


def _common_mix(fit: Fit, draws: Parameters, scale: Scale, by: str | None) -> Mix:
    """The survey's mix, matched at an early, a middle and a late row of each group."""
    frame = fit.pools.frame
    index, order = group_rows(frame, by)[1], np.argsort(scale.places(frame[scale.name]), kind="stable")
    groups = [order[index[order] == i] for i in range(index.max() + 1)]
    probes = np.concatenate([rows[np.array([1, 3, 5]) * len(rows) // 6] for rows in groups])
    return sampled_mix(fit, draws, frame[[scale.name, by] if by else [scale.name]].iloc[probes], _MIX_ROWS)


def draw_trend(scale: Scale, curves: Sequence[Curve], threshold: float | None, per: int) -> Figure:
    figure, (axes,) = new_figure(4.2)
    top = _top([curve for curve in curves if curve.has_positive] or curves, threshold)
    most = max(curve.points["specimens"].to_numpy().max(initial=1) for curve in curves)
    for i, curve in enumerate(curves):
        _draw_curve(axes, scale, curve, i)
        place, specimens, rate = curve.points[["place", "specimens", "rate"]].to_numpy(float).T
        area, shown = 5 + _LARGEST_DOT * specimens / most, rate <= top
        axes.scatter(
            _along(scale, place[shown]),
            rate[shown],
            area[shown],
            SERIES[i],
            marker=_MARKERS[i],
            alpha=0.65,
            edgecolors="white",
            linewidths=0.5,
            clip_on=False,
            zorder=3,
        )
    _label_x(axes, scale, np.concatenate([part["place"] for curve in curves for part in curve.parts]))
    prevalence_axis(axes, "y", per, threshold)
    axes.set_ylim(0, top)
    peaks = [part.nlargest(1, "upper")[["place", "upper"]] for curve in curves for part in curve.parts]
    place, height = np.vstack([*peaks, *(curve.points[["place", "rate"]] for curve in curves)]).astype(float).T
    mark_cuts(axes, "y", _along(scale, place), np.zeros(len(place)), height)
    longest = max(len(name) for name in ["", *axes.get_legend_handles_labels()[1]])
    legend_below(figure, 2 if longest > 26 else 3 if longest > 18 else 4)
    return figure


def _grids(scale: Scale, parts: list[Floats], n_points: int) -> list[Floats]:
    """Where the covariate also defines groups, only the values seen have their group's effect."""
    if scale.names_groups:
        return parts
    step = sum(float(np.ptp(part)) for part in parts) / n_points
    return [
        np.linspace(part[0], part[-1], max(8, round(np.ptp(part) / step))) if len(part) > 1 else part for part in parts
    ]


def _averaged(fit: Fit, draws: Parameters, settings: pd.DataFrame, mix: Mix, level: float) -> pd.DataFrame:
    rows = standardised(fit, settings, mix)
    table = pd.DataFrame(Summary(level).of_draws(rows.prevalence(draws)))
    estimate = fit.parameter_estimate()
    return table if estimate is None else table.assign(estimate=rows.prevalence(estimate)[0])


def _points(fit: Fit, scale: Scale, matched: Mapping[str, object], parts: list[Floats]) -> pd.DataFrame:
    """The observed rates. There are none if the members of a pool differ in what is plotted."""
    if isinstance(fit, PyMCFit):  # a rate is worked out from the package's likelihood, which this fit may not have
        return pd.DataFrame(columns=["place", "specimens", "rate"], dtype=float)
    pools = tested_pools(fit)
    chosen: Bools = np.full(len(pools.frame), {scale.name, *matched} <= set(pools.frame))
    for name in (name for name in matched if name in pools.frame):
        codes, values = factorize(pools.frame[name])
        chosen &= np.array([label(value) == label(matched[name]) for value in values])[codes]
    if not chosen.any():
        return pd.DataFrame(columns=["place", "specimens", "rate"], dtype=float)
    return observed_rates(pools, chosen, scale.places(pools.frame[scale.name]), scale, parts)


def _top(curves: Sequence[Curve], threshold: float | None) -> float:
    """The top of the axis. A rate from few specimens can be anywhere, so only well-sampled ones count."""
    table = pd.concat([part for curve in curves for part in curve.parts])
    points = pd.concat([curve.points for curve in curves])
    rates = points["rate"][(points["specimens"] >= points["specimens"].median()) & (points["rate"] < 1)]
    return linear_top(table["estimate"].to_numpy(), np.append(table["upper"], rates), threshold)


def _draw_curve(axes: Axes, scale: Scale, curve: Curve, i: int) -> None:
    colour, alpha = SERIES[i], 0.16 if curve.has_positive else 0.04
    name = curve.name
    if name and not curve.has_positive:
        name = word(Message("plots.no_positive", name=name))
    for j, part in enumerate(curve.parts):
        x, alone = _along(scale, part["place"].to_numpy()), len(part) == 1
        if alone:
            axes.vlines(x, part["lower"], part["upper"], colour, alpha=2 * alpha, linewidth=6)
        else:
            axes.fill_between(x, part["lower"], part["upper"], color=colour, alpha=alpha, linewidth=0)
        axes.plot(
            x,
            part["estimate"],
            color=colour,
            linestyle=_DASHES[i % 3],
            linewidth=1.6 if curve.has_positive else 0.7,
            marker="_" if alone else "None",
            markersize=14,
            label=None if j else name,
        )


def _along(scale: Scale, places: Floats) -> np.ndarray:
    return places - scale.start if scale.is_date and scale.period and not scale.is_season else scale.values(places)


def _label_x(axes: Axes, scale: Scale, places: Floats) -> None:
    axes.set_xlabel(plain(scale.name))
    if scale.is_season:
        axes.xaxis.set_major_locator(MonthLocator(bymonthday=1 if np.ptp(places) > 75 else (1, 8, 15, 22)))
        axes.xaxis.set_major_formatter(DateFormatter("%b" if np.ptp(places) > 200 else "%d %b"))
    elif scale.is_date and scale.period:
        axes.set_xlabel(word(Message("plots.days_into_cycle", column=plain(scale.name))))
    elif scale.is_date:
        axes.xaxis.set_major_formatter(ConciseDateFormatter(AutoDateLocator()))
    else:
        whole = bool(places.min() % 1 == 0 and places.max() % 1 == 0 and (np.ptp(places) > 1 or scale.is_year))
        axes.xaxis.set_major_locator(MaxNLocator(integer=whole, steps=[1, 2, 5, 10]))
        axes.ticklabel_format(axis="x", useOffset=False)
