"""Where infection is worst, and what to do about it."""

from collections.abc import Sequence

import pandas as pd

from ....core.tables import format_label
from ....decisions.verdicts import ABOVE, BELOW, UNCLEAR
from ....messages import Message, sentences
from ..html_parts import key_columns
from .answer import Wording
from .sections import COMBINATIONS, COVARIATE, PEAKS, PLACES, WHOLE, Section

_NAMED = 3


def worst(sections: Sequence[Section], wording: Wording) -> list[tuple[str, Message]]:
    """For each table, its name and its highest rows. A row with no positive pool is never named."""
    found = []
    for section in _worth_naming(sections):
        table = section.table
        n_named = _NAMED if section.kind == PLACES and len(table) > 2 * _NAMED else 1
        top = table[table["n_positive"] > 0].dropna(subset="estimate").nlargest(n_named, "estimate")
        if len(top):
            names = row_names(table, top.index)
            rows = [
                Message("answer.place_rate", name=name, rate=wording.rate(rate))
                for name, rate in zip(names, top["estimate"], strict=True)
            ]
            has_whole = sections[0].kind == WHOLE and len(sections[0].table) == 1
            usual = (sections[0].table if has_whole else table.drop(top.index[0]))["upper"].median()
            code = "answer.not_clearly_highest" if top["lower"].iloc[0] <= usual else "common.clauses"
            found.append((section.name, Message(code, items=rows)))
    return found


def _worth_naming(sections: Sequence[Section]) -> list[Section]:
    """The tables of several rows, without the combinations if each covariate has a table of its own."""
    skipped = (WHOLE, COMBINATIONS) if any(each.kind == COVARIATE for each in sections) else (WHOLE,)
    return [each for each in sections if each.kind not in skipped and len(each.table) > 1]


def advice(
    sections: Sequence[Section], verdicts: Sequence[pd.Series | None], wording: Wording, clustered: bool
) -> Message:
    """What to do. An average can hide one bad year or place, so the all-clear needs every row of every table."""
    if wording.threshold is None:
        return Message("answer.give_threshold")
    judged = {section: found for section, found in zip(sections, verdicts, strict=True) if found is not None}
    if all((found == BELOW).all() for found in judged.values()):
        return Message("answer.all_clear")
    above = {each: _name_above(each.table, found) for each, found in judged.items() if (found == ABOVE).any()}
    named = [each for each in _worth_naming(sections) if each in above] or [
        each for each in above if len(each.table) > 1
    ]
    if named:
        named.sort(key=lambda each: each.kind != PLACES)
        places = [Message("common.labelled", label=each.name, text=above[each]) for each in named]
        first = Message("answer.act_first", places=places)
    else:
        first = Message("answer.act_everywhere" if above else "answer.nothing_above")
    section = max(judged, key=lambda each: (each.kind == PLACES, each.kind != PEAKS, (judged[each] == UNCLEAR).sum()))
    if (unclear := (judged[section] == UNCLEAR).sum()) and len(section.table) > 1:
        # A row that averages over places not sampled stays unclear, however many pools the sampled ones give.
        is_site = section.kind == PLACES and section is sections[-1]
        needs_places = clustered and wording.estimand != "surveyed" and not is_site
        code = "answer.more_places" if needs_places else "answer.more_pools"
        return sentences(first, Message(code, name=section.name, n=unclear, total=len(section.table)))
    return first if above else sentences(first, Message("answer.keep_sampling"))


def _name_above(table: pd.DataFrame, verdicts: pd.Series) -> Message:
    rows = table["estimate"][verdicts == ABOVE].sort_values(ascending=False).index
    names, more = row_names(table, rows[:_NAMED]), len(rows) - _NAMED
    return Message("answer.names_and_more" if more > 0 else "common.listed", items=names, n=more)


def row_names(table: pd.DataFrame, rows: pd.Index) -> list[Message]:
    """Name rows by as few of the table's keys as tell its rows apart."""
    keys = list(key_columns(table))
    for key in (key for key in keys[:-1] if table[key].dtype.kind != "f"):  # half of a position names nothing
        if not table.duplicated([other for other in keys if other != key]).any():
            keys.remove(key)
    return [
        Message("report.path", parts=map(format_label, row)) for row in table.loc[rows, keys].astype(object).to_numpy()
    ]
