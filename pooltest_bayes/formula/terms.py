"""Wilkinson's algebra: from `a*b - a` to a list of terms."""

from collections.abc import Iterable, Iterator
from itertools import chain

from ..messages import FormulaError, Message
from .functions import check_variable, is_whole_number
from .syntax import Node

MAX_COLUMNS = 2000
MAX_INTERACTION = 6

type Term = tuple[Node, ...]  # the variables multiplied together; none for the intercept
type Summand = tuple[bool, Node]  # whether it is added, and what


def summands(node: Node, added: bool = True) -> Iterator[Summand]:
    """Split a sum into its top-level pieces."""
    if node.is_chain("+", "-"):
        for operator, part in zip(("+", *node.operators), node.parts, strict=True):
            yield from summands(part, added == (operator == "+"))
    elif node.kind == "sign":
        yield from summands(node.parts[0], added == (node.value == "+"))
    else:
        yield added, node


def expand_terms(pieces: Iterable[Summand]) -> tuple[Term, ...]:
    """The terms of a sum in R's order: the intercept, main effects, then interactions."""
    intercept, rest = True, []
    for added, node in pieces:
        inner = node.unbracketed()
        if inner.kind == "number" and float(inner.value) in (0, 1):
            intercept = added == (float(inner.value) == 1)
        else:
            rest.append((added, node))
    terms = tuple(sorted(_sum(rest), key=len))
    return ((), *terms) if intercept else terms


def term_name(term: Term) -> str:
    return ":".join(map(str, term)) or "Intercept"


def _sum(pieces: Iterable[Summand]) -> list[Term]:
    terms: list[Term] = []
    for added, node in pieces:
        if added:
            terms = _distinct(terms + _expand(node), node)
        else:
            removed = set(map(frozenset, _expand(node)))
            terms = [term for term in terms if frozenset(term) not in removed]
    return terms


def _expand(node: Node) -> list[Term]:
    node = node.unbracketed()
    if node.kind in ("name", "call"):
        check_variable(node)
        return [(node,)]
    if node.is_chain("+", "-"):
        return _sum(summands(node))
    if node.is_chain("^"):
        return _power(node)
    if node.is_chain("*", "/", ":"):
        return _product(node)
    if node.is_chain("|", "||"):
        raise FormulaError(Message("formula.group_needs_brackets", term=node))
    raise FormulaError(Message("formula.not_a_term", term=node))


def _product(node: Node) -> list[Term]:
    terms = _expand(node.parts[0])
    for operator, part in zip(node.operators, node.parts[1:], strict=True):
        right = _expand(part)
        if operator == ":":
            terms = _distinct(_cross(terms, right), node)
        elif operator == "*":
            terms = _distinct(chain(terms, right, _cross(terms, right)), node)
        else:
            terms = _distinct(chain(terms, _cross([tuple(chain(*terms))], right)), node)
    return terms


def _power(node: Node) -> list[Term]:
    terms = base = _expand(node.parts[0])
    if len(base) == 1:
        # R reads x^2 as x, which is never what was meant.
        raise FormulaError(Message("formula.power_of_one_term", term=node))
    if not is_whole_number(power := node.parts[1], MAX_COLUMNS):
        raise FormulaError(Message("formula.bad_power", term=node, largest=MAX_COLUMNS, value=power))
    for _ in range(int(float(power.value)) - 1):
        previous, terms = terms, _distinct(chain(terms, _cross(terms, base)), node)
        if len(terms) == len(previous):
            break
    return terms


def _cross(left: list[Term], right: list[Term]) -> Iterator[Term]:
    return (tuple(dict.fromkeys(first + second)) for first in left for second in right)


def _distinct(terms: Iterable[Term], source: Node) -> list[Term]:
    """Drop repeats, stopping as soon as a limit is passed."""
    found: dict[frozenset[Node], Term] = {}
    for term in terms:
        found.setdefault(frozenset(term), term)
        if len(found) > MAX_COLUMNS or len(term) > MAX_INTERACTION:
            raise FormulaError(
                Message(
                    "formula.too_many_interactions",
                    term=source,
                    most_columns=MAX_COLUMNS,
                    most_variables=MAX_INTERACTION,
                )
            )
    return list(found.values())
