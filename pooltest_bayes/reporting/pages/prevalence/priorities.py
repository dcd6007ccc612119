"""Where infection is worst, and what to do about it."""

from collections.abc import Mapping, Sequence

import pandas as pd
from scipy.special import ndtri

from ....core.tables import format_label
from ....data.record.results import flagged, row_flags
from ....decisions.compare.effects import LEVELS, PEAK, Effect
from ....decisions.verdicts import ABOVE, BELOW, UNCLEAR
from ....messages import Message, sentences
from ....prevalence.own_pools import BORROWED
from ..html_parts import key_columns
from .answer import Wording, withheld_rows
from .sections import COMBINATIONS, COVARIATE, PEAKS, PLACES, WHOLE, Section

_NAMED = 3


def worst(sections: Sequence[Section], wording: Wording, effects: Mapping[str, Effect]) -> list[tuple[str, Message]]:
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
            effect = effects.get(section.name) if section.kind in (COVARIATE, COMBINATIONS) else None
            clear = _stands_out(section, top.index[0], sections[0], wording, effect)
            text = Message("common.clauses" if clear else "answer.not_clearly_highest", items=rows)
            if effect and (other := _higher_when_alike(effect, format_label(top[effect.name].iloc[0]))):
                text = Message("answer.highest_as_sampled", text=text, other=other)
            found.append((section.name, text))
    return found


def _stands_out(section: Section, row: int, first: Section, wording: Wording, effect: Effect | None) -> bool:
    """Whether the highest row is clearly above the rest, given that it was picked for being the highest."""
    if effect and effect.kind == PEAK and not effect.table["clear"].any():
        return False
    table = section.table
    estimate, lower = table.loc[row, ["estimate", "lower"]]
    if first.kind != WHOLE or len(first.table) > 1:  # two intervals of like width seldom part by chance
        return bool(lower > table.drop(row)["upper"].median())
    if section.kind != PLACES and lower > 0:  # group effects are already drawn together
        lower = estimate * (lower / estimate) ** (
            ndtri((1 - wording.certainty) / len(table)) / ndtri(1 - wording.certainty)
        )
    return bool(lower > first.table["upper"].iloc[0])


def _higher_when_alike(effect: Effect, value: str) -> str | None:
    """The level that is highest with the other covariates held alike, if it is not this one."""
    if effect.kind != LEVELS or effect.empty_reference:
        return None
    table = effect.table[~effect.table["no_positive"]].dropna()
    ratios = {effect.reference: 1.0, **dict(zip(table["value"], table["ratio"], strict=True))}
    highest = max(ratios, key=ratios.__getitem__)
    return highest if ratios[highest] > ratios.get(value, float("inf")) else None


def _worth_naming(sections: Sequence[Section]) -> list[Section]:
    """The tables of several rows, without the combinations if each covariate has a table of its own."""
    skipped = (WHOLE, COMBINATIONS) if any(each.kind == COVARIATE for each in sections) else (WHOLE,)
    return [each for each in sections if each.kind not in skipped and len(each.table) > 1]


def advice(
    sections: Sequence[Section],
    verdicts: Sequence[pd.Series | None],
    wording: Wording,
    clustered: bool,
    contradicted: bool = False,
) -> Message:
    """What to do. An average can hide one bad year or place, so the all-clear needs every row of every table."""
    if wording.threshold is None:
        return Message("answer.give_threshold")
    judged = {section: found for section, found in zip(sections, verdicts, strict=True) if found is not None}
    if not contradicted and all((found == BELOW).all() for found in judged.values()):
        borrowed = any(flagged(row_flags(each.table), BORROWED).any() for each in judged)
        return Message("answer.all_clear_borrowed" if borrowed else "answer.all_clear")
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
    withheld = {each: withheld_rows(each.table, wording.threshold) for each in judged}
    if any(rows.any() for rows in withheld.values()):
        first = sentences(first, Message("answer.settle_notes"))
    wanting = {each: ((found == UNCLEAR) & ~withheld[each]).sum() for each, found in judged.items()}
    section = max(judged, key=lambda each: (each.kind == PLACES, each.kind != PEAKS, wanting[each]))
    if (unclear := wanting[section]) and len(section.table) > 1:
        # A row that averages over places not sampled stays unclear, however many pools the sampled ones give.
        is_site = section.kind == PLACES and section is sections[-1]
        needs_places = clustered and wording.estimand != "surveyed" and not is_site
        code = "answer.more_places" if needs_places else "answer.more_pools"
        return sentences(first, Message(code, name=section.name, n=unclear, total=len(section.table)))
    return first if above or first.has("answer.settle_notes") else sentences(first, Message("answer.keep_sampling"))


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
