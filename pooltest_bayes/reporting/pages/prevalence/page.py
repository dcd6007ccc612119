"""The page of a report on prevalence."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import pandas as pd

from ....decisions.verdicts import judge
from ....messages import Message
from ...plots.checks import count_checks, plot_checks
from ...plots.intervals import draw_intervals
from ..html_parts import HtmlTable, comparison_table, html_table, image, key_columns, prevalence_table
from ..maps.sites import site_cautions, site_maps
from ..templates import fill
from .answer import Wording, decision, headline, scope, withheld_rows
from .caveats import own_pool_caveats, which_limit
from .contents import Contents
from .priorities import advice, worst
from .sections import COMBINATIONS, PEAKS, Section


def prevalence_page(contents: Contents, title: str) -> str:
    """The report on a regression or on a table of strata, as HTML."""
    wording, sections, checks = contents.wording, contents.sections, contents.checks
    tables, verdicts = zip(*(_judged(section.table, contents) for section in sections), strict=True)
    top, sections = tables[0], [replace(section, table=table) for section, table in zip(sections, tables, strict=True)]
    main = [
        (tables[i], found)
        for i, found in enumerate(verdicts)
        if found is not None and (not i or sections[i].kind == COMBINATIONS)
    ]
    named = [(each.name, each.table, found) for each, found in zip(sections, verdicts, strict=True)]
    caveats = own_pool_caveats(named, wording.threshold)
    contradicted = any(each.has("answer.contradicted", "answer.cells", "answer.places_above") for each in caveats)
    return fill(
        "page.html",
        title,
        contents=contents,
        wording=wording,
        headline=headline(top, key_columns(top), wording),
        scope=scope(top, wording) if contents.clustered else None,
        decisions=[
            decision(table, found, wording, key_columns(table), len(sections) > 1, contradicted)
            for table, found in main
        ],
        caveats=caveats,
        which_limit=which_limit(contents.sections[0].table, wording.level, top if main else None),
        withheld=bool(main) and any(withheld_rows(table, wording.threshold or 0).any() for table in tables),
        worst=worst(sections, wording, contents.effects.found if contents.effects else {}),
        advice="" if contents.doubts else advice(sections, verdicts, wording, contents.clustered, contradicted),
        site_maps=[
            each.with_outlines(contents.outlines)
            for each in site_maps(contents.sections, verdicts, wording, contents.roles, bool(contents.doubts))
        ],
        site_cautions=site_cautions([section.table for section in contents.sections]),
        levels=[_level(section, found, wording) for section, found in zip(sections, verdicts, strict=True)],
        figures={caption: image(figure) for caption, figure in contents.figures.items()},
        effects_figure=image(contents.effects.figure) if contents.effects and contents.effects.figure else None,
        checks_figure=image(plot_checks(checks)) if checks and count_checks(checks) else None,
        comparison=None if contents.comparison is None else comparison_table(contents.comparison, wording.per),
        summary=None if contents.summary is None else _summary(contents.summary),
    )


def _judged(table: pd.DataFrame, contents: Contents) -> tuple[pd.DataFrame, pd.Series | None]:
    """The table with the limits that its verdicts use, and those verdicts. There are none after a failed check."""
    if contents.wording.threshold is None or contents.doubts:
        return table.reset_index(drop=True), None
    return judge(table, contents.wording.threshold)


def _level(section: Section, verdicts: pd.Series | None, wording: Wording) -> Mapping[str, Any]:
    table, threshold = section.table, wording.threshold
    drawable = section.plotted and table["estimate"].notna().any()
    return {
        "name": section.name,
        "heading": section.heading,
        "carded": len(table) > 1 and section.kind != PEAKS,
        "about": section.about,
        "figures": {caption: image(figure) for caption, figure in section.figures.items()},
        "verdicts": {} if verdicts is None else verdicts.value_counts().to_dict(),
        "figure": image(draw_intervals(table, verdicts, threshold, wording.per)) if drawable else None,
        "table": prevalence_table(table, verdicts, wording),
    }


def _summary(summary: pd.DataFrame) -> HtmlTable:
    table = summary.rename_axis("parameter").reset_index()
    headings = [Message(f"report.summary_{name}") for name in table]
    return html_table(table, headings, ["parameter"], None, len(table))
