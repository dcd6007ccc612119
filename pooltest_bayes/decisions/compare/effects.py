"""The effect of each covariate, as a ratio of the population's prevalences with the other covariates held alike."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...core.arrays import Floats, Ints
from ...core.tables import format_label
from ...data.groups import group_rows, is_nested
from ...formula.columns import label
from ...formula.functions import options
from ...formula.parameters import Fit, Parameters
from ...formula.syntax import Node
from ...formula.variables import Factor
from ...prevalence.scales import YEAR, factors, scale_of, subjects
from ...prevalence.standardised import partners, sampled_mix, standardised, thinned

LEVELS, A_YEAR, RANGE, PEAK = "levels", "year", "range", "peak"
MOST_LEVELS = 12
_ROWS, _ROWS_WITH_PARTNERS, _CANDIDATES, _CURVE_DRAWS = 16, 64, 31, 1000
_STRAIGHT, _MONOTONIC = ("scale", "center"), ("log", "log2", "log10", "log1p", "sqrt", "exp")


@dataclass(frozen=True, eq=False)
class Effect:
    """`table` has a row for each value compared with the `reference`: value, ratio, lower, upper and no_positive.

    Its column `clear` says whether the difference stands once all the comparisons that were made are allowed for.
    """

    name: str
    kind: str
    reference: str
    table: pd.DataFrame
    partners: list[str]  # covariates on which the effect depends, so that it is an average over them
    tied_to: list[str]  # covariates that fix its value, so that they cannot really be held alike
    names_groups: bool
    n_left_out: int = 0
    empty_reference: bool = False


@dataclass(frozen=True, eq=False)
class _Contrast:
    """The values of a covariate that are compared. Except along a curve, the first is the reference."""

    kind: str
    settings: pd.DataFrame
    labels: list[str]
    no_positive: list[bool]
    n_left_out: int = 0


def covariate_effects(fit: Fit, level: float = 0.95) -> list[Effect]:
    """The effect of each covariate. One that has only group slopes has no effect of its own, and is skipped."""
    draws, categorical = fit.parameter_draws(), factors(fit)
    smoothed = {name for term in fit.predictor.formula.smooths for name in term.node.columns()}
    return [
        _effect(fit, draws, name, _levels(fit, name) if name in categorical else _step(fit, name), level)
        for name in subjects(fit)
        if (name in smoothed or _nodes(fit, name)) and fit.pools.frame[name].nunique() > 1
    ]


def _effect(fit: Fit, draws: Parameters, name: str, contrast: _Contrast, level: float) -> Effect:
    others, settings = partners(fit, [name]), contrast.settings
    curve = contrast.kind == PEAK
    probes = settings.iloc[:: 1 + len(settings) // 6] if curve else settings
    rows = standardised(fit, settings, sampled_mix(fit, draws, probes, _ROWS_WITH_PARTNERS if others else _ROWS))
    logs = _logs(rows.prevalence(thinned(draws, _CURVE_DRAWS) if curve else draws))
    estimate = fit.parameter_estimate()
    best = None if estimate is None else _logs(rows.prevalence(estimate))[0]
    first, table = _peak(logs, best, level) if curve else (0, _against_first(logs, best, level, contrast.no_positive))
    table.insert(0, "value", [contrast.labels[i] for i in table.index])
    table["no_positive"] = [contrast.no_positive[i] for i in table.index]
    return Effect(
        name,
        contrast.kind,
        contrast.labels[first],
        table.reset_index(drop=True),
        others,
        _tied_to(fit, name),
        any(name in each.own for each in fit.predictor.levels),
        contrast.n_left_out,
        contrast.no_positive[0],
    )


def _logs(prevalence: Floats) -> Floats:
    return np.log(np.maximum(prevalence, 1e-300))


def _against_first(logs: Floats, best: Floats | None, level: float, no_positive: list[bool]) -> pd.DataFrame:
    """Each value against the first. The intervals are each one's own, but a claim must hold among them all."""
    gaps = logs[:, 1:] - logs[:, :1]
    lower, ratio, upper = np.quantile(np.exp(gaps), [(1 - level) / 2, 0.5, (1 + level) / 2], axis=0)
    clear, told = (lower > 1) | (upper < 1), ~np.array(no_positive[1:])
    if told.sum() > 1:
        reach = _joint_reach(gaps[:, told], level) * gaps.std(axis=0)
        clear &= np.abs(np.median(gaps, axis=0)) > reach
    ratio = ratio if best is None else np.exp(best[1:] - best[0])
    return pd.DataFrame({"ratio": ratio, "lower": lower, "upper": upper, "clear": clear}, range(1, logs.shape[1]))


def _peak(logs: Floats, best: Floats | None, level: float) -> tuple[int, pd.DataFrame]:
    """A curve's highest point against the lowest that is clearly under it or, if none is, the lowest of all.

    The data chose the two points, so the interval is one that holds for every pair of points at once (Tukey's method).
    """
    heights = np.median(logs, axis=0) if best is None else best
    order = np.argsort(np.nan_to_num(heights, nan=-np.inf), kind="stable")
    top, rest = order[-1], order[:-1]
    first, second = np.triu_indices(len(heights), 1)
    gaps = heights[top] - heights
    reach = _joint_reach(logs[:, first] - logs[:, second], level) * (logs[:, [top]] - logs).std(axis=0)
    clear = gaps > reach
    low = rest[clear[rest].argmax()]
    lower, ratio, upper = np.exp(np.minimum(gaps[low] + reach[low] * np.array([-1, 0, 1]), 700))
    return int(low), pd.DataFrame({"ratio": ratio, "lower": lower, "upper": upper, "clear": clear[low]}, [top])


def _joint_reach(gaps: Floats, level: float) -> float:
    """The number of sds within which all the columns lie at once, in this share of the draws."""
    scores = np.abs(gaps - np.median(gaps, axis=0)) / np.maximum(gaps.std(axis=0), 1e-9)
    return float(np.quantile(np.nan_to_num(scores).max(axis=1), level))


def _levels(fit: Fit, name: str) -> _Contrast:
    """Compare a factor's levels with a reference, by default the best-sampled level that has a positive pool.

    If there are many levels, only the best sampled are compared.
    """
    values, index = group_rows(fit.pools.frame, name)
    counts = fit.pools.counts(index, len(values))
    empty, order = (counts["n_positive"] == 0).to_numpy(), np.argsort(-counts["n_specimens"].to_numpy(), kind="stable")
    named = _named_reference(fit, name)
    first = order[empty[order].argmin()] if named is None else [label(value) for value in values[name]].index(named)
    chosen = [first, *sorted(order[order != first][:MOST_LEVELS])]
    labels = [format_label(value) for value in values[name].iloc[chosen].tolist()]
    return _Contrast(LEVELS, values.iloc[chosen], labels, empty[chosen].tolist(), len(values) - len(chosen))


def _named_reference(fit: Fit, name: str) -> str | None:
    for node, variable in fit.predictor.design.variables.items():
        if isinstance(variable, Factor) and variable.column == name and node.kind == "call" and "ref" in options(node):
            return variable.levels[0]
    return None


def _step(fit: Fit, name: str) -> _Contrast:
    scale, column = scale_of(fit, name), fit.pools.frame[name]
    places, nodes = scale.places(column), _nodes(fit, name)
    smoothed = any(name in term.node.columns() for term in fit.predictor.formula.smooths)
    year = YEAR if scale.is_date else 1.0
    if smoothed or len(nodes) > 1 or not _is_made_of(nodes[0], (*_STRAIGHT, *_MONOTONIC)):
        kind, rows = PEAK, _quantile_rows(fit, places, np.linspace(0.05, 0.95, _CANDIDATES))  # not the sparse ends
    elif (
        (scale.is_date or scale.is_year)
        and not scale.names_groups  # the step would be mostly those two groups' own effects
        and np.ptp(places) >= year
        and _is_made_of(nodes[0], _STRAIGHT)
    ):
        start = min(places[_quantile_rows(fit, places, np.array([0.5]))[0]], places.max() - year)
        ends = np.array([start, start + year])
        return _Contrast(A_YEAR, pd.DataFrame({name: scale.values(ends)}), [*map(scale.label, ends)], [False] * 2)
    else:
        kind, rows = RANGE, _quantile_rows(fit, places, np.array([0.1, 0.9]))
    return _Contrast(kind, column.iloc[rows].to_frame(), [*map(scale.label, places[rows])], [False] * len(rows))


def _quantile_rows(fit: Fit, places: Floats, shares: Floats) -> Ints:
    """Rows with distinct values at these shares of the specimens, or the two ends if those are all alike."""
    _, first, index = np.unique(places, return_index=True, return_inverse=True)
    total = np.bincount(index, fit.pools.size * fit.pools.n_pools).cumsum()
    found = np.unique(np.searchsorted(total, shares * total[-1]))
    return first[found if len(found) > 1 or len(shares) == 1 else [0, -1]]


def _nodes(fit: Fit, name: str) -> list[Node]:
    return [node for node in fit.predictor.design.variables if name in node.columns()]


def _is_made_of(node: Node, functions: tuple[str, ...]) -> bool:
    if node.kind == "call" and node.value in functions:
        return _is_made_of(node.parts[0], functions)
    return node.kind == "name"


def _tied_to(fit: Fit, name: str) -> list[str]:
    """The date covariates that fix this one's value, as a date fixes the year. A cyclic date does not count."""
    frame, categorical = fit.pools.frame, factors(fit)
    scales = [scale_of(fit, other) for other in subjects(fit) if other != name and other not in categorical]
    return [
        scale.name
        for scale in scales
        if scale.is_date
        and not scale.period
        and frame[scale.name].nunique() <= len(frame) / 2  # any column is nested in one of unique values
        and is_nested(group_rows(frame, scale.name)[1], group_rows(frame, name)[1])
    ]
