"""What a verdict must know of a table that keeps no posterior. It travels in the table's attrs."""

import json
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace

import pandas as pd

_ATTRIBUTE = "pooltest_basis"


@dataclass(frozen=True)
class Basis:
    level: float = 0.95
    threshold: float | None = None  # the one that `prob_below` is for
    doubtful: bool = False
    two_sided: Sequence[Sequence[float]] = ()  # pairs: a one-sided upper limit, and the equal-tailed one


def attach_basis(table: pd.DataFrame, basis: Basis) -> pd.DataFrame:
    table.attrs = {_ATTRIBUTE: json.dumps(asdict(basis), default=float)}
    return table


def read_basis(table: pd.DataFrame) -> Basis:
    """The defaults serve for a table that has lost its attrs, or was made by hand."""
    return Basis(**json.loads(table.attrs.get(_ATTRIBUTE, "{}")))


def merge_bases(bases: Sequence[Basis]) -> Basis:
    """For tables that were made with the same options, and are stacked."""
    pairs = [pair for basis in bases for pair in basis.two_sided]
    return replace(bases[0], doubtful=any(basis.doubtful for basis in bases), two_sided=pairs)
