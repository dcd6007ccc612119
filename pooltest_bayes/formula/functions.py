"""The functions that a formula may apply to its columns, and the checks of their arguments."""

import math
from collections.abc import Callable, Collection
from typing import Any

import numpy as np

from ..messages import FormulaError, Message, unknown_name
from .syntax import COMPARISONS, Node

ELEMENTWISE: dict[str, Callable[..., Any]] = {
    "I": np.positive,
    "abs": np.abs,
    "exp": np.exp,
    "log": np.log,
    "log10": np.log10,
    "log1p": np.log1p,
    "log2": np.log2,
    "sqrt": np.sqrt,
}
OPERATORS: dict[str, Callable[..., Any]] = {
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": np.divide,
    "^": np.power,
    "<": np.less,
    "<=": np.less_equal,
    ">": np.greater,
    ">=": np.greater_equal,
    "==": np.equal,
    "!=": np.not_equal,
}
BASES = ("poly", "bs")
_NUMERIC = (*ELEMENTWISE, "center", "scale")
FUNCTIONS = (*_NUMERIC, *BASES, "C", "offset")
# Only the first option of each function may be given without its name.
_OPTIONS = {
    "C": ("ref",),
    "poly": ("degree", "raw"),
    "bs": ("df", "knots", "degree", "lower_bound", "upper_bound"),
}
_LARGEST = {"degree": 20, "df": 2000}


def check_variable(node: Node) -> None:
    """Check a column, or a function of columns, that stands in a term."""
    if node.kind == "name":
        return
    options(node)
    if node.value == "offset":
        raise FormulaError(Message("formula.offset_not_alone", term=node))
    if node.value == "C" and node.parts[0].kind != "name":
        raise FormulaError(Message("formula.c_needs_column", term=node))
    check_argument(node)


def check_argument(call: Node) -> None:
    """Check that a call's first argument is arithmetic on columns."""
    check_arithmetic(call.parts[0], call)
    if not any(call.columns()):
        raise FormulaError(Message("formula.no_column", call=call))


def options(call: Node) -> dict[str, Any]:
    """The checked values of a call's arguments after the first. They are always constants."""
    known = _OPTIONS.get(call.value, ())
    found: dict[str, Any] = {}
    for position, part in enumerate(call.parts[1:]):
        if not known:
            raise FormulaError(Message("formula.one_argument", call=call, function=call.value))
        if part.kind != "keyword" and position:
            raise FormulaError(Message("formula.unnamed_option", call=call, part=part, names=known))
        name, value = (part.value, part.parts[0]) if part.kind == "keyword" else (known[0], part)
        check_option_name(name, call, known, found)
        found[name] = _option(name, value, call)
    if "df" in found and "knots" in found:
        raise FormulaError(Message("formula.df_and_knots", call=call))
    if found.get("df", math.inf) < found.get("degree", 3):
        raise FormulaError(Message("formula.df_below_degree", call=call, degree=found.get("degree", 3)))
    return found


def basis_size(call: Node) -> int:
    """The number of columns that poly() or bs() makes."""
    given = options(call)
    if call.value == "poly":
        return int(given.get("degree", 1))
    return int(given.get("df", given.get("degree", 3) + len(given.get("knots", ()))))


def check_option_name(name: str, call: Node, known: Collection[str], given: Collection[str]) -> None:
    if name not in known:
        problem = unknown_name(Message("formula.option"), name, known)
        raise FormulaError(Message("formula.in_call", call=call, problem=problem))
    if name in given:
        raise FormulaError(Message("formula.option_twice", call=call, name=name))


def is_whole_number(node: Node, largest: int) -> bool:
    return node.kind == "number" and float(node.value).is_integer() and 1 <= float(node.value) <= largest


def whole_number(name: str, node: Node, call: Node, largest: int) -> int:
    if not is_whole_number(node, largest):
        raise FormulaError(Message("formula.not_whole", call=call, name=name, largest=largest, value=node))
    return int(float(node.value))


def true_or_false(name: str, node: Node, call: Node) -> bool:
    if node.kind != "text" or node.value not in ("True", "False"):
        raise FormulaError(Message("formula.not_true_or_false", call=call, name=name))
    return node.value == "True"


def _option(name: str, node: Node, call: Node) -> object:
    if name in _LARGEST:
        return whole_number(name, node, call, _LARGEST[name])
    if name == "raw":
        return true_or_false(name, node, call)
    if name == "knots":
        return sorted(finite_number(part, call) for part in (node.parts if node.kind == "list" else (node,)))
    if name == "ref" and node.kind not in ("number", "sign"):
        if node.kind != "text":
            raise FormulaError(Message("formula.unquoted_reference", call=call))
        return node.value
    return finite_number(node, call)


def finite_number(node: Node, call: Node) -> float:
    if node.kind == "sign":
        return finite_number(node.parts[0], call) * (-1 if node.value == "-" else 1)
    if node.kind != "number" or not math.isfinite(float(node.value)):
        raise FormulaError(Message("formula.not_a_number", call=call, value=node))
    return float(node.value)


def check_arithmetic(node: Node, term: Node) -> None:
    parts = node.parts
    if node.kind == "call":
        options(node)
        allowed = node.value in _NUMERIC
    elif node.is_chain(*COMPARISONS):
        allowed = len(parts) == 2
    else:
        allowed = node.kind in ("name", "number", "sign", "brackets") or node.is_chain(*OPERATORS)
    if not allowed:
        raise FormulaError(Message("formula.not_arithmetic", part=node, term=term, functions=_NUMERIC))
    for part in parts:
        check_arithmetic(part, term)
