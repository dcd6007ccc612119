"""The wider area's upper limit against the variation between sites."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.figure import Figure

from ...decisions.stopping.tipping import SDS
from ...messages import Message, word
from .style import SERIES, legend_below, new_figure, plain, prevalence_axis


def draw_tipping(curves: Mapping[str, tuple[Sequence[float], float]], threshold: float, per: int) -> Figure:
    """`curves` has each stratum's limits at `SDS`, and its tipping sd, under its name."""
    figure, (axes,) = new_figure(3.6)
    figure.set_figwidth(5.2)  # so that the text can still be read on a phone
    tips = [sd for _, sd in curves.values() if not np.isnan(sd)]
    shown = max(3, *tips, 0) + 0.5 >= SDS
    for (name, (limits, sd)), colour in zip(curves.items(), SERIES, strict=False):
        axes.plot(SDS[shown], np.array(limits)[shown], color=colour, label=plain(name or Message("report.upper"), 28))
        if sd < SDS[-1]:
            axes.plot([sd], [threshold], "o", color=colour)
    axes.set_yscale("log")
    prevalence_axis(axes, "y", per, threshold)
    low, high = axes.get_ylim()
    axes.set_ylim(10 ** np.floor(np.log10(min(low, threshold))), min(max(high, 2 * threshold), 1))
    axes.set_xlim(0, SDS[shown][-1])
    axes.set_xlabel(word(Message("plots.variation")))
    axes.set_ylabel(word(Message("plots.area_limit" if per == 100 else "plots.area_limit_per", per=per)))
    legend_below(figure, 2)
    return figure
