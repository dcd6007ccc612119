"""A survey's clusters, and how they nest, in sentences."""

from collections.abc import Sequence

import pandas as pd

from ..cells import is_blank
from ..groups import group_rows, is_nested
from ..roles.names import PLACE

_MOST_PLACES = 6


def place_columns(frame: pd.DataFrame) -> list[str]:
    """Columns whose names suggest places and whose values repeat, from the coarsest to the finest."""
    names = [name for name in frame.columns[~frame.columns.duplicated(keep=False)] if PLACE.search(str(name))]
    sizes = {name: frame[name].nunique() for name in names if frame[name].dtype.kind != "M"}
    return sorted((name for name in sizes if 1 < sizes[name] < len(frame)), key=sizes.__getitem__)[:_MOST_PLACES]


def describe_nesting(frame: pd.DataFrame, columns: Sequence[str]) -> list[str]:
    """A sentence for each column: its groups, and how they lie in those of an earlier column."""
    for name in columns:
        frame = frame[~is_blank(frame[name])]
    indices, lines = {name: group_rows(frame, name)[1] for name in columns}, []
    for position, name in enumerate(columns if len(frame) else ()):
        line, earlier = f"{name}: {indices[name].max() + 1:,} groups", columns[:position][::-1]
        if parent := next((other for other in earlier if is_nested(indices[name], indices[other])), None):
            counts = pd.Series(indices[name]).groupby(indices[parent]).nunique()
            span = f"{counts.min()}" if counts.min() == counts.max() else f"{counts.min()} to {counts.max()}"
            line += f", nested in {parent} ({span} in each)"
        elif earlier:
            pairs = len(group_rows(frame, [earlier[0], name])[0])
            line += (
                f", whose labels recur under more than one {earlier[0]}. "
                f"If the labels are reused, there are {pairs:,}: write (1 | {earlier[0]}/{name})"
            )
        lines.append(line + ".")
    return lines
