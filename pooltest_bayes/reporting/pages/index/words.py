"""The latest week's vector index in sentences, for the terminal and the weekly report."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ....core.tables import format_probability, readable, three_figures, with_footnotes
from ....core.words import counted
from ....decisions.verdicts import ABOVE, BELOW, NO_VERDICT, UNCLEAR, certainty
from ....index.species import NOTHING_CAUGHT
from .weeks import YEARS_BEFORE, Weeks, read_weeks

_MOST_ROWS, _MOST_NAMES = 30, 12
_HEADINGS = {
    "estimate": "Index",
    "lower": "Lower",
    "upper": "Upper",
    "verdict": "Verdict",
    "trap_nights": "Nights",
    "abundance": "Per night",
    "infection_rate": "Per 1,000",
    "n_pools": "Pools",
    "n_positive": "Positive",
    "note": "Note",
}


@dataclass(frozen=True)
class ZoneWeek:
    """What is said of one zone in the latest week."""

    zone: int
    name: str
    row: int  # -1 if it has none
    estimate: float
    verdict: str
    tag: str
    answer: str
    evidence: str = ""
    note: str = ""


def index_text(table: pd.DataFrame) -> str:
    """A table from `vector_index` for the terminal: the latest week in sentences, then the latest rows."""
    weeks = read_weeks(table)
    zones = zone_weeks(weeks)
    lines = [headline(weeks, zones), ""]
    for zone in zones[:_MOST_ROWS]:
        lines.append(f"{zone.name}: " * bool(zone.name) + " ".join(filter(None, [zone.answer, zone.note])))
    if len(zones) > _MOST_ROWS:
        lines.append(f"These are the {_MOST_ROWS} highest of {len(zones):,}.")
    shown, headings, notes = shown_rows(weeks, weeks.table[: max(_MOST_ROWS, int((weeks.latest >= 0).sum()))])
    text = readable(shown, weeks.record.keys, None).set_axis(headings, axis=1).to_string(index=False)
    lines += ["", *(line.rstrip() for line in text.splitlines()), *notes]
    lines.append("The index is infected insects per trap-night: the catch per night times the infection rate.")
    if len(shown) < len(table):
        lines.append(f"These are the latest {len(shown):,} of {len(table):,} rows.")
    return "\n".join(lines)


def shown_rows(weeks: Weeks, rows: pd.DataFrame) -> tuple[pd.DataFrame, list[str], list[str]]:
    """The columns that people read, their headings, and the footnotes."""
    keys = weeks.record.keys
    rows, notes = with_footnotes(rows.assign(infection_rate=1000 * rows["infection_rate"]), keys)
    if (rows["trap_nights"] % 1 == 0).all():
        rows = rows.astype({"trap_nights": np.int64})
    headings = {key: str(key) for key in keys} | {n: h for n, h in _HEADINGS.items() if n in rows and n not in keys}
    return rows[list(headings)], list(headings.values()), notes


def zone_weeks(weeks: Weeks) -> list[ZoneWeek]:
    """Each zone's latest week, with the highest index first."""
    zones = [_zone_week(weeks, zone, int(row)) for zone, row in enumerate(weeks.latest)]
    return sorted(zones, key=lambda zone: (zone.row < 0, -np.nan_to_num(zone.estimate, nan=-1)))


def headline(weeks: Weeks, zones: Sequence[ZoneWeek]) -> str:
    threshold, known = weeks.record.threshold, [zone for zone in zones if not np.isnan(zone.estimate)]
    start = f"In {weeks.when(0)}, the" if weeks.times else "The"
    if not known:
        return f"{start} vector index could not be worked out."
    top = known[0]
    if len(zones) == 1 and (row := weeks.table.iloc[top.row])["abundance"] == 0:
        return f"{start} vector index is 0: {_no_catch(row)}."
    if len(zones) == 1:
        side = "" if threshold is None else f", {_side(top.estimate, threshold)} the threshold of {threshold:g}"
        doubt = ", though that is not certain" * (threshold is not None and top.verdict not in (ABOVE, BELOW))
        return f"{start} vector index is estimated at {_figure(top.estimate, threshold)}{side}{doubt}."
    if threshold is None:
        most = f"highest in {top.name}, at {three_figures(top.estimate)}" if top.estimate else "0 wherever it is known"
        sentences = [f"{start} estimated vector index is {most}."]
    else:
        over = [zone for zone in known if zone.estimate >= threshold]
        doubtful = [zone for zone in known[len(over) :] if zone.verdict != BELOW]
        where = f"in {_names(over)}" if over else "in no zone"
        sure = [zone for zone in over if zone.verdict == ABOVE]
        sentences = [f"{start} estimated vector index is at or over the threshold of {threshold:g} {where}."]
        if over:
            sentences.append(f"That is clear in {_names(sure)}." if sure else "That is not certain.")
        if doubtful:
            sentences.append(f"It could {'also' if over else 'still'} be over in {_names(doubtful)}.")
    if len(known) < len(zones):
        sentences.append(f"There is no index for {_names(zones[len(known) :])}.")
    return " ".join(sentences)


def _zone_week(weeks: Weeks, zone: int, position: int) -> ZoneWeek:
    name, record = weeks.zones[zone], weeks.record
    if position < 0:
        last = np.flatnonzero((weeks.zone == zone) & (weeks.time >= 0))
        since = f" Its last record is from {weeks.when(last[0])}." if len(last) else ""
        tag = "No record" if record.species in record.keys else "Not trapped"  # traps may have caught other species
        return ZoneWeek(zone, name, -1, np.nan, NO_VERDICT, tag, f"{tag} this {weeks.period}.{since}")
    row = weeks.table.iloc[position]
    note = f"Note: {row['note']}." * bool(row["note"])
    evidence = " ".join(filter(None, [_evidence(row), _usual(weeks, zone)]))
    if np.isnan(row["estimate"]):
        answer = "There is no index, which does not mean that it is 0."
        return ZoneWeek(zone, name, position, np.nan, NO_VERDICT, "No index", answer, evidence, note)
    if row["abundance"] == 0:
        verdict = "" if record.threshold is None else " That cannot show it to be under the threshold."
        answer = f"The index is 0 because {_no_catch(row)}.{verdict}"
        note = "" if row["note"] == NOTHING_CAUGHT else note
        return ZoneWeek(zone, name, position, 0.0, NO_VERDICT, "No catch", answer, evidence, note)
    lower, estimate, upper = (_figure(row[end], record.threshold) for end in ("lower", "estimate", "upper"))
    answer = f"The index is {estimate}" + f" ({100 * record.level:g}% interval {lower} to {upper})" * bool(upper) + "."
    if record.threshold is None:
        return ZoneWeek(zone, name, position, row["estimate"], NO_VERDICT, "", answer, evidence, note)
    side, verdict = _side(row["estimate"], record.threshold), row["verdict"]
    sure = _how_sure(row, record.level, record.uncertain)
    answer += f" The estimate is {side} the threshold of {record.threshold:g}{sure}."
    tag = f"Clearly {side}" if verdict in (ABOVE, BELOW) else f"{side.capitalize()}, not certain"
    return ZoneWeek(zone, name, position, row["estimate"], verdict, tag, answer, evidence, note)


def _no_catch(row: pd.Series) -> str:
    nights = f" in {counted(row['trap_nights'], 'trap-night')}" if row["trap_nights"] > 0 else ""
    return f"{NOTHING_CAUGHT}{nights}" + " of those that measure abundance" * bool(row["n_pools"])


def _how_sure(row: pd.Series, level: float, uncertain: bool) -> str:
    if np.isnan(row["prob_below"]):
        return ", but the data cannot say how sure that is"
    index = "the true index" if uncertain else "the index of this catch"
    chance = f"the chance that {index} is over it is {format_probability(1 - row['prob_below'])}"
    if row["verdict"] == UNCLEAR:
        return f", but not with {100 * certainty(level):g}% certainty: {chance}"
    return f", and clearly so: {chance}"


def _evidence(row: pd.Series) -> str:
    nights = f" over {counted(row['trap_nights'], 'trap-night')}" if row["trap_nights"] > 0 else ""
    catch = "" if np.isnan(row["abundance"]) else f"Traps caught {three_figures(row['abundance'])} a night{nights}. "
    if not row["n_pools"]:
        return f"{catch}No pool was tested."
    rate = three_figures(1000 * row["infection_rate"])
    infected = f", an infection rate of {rate} per 1,000" * bool(rate)
    return f"{catch}{row['n_positive']:,} of {counted(row['n_pools'], 'pool')} tested positive{infected}."


def _usual(weeks: Weeks, zone: int) -> str:
    past = weeks.years_before(zone)
    same = past["estimate"][weeks.numbers("week")[past.index] == weeks.numbers("week")[0]].dropna()
    if same.empty:
        return ""
    years = f"{len(same)} of the" if len(same) < YEARS_BEFORE else "the"
    return f"In this week of {years} {YEARS_BEFORE} years before, the mean index was {three_figures(same.mean())}."


def _side(estimate: float, threshold: float) -> str:
    return "over" if estimate > threshold else "under" if estimate < threshold else "at"


def _figure(number: float, threshold: float | None) -> str:
    """With more figures where three would round it to the threshold."""
    return f"{number:.6g}" if float(f"{number:.3g}") == threshold else three_figures(number)


def _names(zones: Sequence[ZoneWeek]) -> str:
    names = [zone.name for zone in zones]
    if len(names) > _MOST_NAMES:
        names[_MOST_NAMES - 1 :] = [f"{len(names) - _MOST_NAMES + 1:,} others"]
    comma = "; " if any("," in name for name in names) else ", "
    return " and ".join(filter(None, [comma.join(names[:-1]), names[-1]]))
