"""The text of s() and gp(), checked."""

from dataclasses import dataclass
from typing import Any

from ...messages.common import unknown_name
from ...messages.errors import FormulaError
from ..functions import check_arithmetic, finite_number, true_or_false, whole_number
from ..syntax import Node

SMOOTHNESS = {"expquad": 0.0, "matern32": 1.5, "matern52": 2.5}  # Matern's nu, with 0 standing for infinity

_OPTIONS = {"s": ("k", "by", "cyclic", "period", "bs"), "gp": ("k", "by", "cov", "c", "lonlat")}
_MOST_BASIS = {"s": 200, "gp": 2000}


@dataclass(frozen=True)
class SmoothTerm:
    """One call of s() or gp(). An option that was not given is None."""

    node: Node
    inputs: tuple[Node, ...]
    k: int | None = None
    by: str | None = None
    cyclic: bool = False
    period: float | None = None
    cov: str = "expquad"
    c: float | None = None
    lonlat: bool | None = None

    @property
    def is_process(self) -> bool:
        return self.node.value == "gp"

    @property
    def label(self) -> str:
        return f"{self.node.value}({', '.join([*map(str, self.inputs), *['cyclic'] * self.cyclic])})"


def smooth_term(call: Node) -> SmoothTerm:
    """Check a call's inputs and options."""
    inputs = tuple(part for part in call.parts if part.kind != "keyword")
    if not 1 <= len(inputs) <= 1 + (call.value == "gp") or len(set(inputs)) < len(inputs):
        raise FormulaError(f"In {call}: s() takes one column, and gp() one or two. Name any option, as in k=8.")
    for part in inputs:
        check_arithmetic(part, call)
        if not any(part.columns()):
            raise FormulaError(f"In {call}, {part} is not a column. Name any option, as in k=8.")
    given: dict[str, Any] = {}
    for part in (part for part in call.parts if part.kind == "keyword"):
        if part.value not in _OPTIONS[call.value]:
            raise FormulaError(f"In {call}: {unknown_name('option', part.value, _OPTIONS[call.value])}")
        if part.value in given:
            raise FormulaError(f"In {call}, {part.value} is given twice. Remove one.")
        given[part.value] = _option(part.value, part.parts[0], call)
    forms = {given.pop(name) for name in ("bs", "cyclic") if name in given} | ({True} if "period" in given else set())
    if len(forms) > 1:
        raise FormulaError(f"In {call}, the options disagree on whether the curve is cyclic. Remove one.")
    return SmoothTerm(call, inputs, cyclic=True in forms, **given)


def _option(name: str, node: Node, call: Node) -> object:
    if name == "k":
        if (k := whole_number(node, _MOST_BASIS[call.value], f"In {call}, k")) < 4:
            raise FormulaError(f"In {call}, k must be at least 4.")
        return k
    if name == "by":
        if node.kind != "name":
            raise FormulaError(f"In {call}, by takes a column name without quotes, as in by=Species.")
        return node.value
    if name in ("cyclic", "lonlat"):
        return true_or_false(name, node, call)
    if name in ("period", "c"):
        if (number := finite_number(node, call)) <= (least := int(name == "c")):
            raise FormulaError(f"In {call}, {name} must be above {least}.")
        return number
    choices = SMOOTHNESS if name == "cov" else ("ps", "cc")
    choice = node.value.casefold().replace("_", "")
    if node.kind != "text" or choice not in choices:
        raise FormulaError(f"In {call}, {name} must be one of these, in quotes: {', '.join(map(repr, choices))}.")
    return choice if name == "cov" else choice == "cc"
