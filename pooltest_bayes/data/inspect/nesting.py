"""A survey's clusters, and how they nest, in sentences."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from ...core.arrays import Ints
from ...messages import Message
from ..cells import is_blank
from ..groups import group_rows, is_nested
from ..roles.roles import Roles

_MOST_PLACES = 6


def place_columns(frame: pd.DataFrame, roles: Roles) -> list[str]:
    """The declared places, or else the inferred ones that divide the rows into groups, from largest to smallest."""
    if "places" in roles.declared:
        return list(roles.places)
    return [name for name in roles.places if 1 < frame[name].nunique() < len(frame)][:_MOST_PLACES]


def describe_nesting(frame: pd.DataFrame, columns: Sequence[str]) -> list[Message]:
    """A sentence for each column: its groups, and how they lie in those of an earlier column."""
    filled = {name: ~is_blank(frame[name]) for name in columns}
    groups = {name: group_rows(frame, name)[1] for name in columns}
    # Blanks in one column hide none of another's groups, but only rows with every label show the nesting.
    complete = np.all(list(filled.values()), axis=0)
    lines = []
    for position, name in enumerate(columns):
        if n := len(np.unique(groups[name][filled[name]])):
            earlier = {other: groups[other][complete] for other in columns[:position][::-1] if complete.any()}
            lines.append(_describe_column(name, n, groups[name][complete], earlier))
    return lines


def _describe_column(name: str, n: int, index: Ints, earlier: Mapping[str, Ints]) -> Message:
    if not earlier:
        return Message("inspect.groups", column=name, n=n)
    for parent, parents in earlier.items():
        if is_nested(index, parents):
            counts = pd.Series(index).groupby(parents).nunique()
            code = "inspect.nested_evenly" if counts.min() == counts.max() else "inspect.nested"
            return Message(code, column=name, n=n, parent=parent, least=counts.min(), most=counts.max())
    parent, parents = next(iter(earlier.items()))
    pairs = len(np.unique(parents * (index.max() + 1) + index))
    return Message("inspect.labels_recur", column=name, n=n, parent=parent, pairs=pairs)
