"""The weekly report on a table from `vector_index`."""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from ....core.versions import software
from ....data.record.labels import row_labels
from ....decisions.verdicts import ABOVE, BELOW
from ....index.record import PART_COLUMNS
from ....messages import word
from ...plots.season import draw_season
from ..html_parts import MOST_ROWS, HtmlTable, html_table, image
from ..templates import fill
from .weeks import Weeks, read_weeks
from .words import ZoneWeek, heading, headline, shown_rows, zone_weeks

_MOST_PLOTS = 30
_PARTS_SHOWN = ["species", "share", "abundance", "infection_rate", "n_pools", "n_positive", "n_specimens"]


def index_page(table: pd.DataFrame, title: str) -> str:
    weeks = read_weeks(table)
    zones, record = zone_weeks(weeks), weeks.record
    tones = [_tone(zone, record.threshold) for zone in zones]
    figures = [(zone.name, draw_season(weeks, zone.zone)) for zone in zones[:_MOST_PLOTS]]
    return fill(
        "index.html",
        title,
        record=record,
        period=weeks.period,
        when=weeks.when(0),
        headline=headline(weeks, zones),
        tone=next(tone for tone in ("Above", "caution", "Unclear", "Below") if tone in tones),
        zones=list(zip(zones, tones, strict=True)),
        parts=_parts(weeks, zones),
        figures=[(name, image(figure)) for name, figure in figures if figure],
        most_plots=_MOST_PLOTS,
        numbers=_numbers(weeks),
        n_rows=len(table),
        n_undated=int((weeks.time < 0).sum()),
        software=software("numpy", "scipy"),
    )


def _tone(zone: ZoneWeek, threshold: float | None) -> str:
    """The style class. An estimate over the threshold stands out even where that is not certain."""
    if zone.verdict in (ABOVE, BELOW):
        return zone.verdict.capitalize()
    return "caution" if threshold is not None and zone.estimate >= threshold else "Unclear"


def _parts(weeks: Weeks, zones: Sequence[ZoneWeek]) -> HtmlTable | None:
    trapped = [zone for zone in zones if zone.row >= 0]
    labels = row_labels(weeks.table.iloc[[zone.row for zone in trapped]], weeks.record.keys)
    rows = [
        [word(zone.name), *part] for zone, at in zip(trapped, labels, strict=True) for part in weeks.record.parts[at]
    ]
    if not rows:
        return None
    parts = pd.DataFrame(rows, columns=["zone", *PART_COLUMNS])
    part = (parts["abundance"] * parts["infection_rate"]).mask(parts["abundance"] == 0, 0.0)
    share = 100 * part / part.groupby(parts["zone"]).transform("sum")
    parts = parts.assign(share=share, infection_rate=1000 * parts["infection_rate"])
    shown = ["zone", *_PARTS_SHOWN] if trapped[0].name else _PARTS_SHOWN
    return html_table(parts[shown], list(map(heading, shown)), ["zone", "species"], None, len(parts))


def _numbers(weeks: Weeks) -> HtmlTable:
    rows, headings, notes = shown_rows(weeks, MOST_ROWS)
    if weeks.record.threshold is not None:
        rows = rows.rename(columns={"verdict": "_verdict"})
    return replace(html_table(rows, headings, weeks.record.keys, None, len(rows)), notes=notes)
