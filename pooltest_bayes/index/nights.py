"""Keeping every trap-night when rows are chosen by what they caught, and warning where that cannot be done."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from ..core.arrays import Bools, Floats
from ..data.cells import distinct, is_blank
from ..data.groups import group_rows, match_rows
from ..data.prepare.caught import Subjects, still_caught
from ..data.prepare.columns import allowing_gaps
from ..data.prepare.conditions import Condition, conditions_met, parse_conditions
from ..data.prepare.removed import Removal
from ..data.problems import count_rows
from ..data.record.history import read_history
from ..data.roles.infer import roles_of
from ..data.roles.roles import Roles
from ..messages import DataWarning, Message, sentences, warn
from .catch_labels import catch_columns, listed_once
from .catch_rows import Trapping, read_insects
from .days import by_day


@dataclass(frozen=True)
class Counted:
    """The table that measures abundance, the insects in each of its rows, and a sentence for any rows put back."""

    table: pd.DataFrame
    insects: Floats
    factors: Sequence[str | int]  # the columns or numbers whose product is a row's insects
    steps: Sequence[Message] = ()

    def with_rows(self, rows: pd.DataFrame, insects: Floats, step: Message) -> Self:
        table = self.table.loc[:, ~self.table.columns.duplicated(keep=False)].copy(deep=False)
        for name in table.columns.difference(rows.columns, sort=False):
            table[name] = allowing_gaps(table[name])
        both = pd.concat([table, rows[[name for name in rows if name in table]]])
        both.attrs = self.table.attrs
        return replace(self, table=both, insects=np.concatenate([self.insects, insects]), steps=(*self.steps, step))


def find_subjects(tables: Sequence[pd.DataFrame], species: str, measures: Sequence[object]) -> Subjects:
    """What the columns are about, judged from the tables as they are and as they were before `prepare` removed rows."""
    removals = [removal for table in tables for removal in _removals(table)]
    filtered = [each["column"] for removal in removals for each in removal.conditions]
    # A condition may leave too few of a column's values to show its role, so that is known only from before.
    roles = [roles_of(table, measures, unknown=filtered) for table in tables]
    roles += [Roles.restore(removal.roles) for removal in removals]
    return Subjects.of(roles, [species, *measures, *(name for removal in removals for name in removal.measures)])


def put_back_nights(counted: Counted, trapping: Trapping, subjects: Subjects) -> Counted:
    """Put back, as empty traps, the rows that `prepare` removed only for what they caught."""
    table, lost = counted.table, list(read_history(counted.table).filtered)
    asked = [each.column for each in parse_conditions(table, trapping.where) if not subjects.is_catch(each.column)]
    for removal in _removals(table):
        # Rows with no pathogen keep their insects, so their sizes must be known too.
        is_sized = not removal.total and any(subjects.is_pathogen(each["column"]) for each in removal.conditions)
        sizes = [name for name in counted.factors[:1] if is_sized and isinstance(name, str)]
        rows, met = removal.recall(table, [*trapping.keys, *trapping.columns, *asked, *sizes]) or (table[:0], {})
        lost += [each["column"] for each in removal.conditions if each["text"] not in {one.text for one in met}]
        if len(rows):
            _warn_of_removed(table, rows, met, trapping, subjects)
            counted = _put_back(counted, rows, met, trapping, subjects, removal.total)
    if trapping.columns and (columns := [name for name in dict.fromkeys(lost) if subjects.is_catch(name)]):
        warn(Message("index.lost_nights", columns=columns), DataWarning)
    return counted


def warn_of_mixed_nights(table: pd.DataFrame, trapping: Trapping, subjects: Subjects) -> None:
    """Warn of a column with no role that chooses or groups the rows, and that differs within trap-nights."""
    for each, met in conditions_met(table, trapping.where).items():
        if _is_doubtful(each.column, trapping, subjects):
            _warn_if_nights_go(table, each.column, met, trapping, subjects)
    for name in trapping.keys:
        if _is_doubtful(name, trapping, subjects):
            labelled = by_day(table[~is_blank(table[name])], trapping.trap_night)
            night = _night_columns(name, trapping, subjects)
            n_nights, n_pairs, n_labels = (len(group_rows(labelled, each)[0]) for each in (night, [*night, name], name))
            if n_nights < n_pairs < n_nights * n_labels:
                warn(Message("index.mixed_nights", column=name), DataWarning)


def _removals(table: pd.DataFrame) -> list[Removal]:
    return [Removal(**each) for each in read_history(table).removed]


def _put_back(
    counted: Counted,
    rows: pd.DataFrame,
    met: Mapping[Condition, Bools],
    trapping: Trapping,
    subjects: Subjects,
    total: str | None,
) -> Counted:
    has_species = ~is_blank(rows[trapping.species])
    back, wanted, caught, texts = np.ones(len(rows), dtype=bool), has_species, has_species, []
    for each, flags in met.items():
        if subjects.is_catch(each.column):
            caught = caught & still_caught(rows, each, flags, subjects)
            wanted = wanted & (flags | subjects.is_pathogen(each.column))
            texts.append(each.text)
        else:
            back &= flags
    insects = _insects(rows, wanted & back, [total] if total else counted.factors)
    if (others := wanted & back & ~caught).any():  # a catch that was tested only for other pathogens was still caught
        pathogen = next(each.column for each in met if subjects.is_pathogen(each.column))
        columns, kept = catch_columns(trapping, subjects), by_day(counted.table, trapping.trap_night)
        daily = by_day(rows, trapping.trap_night)
        listed = kept[(counted.insects > 0) & (~is_blank(kept[pathogen]) if pathogen in kept else True)]
        untested = listed_once(group_rows(daily, columns)[1], distinct(rows[pathogen])[0], insects * others)
        if len(listed):
            untested &= match_rows(group_rows(listed, columns)[0], daily) < 0
        rows, caught = rows.assign(**{pathogen: allowing_gaps(rows[pathogen]).where(~untested)}), caught | untested
    if isinstance(column := trapping.trap_nights, str) and (lost := back & ~caught & has_species).any():
        # Each species and pathogen lists its own nights, so the others' rows would count them twice.
        back &= ~lost
        n_rows = count_rows(np.sum(lost))
        warn(Message("index.lost_listed_nights", rows=n_rows, conditions=texts, column=column), DataWarning)
    if not back.any():
        return counted
    rows, insects, caught = rows[back].copy(), (insects * caught)[back], caught[back]
    for name in rows:
        if subjects.is_catch(name) and name not in trapping.columns:
            rows[name] = allowing_gaps(rows[name]).where(caught)
    step = sentences(
        Message("index.put_back", rows=count_rows(len(rows)), conditions=texts),
        Message("index.put_back_untested", n=np.sum(caught)) if caught.any() else None,
    )
    return counted.with_rows(rows, insects, step)


def _insects(rows: pd.DataFrame, needed: Bools, factors: Sequence[str | int]) -> Floats:
    insects = np.ones(len(rows)) * needed
    for factor in factors:
        if factor in rows:
            insects *= read_insects(rows[factor], needed)
        elif not isinstance(factor, str):
            insects *= factor
    return insects


def _warn_of_removed(
    table: pd.DataFrame, rows: pd.DataFrame, met: Mapping[Condition, Bools], trapping: Trapping, subjects: Subjects
) -> None:
    for each, flags in met.items():
        if _is_doubtful(each.column, trapping, subjects):
            night = _night_columns(each.column, trapping, subjects)
            whole, chosen = pd.concat([table[night], rows[night]]), np.concatenate([np.ones(len(table), bool), flags])
            _warn_if_nights_go(whole, each.column, chosen, trapping, subjects)


def _warn_if_nights_go(table: pd.DataFrame, column: str, met: Bools, trapping: Trapping, subjects: Subjects) -> None:
    """Warn if a condition removes some nights whole, and only some of the rows of others."""
    night = group_rows(by_day(table, trapping.trap_night), _night_columns(column, trapping, subjects))[1]
    stays = np.isin(night[~met], night[met])
    if stays.any() and not stays.all():
        warn(Message("index.mixed_nights", column=column), DataWarning)


def _is_doubtful(column: str, trapping: Trapping, subjects: Subjects) -> bool:
    """Whether nothing says if the column describes the catch or the trap."""
    is_known = subjects.is_catch(column) or subjects.is_trap(column) or column in trapping.trap_night
    return bool(trapping.trap_night) and not is_known


def _night_columns(column: str, trapping: Trapping, subjects: Subjects) -> list[str]:
    """The columns that tell nights apart. Strata do too, since a trap's name may repeat from week to week."""
    strata = [name for name in trapping.keys if name != column and not subjects.is_catch(name)]
    return list(dict.fromkeys([*trapping.trap_night, *strata]))
