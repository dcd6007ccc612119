"""Formula text to a syntax tree. The text never reaches Python's parser, so it cannot run code."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Literal, NoReturn

from ..messages import FormulaError, Message

MAX_CHARACTERS = 2000
MAX_DEPTH = 25
COMPARISONS = ("<", "<=", ">", ">=", "==", "!=")

# From the loosest binding to the tightest, as in R. Signs and powers bind tighter still.
_PRECEDENCE = (("|", "||"), COMPARISONS, ("+", "-"), ("*", "/"), (":",))
# Accents stored apart from their letter, and the vowel signs of Indic scripts, are not in \w.
_LETTER = r"[\w.\u0300-\u036f\u0900-\u0dff]"
_TOKEN = re.compile(
    rf"""(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?(?!{_LETTER}))
    |(?P<name>(?![0-9]){_LETTER}+|`[^`]+`)
    |(?P<text>"[^"]*"|'[^']*')
    |(?P<symbol>\|\||\*\*|[<>=!]=|[-+*/:^|~(),=<>\[\]])
    |(?P<other>\S)""",
    re.VERBOSE,
)

type Kind = Literal["name", "number", "text", "list", "call", "keyword", "brackets", "sign", "chain"]


@dataclass(frozen=True)
class Node:
    """One piece of a formula. A chain is `parts` joined by `operators` of equal precedence."""

    kind: Kind
    value: str = ""
    parts: tuple["Node", ...] = ()
    operators: tuple[str, ...] = ()

    def __str__(self) -> str:
        """The piece with regular spacing and no backticks, as it appears in coefficient names."""
        parts = [str(part) for part in self.parts]
        match self.kind:
            case "text":
                return repr(self.value)
            case "list":
                return f"[{', '.join(parts)}]"
            case "call" | "brackets":
                return f"{self.value}({', '.join(parts)})"
            case "keyword":
                return f"{self.value}={parts[0]}"
            case "chain":
                joints = [op if op in "*/:^" else f" {op} " for op in self.operators]
                return parts[0] + "".join(map(str.__add__, joints, parts[1:]))
        return self.value + "".join(parts)

    def is_chain(self, *operators: str) -> bool:
        return self.kind == "chain" and self.operators[0] in operators

    def unbracketed(self) -> "Node":
        return self.parts[0].unbracketed() if self.kind == "brackets" else self

    def columns(self) -> Iterator[str]:
        """The data columns named, from left to right."""
        if self.kind == "name":
            yield self.value
        for part in self.parts:
            yield from part.columns()


def read_sides(text: str) -> tuple[Node, Node]:
    """Parse the two sides of a formula."""
    if not isinstance(text, str):
        raise FormulaError(Message("formula.not_text", kind=type(text).__name__))
    if len(text) > MAX_CHARACTERS:
        raise FormulaError(Message("formula.too_long", length=len(text), limit=MAX_CHARACTERS))
    reader = _Reader(text, list(_TOKEN.finditer(text)))
    if "~" not in (token[0] for token in reader.tokens[1:]):
        raise FormulaError(Message("formula.no_tilde", text=text))
    left = reader.chain()
    reader.expect("~")
    right = reader.chain()
    if reader.peek():
        reader.fail(Message("formula.expected_operator"))
    return left, right


@dataclass
class _Reader:
    """A recursive-descent parser."""

    text: str
    tokens: list[re.Match[str]] = field(repr=False)
    position: int = 0
    depth: int = 0

    def peek(self, ahead: int = 0) -> str:
        position = self.position + ahead
        return self.tokens[position][0] if position < len(self.tokens) else ""

    def take(self) -> str:
        self.position += 1
        return self.peek(-1)

    def expect(self, symbol: str) -> None:
        if self.peek() != symbol:
            self.fail(Message("formula.expected_symbol", symbol=symbol))
        self.take()

    def fail(self, expected: Message) -> NoReturn:
        if not self.peek():
            raise FormulaError(Message("formula.ends_too_soon", text=self.text[-40:], expected=expected))
        start = self.tokens[self.position].start()
        raise FormulaError(
            Message("formula.unreadable", position=start + 1, text=self.text[start : start + 20], expected=expected)
        )

    def chain(self, precedence: int = 0) -> Node:
        if precedence == len(_PRECEDENCE):
            return self.signed()
        parts, operators = [self.chain(precedence + 1)], []
        while self.peek() in _PRECEDENCE[precedence]:
            operators.append(self.take())
            parts.append(self.chain(precedence + 1))
        return Node("chain", "", tuple(parts), tuple(operators)) if operators else parts[0]

    def signed(self) -> Node:
        self.depth += 1
        if self.depth > MAX_DEPTH:
            raise FormulaError(Message("formula.too_deep", limit=MAX_DEPTH))
        if self.peek() in ("+", "-"):
            node = Node("sign", self.take(), (self.signed(),))
        else:
            node = self.atom()
            if self.peek() in ("^", "**"):
                self.take()
                node = Node("chain", "", (node, self.signed()), ("^",))
        self.depth -= 1
        return node

    def atom(self) -> Node:
        kind = self.tokens[self.position].lastgroup if self.peek() else None
        if kind not in ("number", "text", "name") and self.peek() not in ("(", "["):
            self.fail(Message("formula.expected_value"))
        token = self.take()
        if token == "(":
            inner = self.chain()
            self.expect(")")
            return Node("brackets", "", (inner,))
        if token == "[":
            return Node("list", "", self.arguments("]"))
        if kind == "number":
            return Node("number", token)
        if kind == "text":
            return Node("text", token[1:-1])
        if token.startswith("`"):
            return Node("name", token[1:-1])
        if self.peek() == "(":
            self.take()
            arguments = self.arguments(")")
            return Node("list", "", arguments) if token == "c" else Node("call", token, arguments)
        if token in ("TRUE", "True", "FALSE", "False"):
            return Node("text", token.title())
        return Node("name", token)

    def arguments(self, closer: str) -> tuple[Node, ...]:
        found = [self.argument()]
        while self.peek() == ",":
            self.take()
            found.append(self.argument())
        self.expect(closer)
        return tuple(found)

    def argument(self) -> Node:
        if self.peek(1) != "=" or not self.peek().isidentifier():
            return self.chain()
        name = self.take()
        self.take()
        return Node("keyword", name, (self.chain(),))
