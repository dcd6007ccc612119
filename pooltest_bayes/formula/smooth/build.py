"""Smooth terms fitted to a table."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain

import numpy as np
import pandas as pd

from ...core.arrays import Bools, Floats
from ...messages.errors import FormulaError
from ..columns import column_kind, read_column
from ..syntax import Node
from ..terms import MAX_COLUMNS, Term
from ..variables import Factor, Numeric, define_numeric, define_variable
from .process import Process, make_process
from .projection import Projection, make_projection
from .spline import Spline, make_spline
from .terms import SMOOTHNESS, SmoothTerm

_DAYS_IN_YEAR = 365.25
_PERIODS = {"week|semaine|semana": 52.0, "month|^mois$|^m[eê]s$": 12.0, "doy|day.?of.?year|yday": 365.25, "hour": 24.0}
_MOST_BASIS = 2 * MAX_COLUMNS


@dataclass(frozen=True, eq=False)
class Inputs:
    """How a table gives a term's coordinates."""

    variables: tuple[Numeric, ...]
    projection: Projection | None = None

    def read(self, frame: pd.DataFrame) -> Floats:
        values = np.hstack([variable.evaluate(frame) for variable in self.variables])
        return self.projection(values) if self.projection else values


@dataclass(frozen=True, eq=False)
class Smooth:
    """One curve or surface. A term with `by` makes one for each `position` among the factor's levels."""

    term: SmoothTerm
    inputs: Inputs
    basis: Spline | Process
    by: Factor | None = None
    position: int = 0

    @property
    def label(self) -> str:
        return self.term.label + (f":{self.by.names(False)[self.position]}" if self.by else "")

    @property
    def scalar_names(self) -> list[str]:
        """The summary's rows: the sd and, for a process, the length scale."""
        return [f"sd({self.label})", *[f"length({self.label})"] * self.term.is_process]

    @property
    def map_columns(self) -> list[str]:
        """For a surface over two columns of numbers, the one drawn eastward and then the other. Otherwise nothing."""
        names = [name for node in self.term.inputs for name in dict.fromkeys(node.columns())]
        has_dates = any(variable.origins for variable in self.inputs.variables)
        if has_dates or not len(self.term.inputs) == len(names) == len(set(names)) == 2:
            return []
        return names[::-1] if self.inputs.projection and self.inputs.projection.longitude else names

    def matrix(self, frame: pd.DataFrame) -> Floats:
        distinct, index = self._distinct(frame)
        return self.basis.matrix(distinct)[index] * self._applies(frame)[:, None]

    def outside(self, frame: pd.DataFrame) -> Bools:
        distinct, index = self._distinct(frame)
        return self.basis.outside(distinct)[index] & self._applies(frame)

    def _distinct(self, frame: pd.DataFrame) -> tuple[Floats, np.ndarray]:
        return np.unique(self.inputs.read(frame), axis=0, return_inverse=True)

    def _applies(self, frame: pd.DataFrame) -> Bools:
        return self.by.evaluate(frame) == self.position if self.by else np.ones(len(frame), dtype=bool)


def build_smooths(terms: Sequence[SmoothTerm], frame: pd.DataFrame) -> tuple[Smooth, ...]:
    """Learn each term's basis."""
    smooths = tuple(chain.from_iterable(_build(term, frame) for term in terms))
    labels = [smooth.label for smooth in smooths]
    if len(set(labels)) < len(labels):
        raise FormulaError(f"{max(labels, key=labels.count)} appears twice. Remove one.")
    return smooths


def with_unpenalised(fixed: tuple[Term, ...], terms: Sequence[SmoothTerm], frame: pd.DataFrame) -> tuple[Term, ...]:
    """Add what the smooths leave to the fixed effects: each spline's straight line, and each `by` level's mean."""
    found = list(fixed)
    for term in terms:
        x, nodes = term.inputs[0], set(chain(*found))
        line = () if term.is_process or term.cyclic else (x if x in nodes else Node("call", "scale", (x,)),)
        factor = () if term.by is None else (_factor_node(term, nodes, frame),)
        for wanted in (factor, line, (*line, *factor)):
            if wanted and set(wanted) not in map(set, found):
                found.append(wanted)
    return tuple(sorted(found, key=len))


def _factor_node(term: SmoothTerm, present: set[Node], frame: pd.DataFrame) -> Node:
    name = Node("name", str(term.by))
    coded = [node for node in present if node.kind == "call" and node.value == "C" and node.parts[0] == name]
    if not coded and column_kind(read_column(frame, name.value, term.node)) == "category":
        return name
    return min(coded, key=str, default=Node("call", "C", (name,)))


def _build(term: SmoothTerm, frame: pd.DataFrame) -> list[Smooth]:
    inputs = Inputs(tuple(define_numeric(node, frame) for node in term.inputs))
    if term.is_process:
        inputs = Inputs(inputs.variables, make_projection(term, inputs.read(frame)))
    x = inputs.read(frame)
    if term.by is None:
        return [Smooth(term, inputs, _basis(term, inputs, x, ""))]
    factor = define_variable(Node("call", "C", (Node("name", term.by),)), frame)
    assert isinstance(factor, Factor)
    level, smooths = factor.evaluate(frame), list[Smooth]()
    for i, name in enumerate(factor.names(False)):
        smooths.append(Smooth(term, inputs, _basis(term, inputs, x[level == i], f" for {name}"), factor, i))
        if smooths[0].basis.width * factor.width > _MOST_BASIS:
            raise FormulaError(f"{term.node} is past the limit of {_MOST_BASIS:,} columns. Lower k, or merge levels.")
    return smooths


def _basis(term: SmoothTerm, inputs: Inputs, x: Floats, where: str) -> Spline | Process:
    period = _period(term, inputs.variables[0]) if term.cyclic else None
    distinct = len(np.unique((x / period).round(12) % 1 if period else x, axis=0))
    if distinct < 3:
        raise FormulaError(
            f"{term.node} has only {distinct} distinct values{where}, and a curve needs 3. "
            "Use a plain term, or merge rare levels."
        )
    if term.is_process:
        return make_process(x, term.k, term.c, SMOOTHNESS[term.cov])
    return make_spline(x, term.k, period)


def _period(term: SmoothTerm, variable: Numeric) -> float:
    """The data's range is no guide, as trapping often stops for part of the year."""
    if variable.origins:
        return (term.period or _DAYS_IN_YEAR) / _DAYS_IN_YEAR
    name = variable.node.value.casefold() * (variable.node.kind == "name")
    period = term.period or next((length for words, length in _PERIODS.items() if re.search(words, name)), None)
    if period is None:
        raise FormulaError(f"{term.node} needs the length of the cycle. Add it, as in period=52 for weeks.")
    return period
