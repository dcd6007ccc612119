"""One zone's abundance, infection rate and index through the season, over those of the years before."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ...data.roles.roles import YEAR
from ...messages import Message, word
from ..pages.index.times import year_column
from ..pages.index.weeks import Weeks
from .style import BLUE, GREY, INK, new_figure

_PANELS = {"abundance": 1, "infection_rate": 1000, "estimate": 1}  # each column, and what it is multiplied by
_WIDTH, _MOST_STEPS = 4.6, 1000  # narrow, so that the text can be read on a phone


def draw_season(weeks: Weeks, zone: int) -> Figure | None:
    """Draw the latest year's season or, if the only time is the year, all years. None if there is nothing to draw."""
    x, year, dated, by_year = weeks.step, weeks.year, weeks.time >= 0, weeks.period == YEAR
    if not dated.any() or np.isnan(x[dated]).any() or np.ptp(x[dated]) > _MOST_STEPS:
        return None
    season = dated
    if not by_year and not np.isnan(year[0]):
        season = dated & (year == year[0])
    elif not by_year and (column := year_column(weeks.units)):  # a year such as "2023/24" has no number
        season = dated & (weeks.table[column] == weeks.table[column][0]).fillna(False).to_numpy(dtype=bool)
    now = weeks.table[season & (weeks.zone == zone)]
    past = weeks.years_before(zone)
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
    for axes, (name, scale) in zip(panels, _PANELS.items(), strict=True):
        if len(past):
            _draw_past(axes, scale * past[name].set_axis(x[past.index]), year[past.index], len(steps))
        label = f"{year[0]:.0f}" if not by_year and year[0] > 0 else word(Message("weekly.estimate"))
        axes.plot(steps, scale * now[name], "o-", color=BLUE, markersize=3.5, linewidth=1.4, label=label, clip_on=False)
        axes.set_title(word(Message(f"weekly.panel_{name}")), loc="left", fontsize=10, y=1, pad=5)
        axes.set_xlim(steps[0] - 0.7, steps[-1] + 0.7)
        axes.xaxis.set_major_locator(MaxNLocator(7, integer=True, min_n_ticks=1))
        axes.yaxis.set_major_locator(MaxNLocator(3, steps=[1, 2, 5, 10]))
        axes.yaxis.grid(True, color="#e6e6e6")
    _draw_limits(panels[-1], now, weeks)
    for axes in panels[:-1]:
        axes.set_ylim(bottom=0)
        axes.tick_params(labelbottom=False)
    panels[-1].set_xlabel(word(Message(f"weekly.axis_{weeks.period}")), fontsize=9)
    figure.legend(*panels[-1].get_legend_handles_labels(), loc="lower center", ncols=3, frameon=False, fontsize=8.5)
    return figure


def _draw_past(axes: Axes, values: pd.Series, years: np.ndarray, n_steps: int) -> None:
    """A bar for each week, since a band would bridge the weeks that nobody trapped."""
    past = values.groupby(level=0).agg(["min", "mean", "max"])
    first, last = int(years.min()), int(years.max())
    label = word(Message("weekly.range_over" if last > first else "weekly.range_in", first=first, last=last))
    mean = word(Message("weekly.their_mean"))
    width = min(0.75 * 0.87 * 72 * _WIDTH / (n_steps + 0.4), 14)
    axes.vlines(past.index, past["min"], past["max"], color="#d5dade", linewidth=width, label=label)
    axes.plot(past.index, past["mean"], "_", color=GREY, markersize=width, label=mean, clip_on=False)


def _draw_limits(axes: Axes, now: pd.DataFrame, weeks: Weeks) -> None:
    threshold = weeks.record.threshold
    # One vague week must not flatten the rest, so its interval may run off the top.
    highest = max(axes.dataLim.y1, threshold or 0, 0)
    top = min(max(highest, now["upper"].fillna(0).max()), 2.5 * highest or np.inf)
    label = word(Message("weekly.interval", level=weeks.record.level))
    axes.vlines(now.index, now["lower"], now["upper"], color=BLUE, linewidth=0.8, alpha=0.6, label=label)
    if threshold is not None:
        label = word(Message("weekly.threshold", threshold=threshold))
        axes.axhline(threshold, color=INK, linestyle="--", linewidth=1, label=label)
    axes.set_ylim(0, 1.05 * top or 1)
