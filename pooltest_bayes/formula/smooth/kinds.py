"""The kinds of smooth term, by the name of their function in a formula, and the steps that apply to them all."""

from collections.abc import Sequence
from itertools import chain
from typing import Any

import pandas as pd

from ...data.roles.infer import roles_of
from ...data.roles.roles import Roles
from ...messages import FormulaError, Message
from ..columns import column_kind, read_column
from ..functions import check_arithmetic, check_option_name
from ..syntax import Node
from ..terms import Term
from .build import Settings, Smooth
from .gp import ProcessSmooth
from .s import SplineSmooth
from .terms import SmoothTerm, column_name

KINDS: dict[str, type[Smooth]] = {"s": SplineSmooth, "gp": ProcessSmooth}


def smooth_term(call: Node) -> SmoothTerm:
    """Check a call's inputs and options."""
    kind, inputs = KINDS[call.value], tuple(part for part in call.parts if part.kind != "keyword")
    if not 1 <= len(inputs) <= kind.MOST_INPUTS or len(set(inputs)) < len(inputs):
        raise FormulaError(Message("smooth.inputs", call=call, function=call.value, n=kind.MOST_INPUTS))
    for part in inputs:
        check_arithmetic(part, call)
        if not any(part.columns()):
            raise FormulaError(Message("smooth.not_a_column", call=call, part=part))
    readers, given = {**kind.READERS, "by": column_name}, dict[str, Any]()
    for part in (part for part in call.parts if part.kind == "keyword"):
        check_option_name(part.value, call, readers, given)
        given[part.value] = readers[part.value](part.value, part.parts[0], call)
    by = given.pop("by", None)
    return kind.make_term(call, inputs, by, given)


def choose_settings(terms: Sequence[SmoothTerm], frame: pd.DataFrame, roles: Roles | None) -> list[Settings]:
    """Each term's settings. Without `roles`, they are inferred from the table."""
    return [KINDS[term.node.value].choose_settings(term, frame, roles or roles_of(frame)) for term in terms]


def build_smooths(terms: Sequence[SmoothTerm], settings: Sequence[Settings], frame: pd.DataFrame) -> tuple[Smooth, ...]:
    """Learn each term's basis."""
    pairs = zip(terms, settings, strict=True)
    smooths = tuple(smooth for term, own in pairs for smooth in KINDS[term.node.value].build(term, own, frame))
    labels = [smooth.label for smooth in smooths]
    if len(set(labels)) < len(labels):
        raise FormulaError(Message("formula.term_twice", term=max(labels, key=labels.count)))
    return smooths


def with_unpenalised(fixed: tuple[Term, ...], terms: Sequence[SmoothTerm], frame: pd.DataFrame) -> tuple[Term, ...]:
    """Add what the smooths leave to the fixed effects: each spline's straight line, and each `by` level's mean."""
    found = list(fixed)
    for term in terms:
        x, nodes = term.inputs[0], set(chain(*found))
        line = (x if x in nodes else Node("call", "scale", (x,)),) if KINDS[term.node.value].has_line(term) else ()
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
