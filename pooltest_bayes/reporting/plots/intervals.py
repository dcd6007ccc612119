"""Estimates with their intervals."""

from collections.abc import Sequence
from typing import Literal

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...core.options import check_count, check_proportion
from ...decisions.verdicts import ABOVE, BELOW, NO_VERDICT, UNCLEAR, Estimates, judge
from ...messages import Message, PoolTestError, word
from ...prevalence.level_tables import POPULATION, PrevalenceLevels
from ..labels import named_value, verdict_label
from .limits import linear_top, log_range, log_ticks, mark_cuts
from .style import BLUE, GREY, INK, VERMILION, legend_below, new_figure, prevalence_axis, row_label

MARKS = {BELOW: (BLUE, "o"), UNCLEAR: (GREY, "s"), ABOVE: (VERMILION, "^")}
_MOST_LABELLED, _NAMED, _WIDE_RATIO = 45, 5, 30
_VAGUE, _OUTLYING = 0.25, 5  # an interval's width, and its upper limit as a multiple of the usual one


def plot_prevalence(
    estimates: Estimates, *, at: str = POPULATION, threshold: float | None = None, per: int = 100
) -> Figure:
    """Plot each row's estimate and interval. More than 45 rows are ranked, and only the highest are named.

    Parameters
    ----------
    estimates
        A prevalence table, or the result of `get_prevalence`.
    at : str
        The level to plot, for the result of `get_prevalence`.
    threshold : float, optional
        Drawn as a line. Each row is marked with its verdict, and drawn with the limits that the verdict used.
    per : int
        100 shows percentages, and 1000 a rate per thousand.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> import pooltest_bayes as ptb
    >>> table = ptb.pool_prev(ptb.example_survey(), result="Result", size="NumInPool", by="Region")
    >>> ptb.plot_prevalence(table, threshold=0.01).axes[0].get_xlabel()
    'Prevalence'
    """
    table = estimates[at] if isinstance(estimates, PrevalenceLevels) else estimates
    if not (isinstance(table, pd.DataFrame) and len(table) and {"estimate", "lower", "upper"} <= set(table)):
        raise PoolTestError(Message("plots.not_estimates"))
    check_count("per", per)
    if threshold is None:
        return draw_intervals(table.reset_index(drop=True), None, None, per)
    return draw_intervals(*judge(estimates, check_proportion("threshold", threshold), at), threshold, per)


def draw_intervals(table: pd.DataFrame, verdicts: pd.Series | None, threshold: float | None, per: int) -> Figure:
    labels = _labels(table.iloc[:, : table.columns.get_loc("estimate")])
    ranked = len(table) > _MOST_LABELLED
    figure, (axes,) = new_figure(4.2 if ranked else 1.3 + 0.22 * len(table))
    if ranked:
        table = table.dropna(subset="estimate").sort_values(["estimate", "upper"], ascending=False)
        _name_highest(axes, [labels[i] for i in table.index[:_NAMED]], len(table))
    else:
        axes.set_yticks(range(len(table)), labels)
        axes.set_ylim(len(table) - 0.4, -0.6)
    # With a threshold, blue would read as "below".
    undecided = None if threshold is None else pd.Series(NO_VERDICT, table.index)
    which: Literal["x", "y"] = "y" if ranked else "x"
    limits = _set_scale(axes, which, table, threshold)
    _draw(axes, table, undecided if verdicts is None else verdicts[table.index], ranked, limits)
    prevalence_axis(axes, which, per, threshold)
    place = np.arange(len(table), dtype=np.float64) + ranked
    mark_cuts(axes, which, place, *table[["lower", "upper"]].to_numpy(float).T)
    legend_below(figure)
    return figure


def _set_scale(
    axes: Axes, which: Literal["x", "y"], table: pd.DataFrame, threshold: float | None
) -> tuple[float, float]:
    """Set and return the axis's limits. It is logarithmic if the estimates differ widely and none is 0."""
    estimate, lower, upper = table[["estimate", "lower", "upper"]].dropna().to_numpy(float).T
    # One pool that was positive gives a high estimate that says little, so it sets no limit.
    usual = np.median(upper) if len(upper) else 1
    precise = estimate[(upper - lower < _VAGUE) | (upper <= _OUTLYING * usual)]
    if len(estimate) and estimate.min() > 0 and precise.max() > _WIDE_RATIO * precise.min():
        limits = log_range(estimate, lower, upper, threshold)
        axes.set(**{f"{which}scale": "log"})
        log_ticks(axes.xaxis if which == "x" else axes.yaxis, *limits)
    else:
        limits = 0.0, linear_top(precise, upper, threshold)
    axes.set(**{f"{which}lim": limits})
    return limits


def _labels(keys: pd.DataFrame) -> list[str]:
    """Name the rows by as few columns as tell them apart, keeping the last, which is the finest."""
    for name in keys.columns[:-1]:
        if len(keys) > 1 and not keys.drop(columns=name).duplicated().any():
            keys = keys.drop(columns=name)
    numeric = [pd.api.types.is_numeric_dtype(keys[name]) for name in keys]
    return [
        row_label(
            named_value(name, value) if bare else value for name, value, bare in zip(keys, row, numeric, strict=True)
        )
        or word(Message("plots.all"))
        for row in keys.astype(object).where(keys.notna(), np.nan).to_numpy()
    ]


def _draw(
    axes: Axes, table: pd.DataFrame, verdicts: pd.Series | None, ranked: bool, limits: tuple[float, float]
) -> None:
    lower, upper = table[["lower", "upper"]].to_numpy(float).T.clip(*limits)
    estimate = table["estimate"].where(table["estimate"].between(*limits)).to_numpy(float)
    place = np.arange(len(table)) + ranked
    kinds = [(np.full(len(table), True), BLUE if verdicts is None else INK, "o", "")]
    if verdicts is not None and (verdicts != NO_VERDICT).any():
        kinds = [((verdicts == name).to_numpy(), *mark, name) for name, mark in MARKS.items()]
    for rows, colour, marker, name in (kind for kind in kinds if kind[0].any()):
        width = float(np.clip(300 / len(table), 0.4, 1.6))
        lines = axes.vlines if ranked else axes.hlines
        lines(place[rows], lower[rows], upper[rows], colour, linewidth=width, alpha=0.5 if ranked else 1)
        points = (place[rows], estimate[rows]) if ranked else (estimate[rows], place[rows])
        label = word(Message("plots.verdict_count", verdict=verdict_label(name), n=rows.sum())) if name else None
        axes.plot(*points, marker, color=colour, markersize=2.5 if ranked else 5, label=label, clip_on=False)


def _name_highest(axes: Axes, labels: Sequence[str], n_rows: int) -> None:
    axes.set_xlabel(word(Message("plots.rank", n=n_rows)))
    text = "\n".join(f"{rank}. {label}" for rank, label in enumerate(labels, start=1))
    box = {"facecolor": "white", "edgecolor": "none", "alpha": 0.85}
    axes.text(0.99, 0.99, text, transform=axes.transAxes, ha="right", va="top", ma="left", fontsize=8, bbox=box)
