"""What a reader must know beside the answer, on a page or in a terminal."""

from collections.abc import Sequence

import pandas as pd

from ....core.tables import format_label
from ....data.record.results import cautions_among, flagged, row_flags
from ....decisions.verdicts import ABOVE, BELOW, judge
from ....messages import Message, encode, sentences
from ....prevalence.own_pools import BORROWED, CELL, CONTRADICTED, standing
from ....strata.places import PLACES_ABOVE
from ..html_parts import key_columns

type Judged = tuple[str, pd.DataFrame, pd.Series | None]  # a table's name, the table, and any verdicts

_NAMED = 5


def own_pool_caveats(tables: Sequence[Judged], threshold: float | None) -> list[Message]:
    """Name the rows that their own pools contradict, and those whose "below" is mostly borrowed."""
    contradicted, borrowed, hiding, remedies = [], [], [], []
    cells: dict[str, Message] = {}
    for name, table, verdicts in tables:
        flags = row_flags(table) if threshold is None else standing(row_flags(table), threshold)
        matters = True if verdicts is None else (verdicts != ABOVE).to_numpy()  # a row that is above stays so
        contradicted += _named(name, table[flagged(flags, CONTRADICTED) & matters])
        remedies += [flag.values["remedy"] for row in flags for flag in row if flag.code == CONTRADICTED]
        distinct = {id(flag): flag for row in flags for flag in row if flag.code == CELL}
        cells |= {str(encode(flag)): flag for flag in distinct.values()}
        if verdicts is not None:
            hiding += [flag for row in flags for flag in row if flag.code == PLACES_ABOVE]
            borrowed += _named(name, table[flagged(flags, BORROWED) & (verdicts == BELOW).to_numpy()])
    found = cautions_among([row for _, table, _ in tables for row in row_flags(table)])
    found += [Message("answer.contradicted", places=contradicted, remedy=remedies[0])] if contradicted else []
    if worst := sorted(cells.values(), key=lambda each: each.values["expected"] / each.values["positive"])[:_NAMED]:
        found.append(Message("answer.cells", cells=worst, remedy=worst[0].values["remedy"]))
    found += [Message("answer.places_above", places=hiding[:_NAMED])] if hiding else []
    return found + ([Message("answer.borrowed", places=borrowed)] if borrowed else [])


def _named(name: str, rows: pd.DataFrame) -> list[Message]:
    if rows.empty:
        return []
    if not (keys := key_columns(rows)):
        return [Message("answer.whole_survey")]
    highest = rows.nlargest(_NAMED, "estimate")[list(keys)].astype(object).to_numpy()
    names, more = [Message("report.path", parts=map(format_label, row)) for row in highest], len(rows) - _NAMED
    text = Message("answer.names_and_more" if more > 0 else "common.listed", items=names, n=more)
    return [Message("common.labelled", label=name, text=text)]


def which_limit(table: pd.DataFrame, level: float, judged: pd.DataFrame | None) -> Message:
    """Say which upper limit is shown for rows with no positive pool, where there are two. `judged` is from `judge`."""
    empty = ((table["estimate"] == 0) & (table["upper"] > 0)).to_numpy()
    if not empty.any():
        return sentences()
    two_sided = judge(table, 0.5)[0] if judged is None else judged  # its limits are the same at any threshold
    if not (two_sided["upper"].to_numpy() > 1.001 * table["upper"].to_numpy())[empty].any():
        return sentences()
    return Message("answer.one_sided" if judged is None else "answer.two_sided", level=level)
