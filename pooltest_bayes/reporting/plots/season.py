"""One zone's abundance, infection rate and index through the season, over those of the years before."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ..pages.index.weeks import Weeks
from .style import BLUE, GREY, INK, new_figure

_PANELS = {
    "abundance": ("Catch per trap-night", 1),
    "infection_rate": ("Infection rate per 1,000", 1000),
    "estimate": ("Vector index", 1),
}
_WIDTH, _MOST_STEPS = 4.6, 1000  # narrow, so that the text can be read on a phone


def draw_season(weeks: Weeks, zone: int) -> Figure | None:
    """Through the latest year's weeks or, without weeks, through the years. None if there is nothing to draw."""
    x, year = weeks.numbers(weeks.period), weeks.numbers("year")
    by_week, dated = weeks.period == "week", weeks.time >= 0
    if not dated.any() or np.isnan(x[dated]).any() or np.ptp(x[dated]) > _MOST_STEPS:
        return None
    season = dated
    if by_week and "year" in weeks.times:
        years = weeks.table[weeks.times["year"]]
        season = dated & (years == years[0]).fillna(False).to_numpy(dtype=bool)
    now = weeks.table[season & (weeks.zone == zone)]
    past = weeks.years_before(zone) if by_week else now[:0]
    if now.empty and past.empty:
        return None
    span = np.concatenate([x[season], x[past.index]])
    # Every step has a row, so that the line breaks where nothing was trapped.
    steps = np.arange(span.min(), span.max() + 1)
    now = now[[*_PANELS, "lower", "upper"]].set_axis(x[now.index]).groupby(level=0).first().reindex(steps)

    figure, panels = new_figure(5.4, len(_PANELS))
    figure.set_layout_engine(None)  # fixed margins take half the time, and line the zones up
    figure.set_figwidth(_WIDTH)
    figure.subplots_adjust(left=0.11, right=0.98, top=0.95, bottom=0.18, hspace=0.36)
    for axes, (name, (title, scale)) in zip(panels, _PANELS.items(), strict=True):
        if len(past):
            _draw_past(axes, scale * past[name].set_axis(x[past.index]), year[past.index], len(steps))
        label = f"{year[0]:.0f}" if by_week and year[0] > 0 else "Estimate"
        axes.plot(steps, scale * now[name], "o-", color=BLUE, markersize=3.5, linewidth=1.4, label=label, clip_on=False)
        axes.set_title(title, loc="left", fontsize=10, y=1, pad=5)
        axes.set_xlim(steps[0] - 0.7, steps[-1] + 0.7)
        axes.xaxis.set_major_locator(MaxNLocator(7, integer=True, min_n_ticks=1))
        axes.yaxis.set_major_locator(MaxNLocator(3, steps=[1, 2, 5, 10]))
        axes.yaxis.grid(True, color="#e6e6e6")
    _draw_limits(panels[-1], now, weeks)
    for axes in panels[:-1]:
        axes.set_ylim(bottom=0)
        axes.tick_params(labelbottom=False)
    panels[-1].set_xlabel(weeks.period.capitalize(), fontsize=9)
    figure.legend(*panels[-1].get_legend_handles_labels(), loc="lower center", ncols=3, frameon=False, fontsize=8.5)
    return figure


def _draw_past(axes: Axes, values: pd.Series, years: np.ndarray, n_steps: int) -> None:
    """A bar for each week, since a band would bridge the weeks that nobody trapped."""
    past = values.groupby(level=0).agg(["min", "mean", "max"])
    when = "–".join(dict.fromkeys(f"{year:.0f}" for year in (years.min(), years.max())))  # noqa: RUF001
    width = min(0.75 * 0.87 * 72 * _WIDTH / (n_steps + 0.4), 14)
    axes.vlines(past.index, past["min"], past["max"], color="#d5dade", linewidth=width, label=f"Range, {when}")
    axes.plot(past.index, past["mean"], "_", color=GREY, markersize=width, label="Their mean", clip_on=False)


def _draw_limits(axes: Axes, now: pd.DataFrame, weeks: Weeks) -> None:
    threshold = weeks.record.threshold
    # One vague week must not flatten the rest, so its interval may run off the top.
    highest = max(axes.dataLim.y1, threshold or 0, 0)
    top = min(max(highest, now["upper"].fillna(0).max()), 2.5 * highest or np.inf)
    label = f"{100 * weeks.record.level:g}% interval"
    axes.vlines(now.index, now["lower"], now["upper"], color=BLUE, linewidth=0.8, alpha=0.6, label=label)
    if threshold is not None:
        axes.axhline(threshold, color=INK, linestyle="--", linewidth=1, label=f"Threshold, {threshold:g}")
    axes.set_ylim(0, 1.05 * top or 1)
