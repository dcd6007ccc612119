"""The latest week's vector index in sentences, for the terminal and the weekly report."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ....core.tables import format_probability, readable, three_figures, with_footnotes
from ....data.cells import is_numeric
from ....decisions.verdicts import ABOVE, BELOW, NO_VERDICT, UNCLEAR, certainty
from ....index.record import IndexRecord
from ....index.species import NOTHING_CAUGHT
from ....messages import Message, sentences, word
from .weeks import YEARS_BEFORE, Weeks, read_weeks

_MOST_ROWS, _MOST_NAMES = 30, 12
_SHOWN = (
    *("estimate", "lower", "upper", "verdict", "trap_nights"),
    *("abundance", "infection_rate", "n_pools", "n_positive", "note"),
)


@dataclass(frozen=True)
class ZoneWeek:
    """What is said of one zone in the latest week."""

    zone: int
    name: Message
    row: int  # -1 if it has none
    estimate: float
    verdict: str
    tag: Message | None
    answer: Message
    evidence: Message | None = None
    note: Message | None = None


def index_text(table: pd.DataFrame) -> str:
    """A table from `vector_index` for the terminal: the latest week in sentences, then the latest rows."""
    weeks = read_weeks(table)
    zones = zone_weeks(weeks)
    lines: list[str] = [headline(weeks, zones), ""]
    for zone in zones[:_MOST_ROWS]:
        said = sentences(zone.answer, zone.note)
        lines.append(Message("common.labelled", label=zone.name, text=said) if zone.name else said)
    if len(zones) > _MOST_ROWS:
        lines.append(Message("weekly.highest_rows", shown=_MOST_ROWS, n=len(zones)))
    shown, headings, notes = shown_rows(weeks, max(_MOST_ROWS, int((weeks.latest >= 0).sum())))
    text = readable(shown, weeks.record.keys, None).set_axis(list(map(word, headings)), axis=1).to_string(index=False)
    lines += ["", *(line.rstrip() for line in text.splitlines()), *notes, Message("weekly.meaning")]
    if len(shown) < len(table):
        lines.append(Message("weekly.latest_rows", shown=len(shown), n=len(table)))
    return "\n".join(map(word, lines))


def shown_rows(weeks: Weeks, n_rows: int) -> tuple[pd.DataFrame, list[str], list[str]]:
    """The latest rows with the columns that people read, their headings, and the footnotes."""
    keys, rows = weeks.record.keys, weeks.table[:n_rows]
    rows = rows.assign(infection_rate=1000 * rows["infection_rate"], note=list(map(word, weeks.notes[:n_rows])))
    rows, notes = with_footnotes(rows, keys)
    if (rows["trap_nights"] % 1 == 0).all():
        rows = rows.astype({"trap_nights": np.int64})
    figures = [name for name in _SHOWN if name in rows and name not in keys]
    return rows[[*keys, *figures]], [*map(str, keys), *map(heading, figures)], notes


def heading(column: str) -> Message:
    return Message(f"weekly.heading_{column}")


def zone_weeks(weeks: Weeks) -> list[ZoneWeek]:
    """Each zone's latest week, with the highest index first."""
    zones = [
        _absent_zone(weeks, zone) if row < 0 else _zone_week(weeks, zone, int(row))
        for zone, row in enumerate(weeks.latest)
    ]
    return sorted(zones, key=lambda zone: (zone.row < 0, -np.nan_to_num(zone.estimate, nan=-1)))


def headline(weeks: Weeks, zones: Sequence[ZoneWeek]) -> Message:
    """The answer for all the zones, which come from `zone_weeks`."""
    threshold, known = weeks.record.threshold, [zone for zone in zones if not np.isnan(zone.estimate)]
    if not known:
        untested = all(zone.row >= 0 and _is_untested(weeks.table.iloc[zone.row]) for zone in zones)
        return _dated(weeks, "weekly.untested" if untested else "weekly.unknown")
    top = known[0]
    if len(zones) == 1:
        return _only_zone(weeks, top)
    if threshold is not None:
        answer = _against_threshold(weeks, known, threshold)
    else:
        answer = _dated(
            weeks, "weekly.highest" if top.estimate else "weekly.all_zero", zone=top.name, index=top.estimate
        )
    unknown = zones[len(known) :]
    return sentences(
        answer, Message("weekly.no_index_for", zones=_names(unknown)) if unknown else None, _if_time(weeks)
    )


def _if_time(weeks: Weeks) -> Message | None:
    """A question about columns of numbers that are taken for zones, since they may be weeks under another name."""
    roles = weeks.record.roles
    known = {*weeks.units, *roles.places, *roles.of_catch}
    unknown = [name for name in weeks.record.keys if name not in known and is_numeric(weeks.table[name])]
    return Message("weekly.may_be_time", columns=unknown) if unknown else None


def _dated(weeks: Weeks, code: str, **values: object) -> Message:
    """The headline's first sentence, which names the latest time if the table has one."""
    when = weeks.when(0)
    return Message(f"weekly.dated_{code.partition('.')[2]}" if when else code, when=when, **values)


def _only_zone(weeks: Weeks, zone: ZoneWeek) -> Message:
    row, threshold = weeks.table.iloc[zone.row], weeks.record.threshold
    if row["abundance"] == 0:
        return _dated(weeks, "weekly.zero", reason=_no_catch(row))
    index = _figure(zone.estimate, threshold)
    if threshold is None:
        return _dated(weeks, "weekly.estimated", index=index)
    side = Message(f"weekly.side_{_side(zone.estimate, threshold)}", threshold=threshold)
    return _dated(weeks, "weekly.sure" if zone.verdict in (ABOVE, BELOW) else "weekly.unsure", index=index, side=side)


def _against_threshold(weeks: Weeks, known: Sequence[ZoneWeek], threshold: float) -> Message:
    over = [zone for zone in known if zone.estimate >= threshold]
    doubtful = [zone for zone in known[len(over) :] if zone.verdict != BELOW]
    said = [_dated(weeks, "weekly.over" if over else "weekly.none_over", threshold=threshold, zones=_names(over))]
    if sure := [zone for zone in over if zone.verdict == ABOVE]:
        said.append(Message("weekly.clear_in", zones=_names(sure)))
    elif over:
        said.append(Message("weekly.not_certain"))
    if doubtful:
        said.append(Message("weekly.also_over" if over else "weekly.still_over", zones=_names(doubtful)))
    return sentences(*said)


def _absent_zone(weeks: Weeks, zone: int) -> ZoneWeek:
    """A zone with no row in the latest week. If zones are species, traps may have been set and caught only others."""
    key = "no_record" if weeks.record.species in weeks.record.keys else "not_trapped"
    last = np.flatnonzero((weeks.zone == zone) & (weeks.time >= 0))
    since = Message("weekly.last_record", when=weeks.when(last[0])) if len(last) else None
    answer = sentences(
        Message("weekly.no_record" if key == "no_record" else "weekly.not_trapped", when=weeks.when(0)), since
    )
    return ZoneWeek(zone, weeks.zones[zone], -1, np.nan, NO_VERDICT, Message(f"weekly.tag_{key}"), answer)


def _zone_week(weeks: Weeks, zone: int, position: int) -> ZoneWeek:
    row, record, note = weeks.table.iloc[position], weeks.record, weeks.notes[position]
    estimate, verdict, tag = row["estimate"], NO_VERDICT, None
    if np.isnan(estimate):
        tag, answer = (
            Message("weekly.tag_no_index"),
            Message("weekly.no_index_untested" if _is_untested(row) else "weekly.no_index"),
        )
    elif row["abundance"] == 0:
        caution = None if record.threshold is None else Message("weekly.zero_is_no_proof")
        tag = Message("weekly.tag_no_catch")
        answer = sentences(Message("weekly.zero_because", reason=_no_catch(row)), caution)
    elif record.threshold is None:
        answer = _index(row, record)
    else:
        side, verdict = _side(estimate, record.threshold), row["verdict"]
        tag = Message(f"weekly.tag_clearly_{side}" if verdict in (ABOVE, BELOW) else f"weekly.tag_{side}")
        answer = sentences(_index(row, record), _how_sure(row, record, side))
    # The answer has already said that nothing was caught.
    is_new = any(flag.code != NOTHING_CAUGHT for flag in weeks.flags[position])
    noted = Message("weekly.note", note=note) if is_new else None
    evidence = sentences(_catch(row), _tests(row), _usual(weeks, zone))
    return ZoneWeek(zone, weeks.zones[zone], position, estimate, verdict, tag, answer, evidence, noted)


def _is_untested(row: pd.Series) -> bool:
    return bool(row["abundance"] > 0 and not row["n_pools"])


def _index(row: pd.Series, record: IndexRecord) -> Message:
    lower, index, upper = (_figure(row[end], record.threshold) for end in ("lower", "estimate", "upper"))
    if np.isnan(row["upper"]):
        return Message("weekly.index", index=index)
    return Message("weekly.index_with_interval", index=index, level=record.level, lower=lower, upper=upper)


def _no_catch(row: pd.Series) -> Message:
    """Why the index is 0. If there are pools, they came from traps that do not measure abundance."""
    if row["trap_nights"] > 0:
        return Message("weekly.no_counted_catch_in" if row["n_pools"] else "weekly.no_catch_in", n=row["trap_nights"])
    return Message("weekly.no_counted_catch" if row["n_pools"] else "weekly.no_catch")


def _how_sure(row: pd.Series, record: IndexRecord, key: str) -> Message:
    side = Message(f"weekly.side_{key}", threshold=record.threshold)
    if np.isnan(row["prob_below"]):
        return Message("weekly.cannot_say", side=side)
    over = format_probability(1 - row["prob_below"])
    chance = Message("weekly.chance_true" if record.uncertain else "weekly.chance_caught", chance=over)
    if row["verdict"] == UNCLEAR:
        return Message("weekly.unclear", side=side, certainty=certainty(record.level), chance=chance)
    return Message("weekly.clear", side=side, chance=chance)


def _catch(row: pd.Series) -> Message | None:
    if np.isnan(row["abundance"]):
        return None
    nights = row["trap_nights"]
    return Message("weekly.caught_over" if nights > 0 else "weekly.caught", abundance=row["abundance"], n=nights)


def _tests(row: pd.Series) -> Message:
    if not row["n_pools"]:
        return Message("weekly.not_tested")
    rate = 1000 * row["infection_rate"]
    code = "weekly.tested" if np.isnan(rate) else "weekly.tested_rate"
    return Message(code, positive=int(row["n_positive"]), n=int(row["n_pools"]), rate=rate)


def _usual(weeks: Weeks, zone: int) -> Message | None:
    """The mean index of the same week in the years before."""
    past = weeks.years_before(zone)
    same = past["estimate"][weeks.step[past.index] == weeks.step[0]].dropna()
    if same.empty:
        return None
    n = len(set(weeks.year[same.index]))
    code = "weekly.usual_in_some" if n < YEARS_BEFORE else "weekly.usual"
    return Message(code, n=n, years=YEARS_BEFORE, index=same.mean())


def _side(estimate: float, threshold: float) -> str:
    return "over" if estimate > threshold else "under" if estimate < threshold else "at"


def _figure(number: float, threshold: float | None) -> Message:
    """Three significant figures, or six where three would round the number to the threshold."""
    return Message("weekly.six_figures", value=number) if float(f"{number:.3g}") == threshold else three_figures(number)


def _names(zones: Sequence[ZoneWeek]) -> Message:
    """A list of zones. Semicolons separate them if their names have several labels."""
    names = [zone.name for zone in zones]
    has_commas = any(len(labels := name.values["labels"]) > 1 or "," in labels[0] for name in names)
    if len(names) > _MOST_NAMES:
        names[_MOST_NAMES - 1 :] = [Message("weekly.others", n=len(names) - _MOST_NAMES + 1)]
    if has_commas and len(names) > 2:
        return Message("weekly.zones_with_commas", first=names[:-1], last=names[-1])
    return Message("common.listed", items=names)
