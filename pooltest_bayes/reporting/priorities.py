"""Where infection is worst, and what to do about it."""

from collections.abc import Sequence

import pandas as pd

from ..core.tables import format_label
from ..decisions.verdicts import ABOVE, BELOW, UNCLEAR
from .answer import Wording, listed
from .html_parts import key_columns
from .sections import COVARIATE, PLACES, WHOLE, Section

_NAMED = 3


def worst(sections: Sequence[Section], wording: Wording) -> list[tuple[str, str]]:
    """For each table, its name and its highest rows. A row with no positive pool is never named."""
    found = []
    for section in sections:
        table = section.table
        if (
            section.kind == WHOLE
            or len(table) < 2
            or (
                section.kind not in (COVARIATE, PLACES)
                and len(key_columns(table)) > 1
                and any(s.kind == COVARIATE for s in sections)
            )
        ):
            continue
        top = (
            table[table["n_positive"] > 0]
            .dropna(subset="estimate")
            .nlargest(_NAMED if section.kind == PLACES and len(table) > 2 * _NAMED else 1, "estimate")
        )
        if len(top):
            rows = [
                f"{name}, {wording.rate(rate)}"
                for name, rate in zip(row_names(table, top.index), top["estimate"], strict=True)
            ]
            unclear = not (top["lower"].iloc[0] > table["estimate"].median())
            found.append((section.name, "; ".join(rows) + " (but not clearly above the rest)" * unclear))
    return found


def advice(sections: Sequence[Section], verdicts: Sequence[pd.Series | None], wording: Wording) -> str:
    """What follows for the smallest groups in the report."""
    if wording.threshold is None:
        return "For a verdict on whether to act, give your programme's threshold."
    judged = [pair for pair in zip(sections, verdicts, strict=True) if pair[1] is not None and len(pair[0].table) > 1]
    if not judged:
        return ""
    section, found = max(judged, key=lambda pair: (pair[0].kind == PLACES, len(pair[0].table)))
    assert found is not None
    table, sentences = section.table.reset_index(drop=True), []
    above, unclear = table["estimate"][found == ABOVE].sort_values(ascending=False), int((found == UNCLEAR).sum())
    if len(above):
        names = row_names(table, above.index[:_NAMED]) + [f"{len(above) - _NAMED:,} more"] * (len(above) > _NAMED)
        sentences.append(f"Act first where it is above the threshold, by {section.name}: {listed(names)}.")
    elif (found == BELOW).all():
        sentences.append(f"By {section.name}, all {len(table):,} are below the threshold. Keep to routine monitoring.")
    else:
        sentences.append(f"By {section.name}, none is clearly above the threshold.")
    if unclear:
        sentences.append(f"It is unclear in {unclear:,} of the {len(table):,}, where more pools would help.")
    return " ".join(sentences)


def row_names(table: pd.DataFrame, rows: pd.Index) -> list[str]:
    """By as few of the table's keys as tell its rows apart."""
    keys = list(key_columns(table))
    for key in keys[:-1]:
        if not table.duplicated([other for other in keys if other != key]).any():
            keys.remove(key)
    return [" / ".join(map(format_label, row)) for row in table.loc[rows, keys].astype(object).to_numpy()]
