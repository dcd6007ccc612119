"""From terms to a model matrix: the fixed effects, or the effects within one group term."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain, product

import formulaic
import numpy as np
import pandas as pd

from ..core.arrays import Floats
from ..messages import FormulaError, Message
from .syntax import Node
from .terms import MAX_COLUMNS, Term, term_name
from .variables import Factor, Variable, define_variable

_CHUNK_CELLS = 4_000_000

type Column = tuple[tuple[Node, int], ...]  # a product of variables, each at one level or basis function
# With columns of unit length, exact dependence leaves about 1e-15 and an uncentred year cubed about 1e-11.
_TOLERANCE = 1e-12


@dataclass(frozen=True)
class Design:
    """How to make a model matrix from any table."""

    names: tuple[str, ...]
    columns: tuple[Column, ...]
    variables: Mapping[Node, Variable]

    def matrix(self, frame: pd.DataFrame) -> Floats:
        values = self._evaluate(frame)
        matrix = np.empty((len(frame), len(self.columns)))
        for rows in self._chunks(len(frame)):
            matrix[rows] = self._multiply(values, rows)
        return matrix

    def _evaluate(self, frame: pd.DataFrame) -> dict[Node, np.ndarray]:
        return {node: variable.evaluate(frame) for node, variable in self.variables.items()}

    def _chunks(self, n_rows: int) -> Iterator[np.ndarray]:
        step = _CHUNK_CELLS // max(len(self.columns), 1)
        return (np.arange(start, min(start + step, n_rows)) for start in range(0, n_rows, step))

    def _multiply(self, values: Mapping[Node, np.ndarray], rows: np.ndarray) -> Floats:
        chosen = {node: value[rows] for node, value in values.items()}
        block = np.ones((len(self.columns), len(rows)))
        with np.errstate(all="ignore"):
            for name, column, result in zip(self.names, self.columns, block, strict=True):
                for node, k in column:
                    result *= chosen[node] == k if chosen[node].ndim == 1 else chosen[node][:, k]
                if not np.isfinite(result).all():
                    raise FormulaError(Message("formula.overflow", term=name))
        return block.T

    def _train(self, frame: pd.DataFrame, group: str | None) -> None:
        """Fix the transforms on all rows, and check that every coefficient can be estimated."""
        values = self._evaluate(frame)
        # Repeated rows add nothing to the rank.
        keys = pd.DataFrame(np.column_stack([np.zeros(len(frame)), *values.values()]))
        distinct = np.flatnonzero(~keys.duplicated().to_numpy())
        blocks = (self._multiply(values, distinct[rows]) for rows in self._chunks(len(distinct)))
        position = first_dependent_column(blocks, len(self.columns))
        if position is not None:
            term = term_name(tuple(node for node, _ in self.columns[position]))
            code = "formula.rank_deficient" if group is None else "formula.rank_deficient_in_group"
            raise FormulaError(Message(code, term=term, group=group, name=self.names[position]))


def build_design(terms: Sequence[Term], frame: pd.DataFrame, group: str | None = None) -> Design:
    """Learn a design from the training data. `group` is the text of the group term that holds it, if any."""
    variables = {node: define_variable(node, frame) for node in dict.fromkeys(chain(*terms))}
    # The least that each term can need is known before the slower step of choosing its coding.
    least = {node: variable.width - isinstance(variable, Factor) for node, variable in variables.items()}
    _check_size([(term, math.prod(least[node] for node in term)) for term in terms])
    coded = list(_code(terms, variables))
    _check_size([(term, math.prod(map(len, ranges.values()))) for term, ranges in coded])
    # As in R, the first variable of an interaction changes fastest.
    columns = tuple(
        tuple(zip(ranges, reversed(positions), strict=True))
        for _, ranges in coded
        for positions in product(*reversed(ranges.values()))
    )
    design = Design(_names(columns, variables), columns, variables)
    if variables:
        design._train(frame, group)
    return design


def _check_size(widths: Sequence[tuple[Term, int]]) -> None:
    total = sum(width for _, width in widths)
    if total > MAX_COLUMNS:
        term, width = max(widths, key=lambda pair: pair[1])
        raise FormulaError(
            Message("formula.too_many_columns", total=total, width=width, term=term_name(term), limit=MAX_COLUMNS)
        )


def _code(terms: Sequence[Term], variables: Mapping[Node, Variable]) -> Iterator[tuple[Term, dict[Node, range]]]:
    """Ask formulaic which factors drop their reference level in each term.

    It evaluates what it is given, so it sees only stand-in names and two stand-in rows.
    """
    if not variables:
        yield from ((term, {}) for term in terms)
        return
    alias = {node: f"v{k}" for k, node in enumerate(variables)}
    rows = {
        alias[node]: pd.Categorical(["a", "b"]) if isinstance(variable, Factor) else [0.0, 1.0]
        for node, variable in variables.items()
    }
    specification = formulaic.Formula([":".join(alias[node] for node in term) or "1" for term in terms])
    structure = specification.get_model_matrix(pd.DataFrame(rows), output="numpy").model_spec.structure
    for term, encoded in zip(terms, structure, strict=True):
        for scoped in encoded.scoped_terms:
            first = {part.factor.expr: int(part.reduced) for part in scoped.factors}
            present = [node for node in term if alias[node] in first]
            yield term, {node: range(first[alias[node]], variables[node].width) for node in present}


def _names(columns: Sequence[Column], variables: Mapping[Node, Variable]) -> tuple[str, ...]:
    """Name a level of C(Year) as Year[2009], unless two columns would then share a name."""
    for in_full in (False, True):
        parts = {node: variable.names(in_full) for node, variable in variables.items()}
        names = tuple(":".join(parts[node][k] for node, k in column) or "Intercept" for column in columns)
        repeated = [name for name, count in Counter(names).items() if count > 1]
        if not repeated and ("Intercept" not in names or () in columns):
            return names
    raise FormulaError(Message("formula.ambiguous_name", name=(*repeated, "Intercept")[0]))


def first_dependent_column(blocks: Iterable[Floats], width: int) -> int | None:
    """The first column that the earlier ones determine, whatever their units, given blocks of rows."""
    triangle = np.zeros((width, width))
    for block in blocks:
        triangle = np.linalg.qr(np.vstack([block, triangle]), mode="r")
    largest = np.abs(triangle).max(axis=0)
    triangle = triangle / np.where(largest > 0, largest, 1)
    small = np.flatnonzero(np.abs(np.diag(triangle)) < _TOLERANCE)
    if small.size:
        return int(small[0])
    # Cancellation between large columns can hide from the diagonal, but not from the inverse,
    # whose column k depends only on columns 0 to k.
    with np.errstate(all="ignore"):
        unstable = np.flatnonzero(~(np.abs(np.linalg.inv(triangle)).max(axis=0) < 1 / _TOLERANCE))
    return int(unstable[0]) if unstable.size else None
