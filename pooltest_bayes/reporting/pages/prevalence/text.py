"""Tables of strata for a terminal."""

from collections.abc import Mapping, Sequence

import pandas as pd

from ....core.tables import format_threshold, readable, with_footnotes
from ....decisions.verdicts import judge
from ....messages import Message, word
from ....prevalence.level_tables import POPULATION
from ....strata.record import read_record
from ...labels import for_reader, verdict_label
from ..html_parts import key_columns
from .caveats import own_pool_caveats, which_limit

_HEADINGS = {"average": "report.average_heading", "comparison": "report.comparison_heading"}


def strata_text(table: pd.DataFrame, extra: Mapping[str, pd.DataFrame], per: int) -> str:
    """The estimates, then any average and comparison. With a threshold, they have verdicts and the limits used."""
    record = read_record(table)
    heading = Message(
        "report.text_heading" if per == 100 else "report.text_heading_per", per=per, level=record.method.summary.level
    )
    # The correlations' limits would push the counts off the screen. CSV and Excel have them.
    correlations = [name for name in table if name not in record.keys and name.startswith("icc_")]
    limits = [name for name in correlations if name.endswith(("_lower", "_upper"))]
    summary, keys = record.method.summary, (*record.keys, "reference")
    parts, footer = [], []
    for name, each in {"": table, **extra}.items():
        shown, judged = for_reader(each), None
        if summary.threshold is not None and name != "comparison":
            judged, verdicts = judge(each, summary.threshold)
            shown = for_reader(judged).copy()
            if "verdict" not in shown:  # a stratum's column may have the name
                labels = [word(verdict_label(verdict)) for verdict in verdicts]
                shown.insert(list(shown).index("upper") + 1, "verdict", labels)
        if not name:
            footer.append(which_limit(each, summary.level, judged))
        title = Message(_HEADINGS[name]) if name else heading
        parts.append(_table_text(title, shown.drop(columns=limits, errors="ignore"), keys, per))
    if summary.threshold is not None:
        footer.insert(0, Message("answer.text_verdicts", threshold=format_threshold(summary.threshold, per)))
    return "\n\n".join([*parts, *(word(line) for line in footer if line)])


def _table_text(heading: str, table: pd.DataFrame, keys: Sequence[str], per: int) -> str:
    marked, notes = with_footnotes(table, keys)
    text = readable(marked, keys, per)
    return "\n".join([word(heading), text.loc[:, (text != "").any()].to_string(index=False), *notes])


def caveats_text(levels: Mapping[str, pd.DataFrame], threshold: float | None) -> str:
    """The rows of a regression's tables that are contradicted or borrowed, to print beside those tables."""
    tables = [
        (
            Message("common.listed", items=key_columns(table)) if name == POPULATION else name,
            table,
            None if threshold is None else judge(table, threshold)[1],
        )
        for name, table in levels.items()
    ]
    return "\n\n".join(map(word, own_pool_caveats(tables, threshold)))
