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
from ...prevalence.scales import YEAR, Scale, factors, scale_of, subjects
from ...prevalence.standardised import partners, sampled_mix, standardised, thinned

LEVELS, A_YEAR, RANGE, PEAK = "levels", "year", "range", "peak"
MOST_LEVELS = 12
_ROWS, _ROWS_WITH_PARTNERS, _CANDIDATES, _SEARCH_DRAWS = 16, 64, 31, 200
_STRAIGHT, _MONOTONIC = ("scale", "center"), ("log", "log2", "log10", "log1p", "sqrt", "exp")


@dataclass(frozen=True, eq=False)
class Effect:
    """`table` has a row for each value compared with the `reference`: value, ratio, lower, upper and no_positive."""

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
    """The values of a covariate that are compared. The first is the reference."""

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
        _effect(fit, draws, name, _levels(fit, name) if name in categorical else _step(fit, draws, name), level)
        for name in subjects(fit)
        if (name in smoothed or _nodes(fit, name)) and fit.pools.frame[name].nunique() > 1
    ]


def _effect(fit: Fit, draws: Parameters, name: str, contrast: _Contrast, level: float) -> Effect:
    others, settings = partners(fit, [name]), contrast.settings
    rows = standardised(fit, settings, sampled_mix(fit, draws, settings, _ROWS_WITH_PARTNERS if others else _ROWS))

    def ratios(parameters: Parameters) -> Floats:
        values = np.maximum(rows.prevalence(parameters), 1e-300)
        return values[:, 1:] / values[:, :1]

    lower, ratio, upper = np.quantile(ratios(draws), [(1 - level) / 2, 0.5, (1 + level) / 2], axis=0)
    if (estimate := fit.parameter_estimate()) is not None:
        ratio = ratios(estimate)[0]
    columns = {"ratio": ratio, "lower": lower, "upper": upper, "no_positive": contrast.no_positive[1:]}
    return Effect(
        name,
        contrast.kind,
        contrast.labels[0],
        pd.DataFrame({"value": contrast.labels[1:], **columns}),
        others,
        _tied_to(fit, name),
        any(name in each.own for each in fit.predictor.levels),
        contrast.n_left_out,
        contrast.no_positive[0],
    )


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


def _step(fit: Fit, draws: Parameters, name: str) -> _Contrast:
    scale, column = scale_of(fit, name), fit.pools.frame[name]
    places, nodes = scale.places(column), _nodes(fit, name)
    smoothed = any(name in term.node.columns() for term in fit.predictor.formula.smooths)
    year = YEAR if scale.is_date else 1.0
    if smoothed or len(nodes) > 1 or not _is_made_of(nodes[0], (*_STRAIGHT, *_MONOTONIC)):
        kind, rows = PEAK, _low_and_peak(fit, draws, scale, places)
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
    return _Contrast(kind, column.iloc[rows].to_frame(), [*map(scale.label, places[rows])], [False] * 2)


def _low_and_peak(fit: Fit, draws: Parameters, scale: Scale, places: Floats) -> Ints:
    """The rows at which a curve is lowest and highest, leaving out its sparsely sampled ends."""
    rows = _quantile_rows(fit, places, np.linspace(0.05, 0.95, _CANDIDATES))
    settings = fit.pools.frame[[scale.name]].iloc[rows]
    mix = sampled_mix(fit, draws, settings.iloc[:: 1 + len(rows) // 4], _ROWS)
    parameters = fit.parameter_estimate() or thinned(draws, _SEARCH_DRAWS)
    heights = np.median(standardised(fit, settings, mix).prevalence(parameters), axis=0)
    return rows[np.argsort(heights, kind="stable")[[0, -1]]]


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
