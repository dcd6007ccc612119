"""The posterior predictive checks, drawn."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ...bayes.checks.result import Check, Checks
from ...messages import Message, PoolTestError, word
from .style import BLUE, INK, VERMILION, legend_below, new_figure, plain

_MOST_LABELLED, _UNEVEN = 10, 10


def plot_checks(checks: Checks) -> Figure:
    """Plot the counts that were observed against the 95% range that the fit predicts.

    Parameters
    ----------
    checks : Checks
        From ``fit.check()``.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> import pooltest_bayes as ptb
    >>> fit = ptb.pool_reg_bayes("Result ~ Region", ptb.example_survey(), size="NumInPool", seed=1)
    >>> ptb.plot_checks(fit.check()).axes[0].get_title()
    'Positive pools: pass'
    """
    if not isinstance(checks, Checks):
        raise PoolTestError(Message("plots.not_checks", kind=type(checks).__name__))
    if not (counts := count_checks(checks)):
        raise PoolTestError(Message("plots.no_counts"))
    n_rows = -(-len(counts) // 2)
    figure, panels = new_figure(0.5 + 2.1 * n_rows, n_rows, 2)
    for axes, check in zip(panels, counts, strict=False):
        _panel(axes, check.table)
        title = Message(f"plots.check_{check.verdict}", check=plain(check.name))
        axes.set_title(word(title), fontsize=10, color=INK if check.passed else VERMILION)
    for axes in panels[len(counts) :]:
        axes.remove()
    legend_below(figure, 3, panels[0].get_legend_handles_labels()[0])
    return figure


def count_checks(checks: Checks) -> list[Check]:
    """The checks that compare counts, and so can be drawn."""
    return [check for check in checks.values() if "predicted_upper" in check.table]


def _panel(axes: Axes, table: pd.DataFrame) -> None:
    many = len(table) > _MOST_LABELLED
    table = table.sort_values("predicted") if many else table
    place = np.arange(len(table))
    outside = ~table["observed"].between(table["predicted_lower"], table["predicted_upper"])
    span = table["predicted_upper"] - table["predicted_lower"]
    width = 1.0 if many else 0.5
    predicted = word(Message("plots.predicted"))
    axes.bar(place, span, width, table["predicted_lower"], color=BLUE, alpha=0.25, label=predicted)
    for rows, style, colour, label in (
        (~outside, "o", INK, word(Message("plots.observed"))),
        (outside, "X", VERMILION, word(Message("plots.outside"))),
    ):
        size = (1.5 if many else 5) + 2 * (style == "X")
        axes.plot(place[rows], table["observed"][rows], style, color=colour, markersize=size, label=label)
    axes.yaxis.set_major_locator(MaxNLocator(4, integer=True, min_n_ticks=1))
    axes.use_sticky_edges = False
    axes.margins(y=0.12)
    low, high = axes.get_ylim()
    axes.set_ylim(min(low, high - 1), max(high, low + 1))
    if not many and table["predicted_upper"].max() > _UNEVEN * max(1, table["predicted_upper"].median()):
        axes.set_yscale("symlog", linthresh=1, linscale=0.5)
        axes.set_ylim(-0.2, 2 * high)
        axes.yaxis.set_major_formatter("{x:,.0f}")
    if many:
        axes.set(xticks=[], xlabel=word(Message("plots.groups", n=len(table))))
    else:
        labels = [plain(label, 14) for label in table.iloc[:, 0]]
        slanted = sum(map(len, labels)) > 30
        axes.set_xticks(place, labels, rotation=35 * slanted, ha="right" if slanted else "center", fontsize=8)
        axes.set_xlim(-1, len(table))
