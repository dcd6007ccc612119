"""Where to count a covariate from when its zero is far outside the data, as with calendar years.

In `Region * Year` or `(1 + Year | Village)`, the priors describe differences between regions or villages at
Year 0. Two thousand years before the survey, they would silently force every slope to be the same.
"""

from collections.abc import Sequence
from itertools import chain

import pandas as pd

from ..messages import Message, warn
from .columns import column_kind
from .parse import Formula
from .syntax import Node
from .terms import Term

_FAR = 10  # zero is far when it lies this many ranges from the data


def distant_origins(formula: Formula, frame: pd.DataFrame) -> dict[str, float]:
    """The least value of each covariate that needs a nearer origin, with a warning where none can be given."""
    by_level: dict[tuple[str, ...], list[Term]] = {}
    for group in formula.groups:
        by_level.setdefault(group.own, []).extend(group.terms)
    sums = [formula.fixed, *by_level.values()]
    nodes = dict.fromkeys(chain(formula.offsets, *chain(*sums)))
    origins = {}
    for node in nodes:
        if not (_is_distant(node, frame) and _meets_a_prior(node, sums)):
            continue
        name, least = node.value, float(frame[node.value].min())
        elsewhere = [*chain(*(other.columns() for other in nodes if other != node)), *chain(*by_level)]
        elsewhere += [str(term.by) for term in formula.smooths]
        if name not in elsewhere and all(_can_shift(node, terms, frame) for terms in sums):
            origins[name] = least
        else:
            warn(Message("formula.far_from_zero", column=name, least=least))
    return origins


def _is_distant(node: Node, frame: pd.DataFrame) -> bool:
    if node.kind != "name" or frame[node.value].dtype.kind not in "iuf":
        return False
    least, greatest = float(frame[node.value].min()), float(frame[node.value].max())
    return 0 < _FAR * (greatest - least) < min(abs(least), abs(greatest))


def _meets_a_prior(node: Node, sums: Sequence[Sequence[Term]]) -> bool:
    """A plain main effect is safe, because the intercept's prior applies at the mean."""
    fixed, *groups = sums
    in_fixed = any(node in term and (len(term) > 1 or () not in fixed) for term in fixed)
    return in_fixed or any(node in term for term in chain(*groups))


def _can_shift(node: Node, terms: Sequence[Term], frame: pd.DataFrame) -> bool:
    """Whether other terms absorb a shift, as the intercept does for a slope."""
    present = set(map(frozenset, terms))
    lone = [term[0] for term in terms if len(term) == 1]
    if any(one.value == "C" or (one.kind == "name" and column_kind(frame[one.value]) == "category") for one in lone):
        present.add(frozenset())
    return all(term - {node} in present for term in present if node in term)
