"""Where infection is worst, and what to do about it."""

from collections.abc import Sequence

import pandas as pd

from ....core.tables import format_label
from ....decisions.verdicts import ABOVE, BELOW, UNCLEAR
from ..html_parts import key_columns
from .answer import Wording, listed
from .sections import COMBINATIONS, COVARIATE, PEAKS, PLACES, WHOLE, Section

_NAMED = 3


def worst(sections: Sequence[Section], wording: Wording) -> list[tuple[str, str]]:
    """For each table, its name and its highest rows. A row with no positive pool is never named."""
    found = []
    for section in _telling(sections):
        table = section.table
        n_named = _NAMED if section.kind == PLACES and len(table) > 2 * _NAMED else 1
        top = table[table["n_positive"] > 0].dropna(subset="estimate").nlargest(n_named, "estimate")
        if len(top):
            names = row_names(table, top.index)
            rows = "; ".join(f"{name}, {wording.rate(rate)}" for name, rate in zip(names, top["estimate"], strict=True))
            has_whole = sections[0].kind == WHOLE and len(sections[0].table) == 1
            usual = (sections[0].table if has_whole else table.drop(top.index[0]))["upper"].median()
            found.append(
                (section.name, rows + " (but not clearly above the rest)" * bool(top["lower"].iloc[0] <= usual))
            )
    return found


def _telling(sections: Sequence[Section]) -> list[Section]:
    """Combinations would repeat what the covariates' own tables say."""
    skipped = (WHOLE, COMBINATIONS) if any(each.kind == COVARIATE for each in sections) else (WHOLE,)
    return [each for each in sections if each.kind not in skipped and len(each.table) > 1]


def advice(sections: Sequence[Section], verdicts: Sequence[pd.Series | None], wording: Wording, clustered: bool) -> str:
    """An average can hide one bad year or place, so the all-clear needs every row of every table."""
    if wording.threshold is None:
        return "For a verdict on whether to act, give your programme's threshold."
    judged = {section: found for section, found in zip(sections, verdicts, strict=True) if found is not None}
    if all((found == BELOW).all() for found in judged.values()):
        return "Every row of every table is below the threshold. Keep to routine monitoring."
    above = {each: _name_above(each.table, found) for each, found in judged.items() if (found == ABOVE).any()}
    named = [each for each in _telling(sections) if each in above] or [each for each in above if len(each.table) > 1]
    if named:
        places = "; ".join(
            f"{each.name}: {above[each]}" for each in sorted(named, key=lambda each: each.kind != PLACES)
        )
        sentences = [f"Act first where it is above the threshold. {places}."]
    else:
        sentences = ["Act across the area surveyed." if above else "Nothing is clearly above the threshold."]
    section = max(judged, key=lambda each: (each.kind == PLACES, each.kind != PEAKS, (judged[each] == UNCLEAR).sum()))
    if (unclear := (judged[section] == UNCLEAR).sum()) and len(section.table) > 1:
        # A row that averages over places not sampled stays unclear, however many pools the sampled ones give.
        is_site = section.kind == PLACES and section is sections[-1]
        more = "more places" if clustered and wording.estimand != "surveyed" and not is_site else "more pools"
        sentences.append(
            f"By {section.name}, {unclear:,} of {len(section.table):,} are unclear, and {more} would help."
        )
    elif not above:
        sentences.append("It is not shown to be below everywhere, so keep sampling.")
    return " ".join(sentences)


def _name_above(table: pd.DataFrame, verdicts: pd.Series) -> str:
    rows = table["estimate"][verdicts == ABOVE].sort_values(ascending=False).index
    return listed(row_names(table, rows[:_NAMED]) + [f"{len(rows) - _NAMED:,} more"] * (len(rows) > _NAMED))


def row_names(table: pd.DataFrame, rows: pd.Index) -> list[str]:
    """By as few of the table's keys as tell its rows apart."""
    keys = list(key_columns(table))
    for key in (key for key in keys[:-1] if table[key].dtype.kind != "f"):  # half of a position names nothing
        if not table.duplicated([other for other in keys if other != key]).any():
            keys.remove(key)
    return [" / ".join(map(format_label, row)) for row in table.loc[rows, keys].astype(object).to_numpy()]
