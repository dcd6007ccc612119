"""Prevalence ratios on a log scale."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ...decisions.compare.effects import Effect
from ...messages import Message, word
from .limits import log_ticks, mark_cuts
from .style import BLUE, GREY, INK, legend_below, new_figure, plain, tick_digits

_REACH, _MARGIN = 10.0, 1.15  # beyond the furthest ratio, and beyond the furthest limit


def plot_effects(effects: Sequence[Effect]) -> Figure | None:
    """Ratios that the data cannot give are left out, and there is no figure if none is left."""
    labels, tables, headings = list[str](), [], []
    for effect in (effect for effect in effects if not effect.empty_reference):
        table = effect.table[~effect.table["no_positive"]].dropna()
        if len(table):
            headings.append(len(labels))
            tables.append(table.assign(place=len(labels) + 1 + np.arange(len(table))))
            heading = Message("plots.against", column=effect.name, reference=effect.reference)
            labels += [plain(heading, 48), *map(plain, table["value"])]
    if not tables:
        return None
    ratio, lower, upper, place = pd.concat(tables)[["ratio", "lower", "upper", "place"]].to_numpy(float).T
    low = max(min(lower.min(), 0.8), min(ratio.min(), 1) / _REACH, 1e-4) / _MARGIN
    high = min(max(upper.max(), 1.25), max(ratio.max(), 1) * _REACH, 1e4) * _MARGIN
    figure, (axes,) = new_figure(1.2 + 0.24 * len(labels))
    clear = (lower > 1) | (upper < 1)
    for rows, colour, marker, code in ((clear, BLUE, "o", "plots.excludes_1"), (~clear, GREY, "s", "plots.includes_1")):
        if rows.any():
            axes.hlines(place[rows], lower[rows].clip(low, high), upper[rows].clip(low, high), colour, linewidth=1.6)
            axes.plot(ratio[rows], place[rows], marker, color=colour, markersize=5, label=word(Message(code)))
    axes.axvline(1, color=INK, linewidth=0.8)
    axes.set(xscale="log", xlim=(low, high), ylim=(len(labels) - 0.4, -0.6), xlabel=word(Message("plots.ratio")))
    log_ticks(axes.xaxis, low, high)
    axes.xaxis.set_major_formatter(lambda value, _: tick_digits(value))
    axes.xaxis.grid(True, color="#e6e6e6")
    axes.set_yticks(range(len(labels)), labels)
    axes.tick_params(axis="y", length=0)
    ticks = axes.get_yticklabels()
    for i in headings:
        ticks[i].set_fontweight("bold")
    mark_cuts(axes, "x", place, lower, upper)
    legend_below(figure)
    return figure
