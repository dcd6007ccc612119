"""Telling conditions on what a trap caught from conditions on the trap or the night.

The difference matters to the vector index: a trap that caught none of the chosen species was still set that night.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Self

import pandas as pd

from ...core.arrays import Bools
from ..cells import is_blank
from ..headers import fold
from ..roles.roles import Roles
from .conditions import Condition


@dataclass(frozen=True)
class Subjects:
    """What each column is about. Names are held without case or spacing, so that they serve for two tables."""

    pathogen: frozenset[str]
    catch: frozenset[str]  # with the pathogen
    trap: frozenset[str]  # places, times and coordinates

    @classmethod
    def of(cls, roles: Sequence[Roles], measures: Iterable[object] = ()) -> Self:
        """`measures` are more columns about the catch, such as an analysis's species, sizes and results."""
        catch = _folded([*measures, *(name for each in roles for name in each.of_catch)])
        trap = _folded(name for each in roles for name in (*each.places, *each.time, *each.coordinates))
        return cls(_folded(name for each in roles for name in each.pathogen), catch, trap - catch)

    def is_pathogen(self, column: object) -> bool:
        return fold(str(column)) in self.pathogen

    def is_catch(self, column: object) -> bool:
        return fold(str(column)) in self.catch

    def is_trap(self, column: object) -> bool:
        return fold(str(column)) in self.trap


def still_caught(table: pd.DataFrame, condition: Condition, met: Bools, subjects: Subjects) -> Bools:
    """The rows whose insects count: those that meet a condition, and those tested for no pathogen if it names one."""
    return met | is_blank(table[condition.column]) if subjects.is_pathogen(condition.column) else met


def _folded(names: Iterable[object]) -> frozenset[str]:
    return frozenset(fold(str(name)) for name in names)
