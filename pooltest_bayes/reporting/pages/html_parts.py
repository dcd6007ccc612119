"""Tables and figures in the form that the page's template takes."""

import base64
import io
import re
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace

import matplotlib
import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ...core.tables import format_prevalence, readable, with_footnotes
from ...data.groups import group_rows
from ...messages import Message, word
from ..labels import for_reader, per_heading
from .prevalence.answer import LIMITS, SURVEYED, Wording

MOST_ROWS = 2000
_LARGEST_DRAWING = 250_000
_COUNTS = {"n_pools": "report.pools", "n_positive": "report.positive", "n_specimens": "report.specimens"}
_MISSING_GLYPH = re.compile("Glyph|Matplotlib currently does not support")  # Matplotlib's warnings, which have no code


@dataclass(frozen=True)
class HtmlTable:
    """A table for a page. Each cell is its text and its rank, by which the page sorts.

    `kinds` says whether each column is "text", a "number" or a "verdict". A verdict's cell holds its value, which the
    page words. `no_verdict` is the label of a blank one, if that is not the usual one.
    """

    headings: Sequence[str]
    kinds: list[str]
    rows: list[list[tuple[str, int]]]
    n_rows: int
    notes: Sequence[str] = ()
    no_verdict: Message | None = None


def key_columns(table: pd.DataFrame) -> tuple[str, ...]:
    return tuple(table.columns[: table.columns.get_loc("estimate")])


def prevalence_table(table: pd.DataFrame, verdicts: pd.Series | None, wording: Wording) -> HtmlTable:
    """A table of estimates, for a page. One that is too long keeps its rows of highest prevalence."""
    table, keys = for_reader(table), key_columns(table)
    shown = table.loc[table["estimate"].nlargest(MOST_ROWS).index] if len(table) > MOST_ROWS else table
    headings = {key: str(key) for key in keys} | {"estimate": per_heading(Message("report.prevalence"), wording.per)}
    headings |= {"lower": Message("report.lower"), "upper": Message("report.upper")}
    if verdicts is not None:
        shown = shown.assign(_verdict=verdicts)
        headings |= {"_verdict": Message("report.threshold"), "prob_below": Message("report.chance_below")}
    if f"{SURVEYED}estimate" in shown:
        shown, headings["_surveyed"] = shown.assign(_surveyed=_surveyed(shown, wording.per)), Message("report.surveyed")
    headings |= {name: Message(code) for name, code in _COUNTS.items()}
    headings |= {n: Message("report.icc", level=n[4:]) for n in table if f"{n}_upper" in table and n.startswith("icc_")}
    shown, notes = with_footnotes(shown, keys)
    headings.setdefault("note", Message("report.note"))
    headings = {name: heading for name, heading in headings.items() if name in shown}
    made = html_table(shown[list(headings)], list(headings.values()), keys, wording.per, len(table))
    return replace(made, notes=notes, no_verdict=Message("report.no_estimate"))


def _surveyed(table: pd.DataFrame, per: int) -> pd.Categorical:
    """The estimate and interval for the places sampled, as text in the order of the estimates."""
    rows = table[[SURVEYED + name for name in LIMITS]].to_numpy(float)
    rates = ({name: format_prevalence(value, per) for name, value in zip(LIMITS, row, strict=True)} for row in rows)
    texts = [
        "" if np.isnan(row[0]) else word(Message("report.with_interval", **rate))
        for row, rate in zip(rows, rates, strict=True)
    ]
    return pd.Categorical(texts, list(dict.fromkeys(texts[i] for i in np.argsort(rows[:, 0]))))


def comparison_table(table: pd.DataFrame, per: int) -> HtmlTable:
    keys = list(table.columns[: table.columns.get_loc("reference") + 1])
    headings = {key: str(key) for key in keys} | {
        "reference": Message("report.against"),
        "ratio": Message("report.ratio"),
        "ratio_lower": Message("report.lower"),
        "ratio_upper": Message("report.upper"),
        "difference": Message("report.difference"),
        "prob_greater": Message("report.chance_higher"),
        "note": Message("report.note"),
    }
    shown, notes = with_footnotes(for_reader(table)[list(headings)].head(MOST_ROWS), keys)
    return replace(html_table(shown, [headings[name] for name in shown], keys, per, len(shown)), notes=notes)


def html_table(
    table: pd.DataFrame, headings: Sequence[str], keys: Sequence[str], per: int | None, n_rows: int
) -> HtmlTable:
    text = readable(table, keys, per)
    ranks = [group_rows(table, name)[1].tolist() for name in table]
    is_number = [name == "_surveyed" or (name not in keys and table[name].dtype.kind in "iuf") for name in table]
    kinds = np.where(table.columns == "_verdict", "verdict", np.where(is_number, "number", "text")).tolist()
    rows = [
        list(zip(cells, order, strict=True))
        for cells, order in zip(text.to_numpy(), zip(*ranks, strict=True), strict=True)
    ]
    return HtmlTable(headings, kinds, rows, n_rows)


def image(figure: Figure) -> str:
    """A figure as a data URL: SVG, whose text the browser draws in any alphabet, or PNG if it has many marks."""
    drawing, kind = io.BytesIO(), "svg+xml"
    with matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": ""}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", _MISSING_GLYPH.pattern)
        marked = [line for axes in figure.axes for line in axes.lines if line.get_marker() != "None"]
        crowded = sum(np.size(line.get_xdata()) for line in marked) > 1000
        if not crowded:
            blank = dict.fromkeys(("Date", "Creator", "Format", "Type"))
            figure.savefig(drawing, format="svg", dpi=130, metadata=blank)
        if crowded or drawing.tell() > _LARGEST_DRAWING:
            drawing, kind = io.BytesIO(), "png"
            figure.savefig(drawing, format="png", dpi=150)
    return f"data:image/{kind};base64,{base64.b64encode(drawing.getvalue()).decode()}"
