"""The functions that a formula may call, and the check that it calls nothing else."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from ..messages.common import unknown_name
from ..messages.errors import FormulaError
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
SMOOTHS = ("s", "gp")
_NUMERIC = (*ELEMENTWISE, "center", "scale")
_FUNCTIONS = (*_NUMERIC, *BASES, "C", "offset", *SMOOTHS)
# Only the first option of each function may be given without its name.
_OPTIONS = {
    "C": ("ref",),
    "poly": ("degree", "raw"),
    "bs": ("df", "knots", "degree", "lower_bound", "upper_bound"),
}
_LARGEST = {"degree": 20, "df": 2000}


def check_variable(node: Node) -> None:
    """Refuse anything but a column, or a listed function of columns."""
    if node.kind == "name":
        return
    options(node)
    if node.value == "offset":
        raise FormulaError(f"{node} must be a term of its own, added to the fixed effects with +.")
    if node.value == "C" and node.parts[0].kind != "name":
        raise FormulaError(f"In {node}, C() takes a column name, as in C(Year).")
    check_argument(node)


def check_argument(call: Node) -> None:
    """Check that a call's first argument is arithmetic on columns."""
    check_arithmetic(call.parts[0], call)
    if not any(call.columns()):
        raise FormulaError(f"{call} uses no column. Name one in it, or remove the term.")


def options(call: Node) -> dict[str, Any]:
    """The checked values of a call's arguments after the first. They are always constants."""
    if call.value not in _FUNCTIONS:
        hint = " For a categorical term use C()." if "factor" in call.value else ""
        raise FormulaError(f"In {call}: {unknown_name('function', call.value, _FUNCTIONS)}{hint}")
    if call.value in SMOOTHS:
        raise FormulaError(f"{call} must be a term of its own, added with +. For a curve in each group use by=.")
    known = _OPTIONS.get(call.value, ())
    found: dict[str, Any] = {}
    for position, part in enumerate(call.parts[1:]):
        if not known:
            raise FormulaError(f"In {call}, {call.value}() takes one argument. Remove the others.")
        if part.kind != "keyword" and position:
            raise FormulaError(f"In {call}, give {part} a name, one of: {', '.join(known)}.")
        name, value = (part.value, part.parts[0]) if part.kind == "keyword" else (known[0], part)
        if name not in known:
            raise FormulaError(f"In {call}: {unknown_name('option', name, known)}")
        if name in found:
            raise FormulaError(f"In {call}, {name} is given twice. Remove one.")
        found[name] = _option(name, value, call)
    if "df" in found and "knots" in found:
        raise FormulaError(f"In {call}, give df or knots, not both.")
    if found.get("df", math.inf) < found.get("degree", 3):
        raise FormulaError(f"In {call}, df must be at least the degree, {found.get('degree', 3)}.")
    return found


def basis_size(call: Node) -> int:
    """The number of columns that poly() or bs() makes."""
    given = options(call)
    if call.value == "poly":
        return int(given.get("degree", 1))
    return int(given.get("df", given.get("degree", 3) + len(given.get("knots", ()))))


def whole_number(node: Node, largest: int, what: str) -> int:
    if node.kind != "number" or not float(node.value).is_integer() or not 1 <= float(node.value) <= largest:
        raise FormulaError(f"{what} must be a whole number from 1 to {largest:,}, not {node}.")
    return int(float(node.value))


def true_or_false(name: str, node: Node, call: Node) -> bool:
    if node.kind != "text" or node.value not in ("True", "False"):
        raise FormulaError(f"In {call}, {name} must be TRUE or FALSE.")
    return node.value == "True"


def _option(name: str, node: Node, call: Node) -> object:
    if name in _LARGEST:
        return whole_number(node, _LARGEST[name], f"In {call}, {name}")
    if name == "raw":
        return true_or_false(name, node, call)
    if name == "knots":
        return sorted(finite_number(part, call) for part in (node.parts if node.kind == "list" else (node,)))
    if name == "ref" and node.kind not in ("number", "sign"):
        if node.kind != "text":
            raise FormulaError(f"In {call}, put the reference level in quotes, as in C(Region, ref='B').")
        return node.value
    return finite_number(node, call)


def finite_number(node: Node, call: Node) -> float:
    if node.kind == "sign":
        return finite_number(node.parts[0], call) * (-1 if node.value == "-" else 1)
    if node.kind != "number" or not math.isfinite(float(node.value)):
        raise FormulaError(f"In {call}, replace {node} with a finite number.")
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
        raise FormulaError(
            f"{node} cannot be used inside {term}. Use numeric columns, numbers, + - * / ^, "
            f"one comparison and these functions: {', '.join(_NUMERIC)}."
        )
    for part in parts:
        check_arithmetic(part, term)
