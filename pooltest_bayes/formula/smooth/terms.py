"""A call such as s(Week, k=8), checked, and the readers of its options."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from typing import Any

from ...messages import FormulaError, Message
from ..functions import finite_number, whole_number
from ..syntax import Node

type Reader = Callable[[str, Node, Node], object]  # from an option's name, its text and the whole call, to its value

_LEAST_BASIS = 4


@dataclass(frozen=True)
class SmoothTerm:
    """One call of a smooth function. `options` holds those that were given, apart from `by`."""

    node: Node
    inputs: tuple[Node, ...]
    label: str
    by: str | None
    options: Mapping[str, Any] = field(compare=False)

    @property
    def plain_columns(self) -> list[str]:
        """The column of each input, or "" where the input is an expression."""
        return [node.value if node.kind == "name" else "" for node in self.inputs]


def column_name(name: str, node: Node, call: Node) -> str:
    if node.kind != "name":
        raise FormulaError(Message("smooth.not_a_column_name", call=call, name=name))
    return node.value


def basis_size_up_to(largest: int) -> Reader:
    def read(name: str, node: Node, call: Node) -> int:
        if (size := whole_number(name, node, call, largest)) < _LEAST_BASIS:
            raise FormulaError(Message("smooth.at_least", call=call, name=name, least=_LEAST_BASIS))
        return size

    return read


def number_above(least: int) -> Reader:
    def read(name: str, node: Node, call: Node) -> float:
        if (number := finite_number(node, call)) <= least:
            raise FormulaError(Message("smooth.above", call=call, name=name, least=least))
        return number

    return read


def one_of(choices: Collection[str]) -> Reader:
    def read(name: str, node: Node, call: Node) -> str:
        choice = node.value.casefold().replace("_", "")
        if node.kind != "text" or choice not in choices:
            raise FormulaError(Message("smooth.not_a_choice", call=call, name=name, choices=list(choices)))
        return choice

    return read
