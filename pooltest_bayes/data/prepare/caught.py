"""Conditions on what a trap caught, which must not remove the night on which it was set."""

from collections.abc import Collection, Sequence

import numpy as np
import pandas as pd

from ...core.arrays import Bools
from ..cells import is_blank
from ..headers import fold
from ..roles.names import PATHOGEN, words
from .conditions import Condition, matching_rows, parse_conditions

_OF_INSECTS = frozenset(
    {"species", "spp", "espece", "especie", "taxon", "genus", "sex", "sexe", "sexo", "gender", "stage", "parity"}
)


def is_pathogen(column: object) -> bool:
    return bool(PATHOGEN.search(str(column)))


def is_of_catch(column: object, own: Collection[object]) -> bool:
    """`own` names the analysis's columns of species, counts and results. Others are known by their names."""
    named = fold(str(column)) in {fold(str(name)) for name in own}
    return named or is_pathogen(column) or bool(words(column) & _OF_INSECTS)


def split_conditions(
    table: pd.DataFrame, conditions: str | Sequence[str], own: Collection[object]
) -> tuple[list[Condition], list[Condition]]:
    """Those on the trap or the night, and those on the catch."""
    parsed = parse_conditions(table, conditions)
    on_catch = [each for each in parsed if is_of_catch(each.column, own)]
    return [each for each in parsed if each not in on_catch], on_catch


def meeting(table: pd.DataFrame, conditions: Sequence[Condition]) -> Bools:
    return matching_rows(table, [each.text for each in conditions])


def still_caught(table: pd.DataFrame, conditions: Sequence[Condition]) -> Bools:
    """The rows whose insects count. One that names no pathogen is part of the catch for each of them."""
    kept = np.ones(len(table), dtype=bool)
    for each in conditions:
        kept &= meeting(table, [each]) | is_blank(table[each.column]) & is_pathogen(each.column)
    return kept
