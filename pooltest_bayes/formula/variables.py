"""The variables that terms multiply together, each remembering what it learnt from the training data.

A row counts once for each pool that it stands for: the states are those of formulaic's transforms for repeated rows.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from formulaic.transforms import basis_spline, poly, scale

from ..core.arrays import Floats
from ..core.frames import factorize
from ..messages import FormulaError, Message, unknown_name
from . import columns
from .functions import BASES, ELEMENTWISE, OPERATORS, basis_size, options
from .syntax import Node

COUNTS = "`pools`"  # the training table's column of counts; no formula can name a column with a backtick


@dataclass(frozen=True)
class Factor:
    """A categorical variable. Its first level is the reference."""

    node: Node
    column: str
    levels: tuple[str, ...]

    @property
    def width(self) -> int:
        return len(self.levels)

    def names(self, in_full: bool) -> list[str]:
        return [f"{self.node if in_full else self.column}[{level}]" for level in self.levels]

    def evaluate(self, frame: pd.DataFrame) -> np.ndarray:
        """Each row's position among the levels."""
        codes, values = factorize(columns.read_column(frame, self.column, self.node))
        labels = [columns.label(value) for value in values]
        positions = pd.Index(self.levels).get_indexer(pd.Index(labels))
        if (positions < 0).any():
            unseen = unknown_name(Message("formula.level"), labels[positions.argmin()], self.levels)
            raise FormulaError(Message("formula.new_level", term=self.node, problem=unseen))
        return positions[codes]


@dataclass(frozen=True)
class Numeric:
    """A numeric variable: one column, or several for poly() and bs()."""

    node: Node
    origins: Mapping[str, pd.Timestamp]  # the earliest training value of each date column
    # Filled in on first use, from the training data, and only read afterwards.
    states: dict[Node, dict[str, Any]] = field(default_factory=dict, repr=False)

    @property
    def is_basis(self) -> bool:
        return self.node.kind == "call" and self.node.value in BASES

    @property
    def width(self) -> int:
        return basis_size(self.node) if self.is_basis else 1

    def names(self, in_full: bool) -> list[str]:
        return [f"{self.node}[{k + 1}]" for k in range(self.width)] if self.is_basis else [str(self.node)]

    def evaluate(self, frame: pd.DataFrame) -> Floats:
        """The values, as (row, column)."""
        with np.errstate(all="ignore"):
            if not self.is_basis:
                return self._compute(self.node, frame)[:, None]
            x = self._compute(self.node.parts[0], frame)
            state = self.states.setdefault(self.node, {})
            basis = _polynomial if self.node.value == "poly" else _spline
            return self._finite(basis(x, row_counts(frame), self.node, state), frame)

    def _compute(self, node: Node, frame: pd.DataFrame) -> Floats:
        # Everything is a float, so a huge power overflows at once rather than growing without end.
        parts = (self._compute(part, frame) for part in node.parts)
        if node.kind == "number":
            values = np.full(len(frame), float(node.value))
        elif node.kind == "name":
            values = self._read(node.value, frame)
        else:
            values = next(parts)
        if node.kind == "chain":
            for operator, part in zip(node.operators, parts, strict=True):
                values = OPERATORS[operator](values, part).astype(np.float64, copy=False)
        elif node.kind == "sign" and node.value == "-":
            values = -values
        elif node.kind == "call" and node.value in ELEMENTWISE:
            values = ELEMENTWISE[node.value](values)
        elif node.kind == "call" and node.value in ("scale", "center"):
            state = self.states.setdefault(node, {})
            if not state:
                if np.ptp(values) == 0:
                    raise FormulaError(Message("formula.never_varies", term=self.node, part=node.parts[0]))
                state |= scale_state(values, row_counts(frame), rescale=node.value == "scale")
            values = scale(values, _state=state)
        return self._finite(values, frame)

    def _read(self, name: str, frame: pd.DataFrame) -> Floats:
        column = columns.read_column(frame, name, self.node)
        if name in self.origins:
            return columns.years_since(columns.as_dates(column, self.node), self.origins[name])
        return columns.as_numbers(column, self.node)

    def _finite(self, values: Floats, frame: pd.DataFrame) -> Floats:
        if not np.isfinite(values).all():
            rows = ~np.isfinite(values).reshape(len(frame), -1).all(axis=1)
            raise FormulaError(Message("formula.not_finite", term=self.node, rows=columns.describe_rows(frame, rows)))
        return values


type Variable = Factor | Numeric


def define_variable(node: Node, frame: pd.DataFrame) -> Variable:
    """Decide from the training data whether a variable is categorical or numeric."""
    if node.kind == "call" and node.value == "C":
        column = columns.read_column(frame, node.parts[0].value, node)
        return _factor(node, column, options(node).get("ref"))
    if node.kind == "name":
        column = columns.read_column(frame, node.value, node)
        if column.dtype.kind == "m":
            raise FormulaError(Message("formula.durations", column=node.value))
        if columns.column_kind(column) == "category":
            columns.refuse_numbers_as_text(column)
            return _factor(node, column, None)
    return define_numeric(node, frame)


def define_numeric(node: Node, frame: pd.DataFrame) -> Numeric:
    used = {name: columns.read_column(frame, name, node) for name in dict.fromkeys(node.columns())}
    dates = [name for name, column in used.items() if columns.column_kind(column) == "date"]
    if len(dates) > 1:
        # Each is counted from its own origin, so their difference would be shifted.
        raise FormulaError(Message("formula.several_dates", term=node))
    return Numeric(node, {name: columns.as_dates(used[name], node).min() for name in dates})


def _factor(node: Node, column: pd.Series, reference: object) -> Factor:
    levels = columns.categories(column)
    if len(levels) < 2:
        raise FormulaError(Message("formula.one_level", term=node, level=levels[0]))
    first = levels[0] if reference is None else columns.label(reference)
    if first not in levels:
        problem = unknown_name(Message("formula.reference_level"), first, levels)
        raise FormulaError(Message("formula.in_call", call=node, problem=problem))
    return Factor(node, str(column.name), (first, *(level for level in levels if level != first)))


def _polynomial(x: Floats, counts: Floats, call: Node, state: dict[str, Any]) -> Floats:
    given = options(call)
    if not state and not given.get("raw"):
        if len(pd.unique(x)) <= basis_size(call):
            raise FormulaError(Message("formula.degree_too_high", call=call, n=len(pd.unique(x))))
        state |= polynomial_state(x, counts, basis_size(call))
    return np.asarray(poly(x, **given, _state=state))


def _spline(x: Floats, counts: Floats, call: Node, state: dict[str, Any]) -> Floats:
    given = options(call)
    bounds = state or {"lower_bound": x.min(), "upper_bound": x.max()} | given
    lower, upper = bounds["lower_bound"], bounds["upper_bound"]
    outside = (x < lower) | (x > upper)
    if outside.any():
        raise FormulaError(Message("formula.outside_spline", call=call, lower=lower, upper=upper, value=x[outside][0]))
    if not all(lower < knot < upper for knot in given.get("knots", ())):
        raise FormulaError(Message("formula.knots_outside", call=call, lower=lower, upper=upper))
    if not state:
        if len(pd.unique(x)) < basis_size(call):
            raise FormulaError(Message("formula.df_too_high", call=call, n=len(pd.unique(x))))
        degree = given.get("degree", 3)
        knots = quantile_knots(x, counts, given["df"] - degree) if "df" in given else given.get("knots")
        basis_spline(x, knots=knots, degree=degree, lower_bound=lower, upper_bound=upper, _state=state)
        if {lower, upper} & set(state["knots"][degree + 1 : -degree - 1]):
            raise FormulaError(Message("formula.knot_on_boundary", call=call))
    index, distinct = pd.factorize(x)
    return np.column_stack(list(basis_spline(distinct, **given, _state=state).values()))[index]


def row_counts(frame: pd.DataFrame) -> Floats:
    return frame[COUNTS].to_numpy(dtype=np.float64) if COUNTS in frame else np.ones(len(frame))


def scale_state(x: Floats, counts: Floats, *, rescale: bool) -> dict[str, Any]:
    mean = np.average(x, weights=counts)
    sd = np.sqrt(np.sum(counts * (x - mean) ** 2) / (counts.sum() - 1))
    return {"center": mean, "scale": sd if rescale else None}


def polynomial_state(x: Floats, counts: Floats, degree: int) -> dict[str, Any]:
    """The three-term recurrence of the polynomials that are orthogonal over the pools."""
    alpha, norms2 = dict[int, float](), dict[int, float]()
    before, current = np.zeros(len(x)), np.ones(len(x))
    for k in range(degree + 1):
        norms2[k] = np.sum(counts * current**2)
        alpha[k] = np.sum(counts * x * current**2) / norms2[k]
        before, current = current, (x - alpha[k]) * current - (norms2[k] / norms2[k - 1] if k else 0) * before
    return {"alpha": alpha, "norms2": norms2}


def quantile_knots(x: Floats, counts: Floats, n_knots: int) -> list[float]:
    """Evenly spaced quantiles, as `np.quantile` gives for the repeated values."""
    order = np.argsort(x)
    ends = np.cumsum(counts[order])
    places = np.arange(1, n_knots + 1) * (ends[-1] - 1) / (n_knots + 1)
    low, high = (x[order][np.searchsorted(ends, whole(places), side="right")] for whole in (np.floor, np.ceil))
    return (low + (high - low) * (places % 1)).tolist()
