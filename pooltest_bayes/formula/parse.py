"""A formula's text, sorted into fixed terms, offsets, smooths and group terms. No data are needed yet."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import chain

from ..messages import FormulaError, Message, sentences, unknown_name
from .functions import FUNCTIONS, check_argument, options
from .smooth.kinds import KINDS, smooth_term
from .smooth.terms import SmoothTerm
from .syntax import Node, read_sides
from .terms import Term, expand_terms, summands


@dataclass(frozen=True)
class GroupTerm:
    """Effects that vary by one grouping factor. `(1 | Village/Site)` makes two of these."""

    text: str
    terms: tuple[Term, ...]
    correlated: bool
    parents: tuple[str, ...]  # the columns written before the last /
    own: tuple[str, ...]  # the columns written after it

    @property
    def columns(self) -> tuple[str, ...]:
        return self.parents + self.own


@dataclass(frozen=True)
class Formula:
    """A checked formula."""

    text: str
    response: str
    columns: tuple[str, ...]  # every data column on the right side
    covariates: tuple[str, ...]  # the same, less those used only for grouping
    fixed: tuple[Term, ...] = field(repr=False)
    offsets: tuple[Node, ...] = field(repr=False)
    groups: tuple[GroupTerm, ...] = field(repr=False)
    smooths: tuple[SmoothTerm, ...] = field(repr=False)


def parse_formula(text: str) -> Formula:
    """Read and check a formula, without evaluating any of it.

    Parameters
    ----------
    text
        The result column, `~`, then the terms.

    Examples
    --------
    >>> formula = parse_formula("Result ~ log(`Trap nights`) + (1 | Village/Site)")
    >>> formula.response, formula.columns
    ('Result', ('Trap nights', 'Village', 'Site'))
    """
    left, right = read_sides(text)
    if left.kind != "name":
        raise FormulaError(Message("formula.left_side", left=left))
    plain, offsets, groups, smooths = [], [], [], []
    for added, node in summands(right):
        inner = node.unbracketed()
        is_smooth = added and inner.kind == "call" and inner.value in KINDS
        for part in inner.parts if is_smooth else [inner]:
            _check_calls(part)
        if added and node.kind == "brackets" and inner.is_chain("|", "||"):
            groups += _group_terms(inner)
        elif added and inner.kind == "call" and inner.value == "offset":
            options(inner)
            check_argument(inner)
            if inner in offsets:
                raise FormulaError(Message("formula.term_twice", term=inner))
            offsets.append(inner)
        elif is_smooth:
            smooths.append(smooth_term(inner))
        else:
            plain.append((added, node))
    fixed = expand_terms(plain)
    if not (fixed or groups or smooths):
        raise FormulaError(Message("formula.nothing_to_estimate", right=right))

    variables = chain(
        offsets, (term.node for term in smooths), *fixed, *(term for group in groups for term in group.terms)
    )
    covariates = {column for variable in variables for column in variable.columns()}
    used = covariates.union(*(group.columns for group in groups))
    if left.value in used:
        raise FormulaError(Message("formula.result_on_right", column=left.value))
    columns, in_terms = _in_order(used, right), _in_order(covariates, right)
    return Formula(text, left.value, columns, in_terms, fixed, tuple(offsets), tuple(groups), tuple(smooths))


def with_response(text: str, column: str) -> str:
    """The formula with another result column."""
    right = re.sub(r"^(`[^`]*`|[^~`])*~", "", text)
    return f"{column if column.isidentifier() else f'`{column}`'} ~{right}"


def _check_calls(node: Node) -> None:
    """Refuse a function that is not listed, and a smooth inside another term."""
    if node.kind == "call" and node.value in KINDS:
        raise FormulaError(Message("formula.smooth_not_alone", call=node))
    if node.kind == "call" and node.value not in FUNCTIONS:
        unknown = unknown_name(Message("formula.function"), node.value, [*FUNCTIONS, *KINDS])
        hint = Message("formula.use_c") if "factor" in node.value else None
        raise FormulaError(Message("formula.in_call", call=node, problem=sentences(unknown, hint)))
    for part in node.parts:
        _check_calls(part)


def _in_order(columns: Iterable[str], side: Node) -> tuple[str, ...]:
    return tuple(sorted(columns, key=list(side.columns()).index))


def _group_terms(bar: Node) -> list[GroupTerm]:
    text = f"({bar})"
    if len(bar.parts) > 2:
        raise FormulaError(Message("formula.several_bars", term=text))
    terms = expand_terms(summands(bar.parts[0]))
    if not terms:
        raise FormulaError(Message("formula.nothing_varies", term=text))
    groups: list[GroupTerm] = []
    for own in _nesting(bar.parts[1], text):
        parents = groups[-1].columns if groups else ()
        if len({*parents, *own}) < len(parents + own):
            raise FormulaError(Message("formula.grouping_twice", term=text))
        groups.append(GroupTerm(text, terms, bar.operators == ("|",), parents, own))
    return groups


def _nesting(node: Node, text: str) -> list[tuple[str, ...]]:
    """The columns of each level in `A/B:C`, from the largest level to the smallest."""
    node = node.unbracketed()
    if node.kind == "name":
        return [(node.value,)]
    if node.is_chain("/") and "*" not in node.operators:
        return [level for part in node.parts for level in _nesting(part, text)]
    if node.is_chain(":") and all(part.kind == "name" for part in node.parts):
        return [tuple(node.columns())]
    raise FormulaError(Message("formula.bad_grouping", term=text))
