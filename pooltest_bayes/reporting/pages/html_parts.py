"""Tables and figures in the form that the page's template takes."""

import base64
import io
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import matplotlib
import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ...core.tables import format_prevalence, readable, with_footnotes
from ...data.groups import group_rows
from ...decisions.verdicts import NO_VERDICT
from .prevalence.answer import SURVEYED, Wording

MOST_ROWS = 2000
_LARGEST_DRAWING = 250_000


@dataclass(frozen=True)
class HtmlTable:
    """Each cell is its text and its rank, by which the page sorts. `kinds` are the columns' style classes."""

    headings: list[str]
    kinds: list[str]
    rows: list[list[tuple[str, int]]]
    n_rows: int
    notes: Sequence[str] = ()


def key_columns(table: pd.DataFrame) -> tuple[str, ...]:
    return tuple(table.columns[: table.columns.get_loc("estimate")])


def prevalence_table(table: pd.DataFrame, verdicts: pd.Series | None, wording: Wording) -> HtmlTable:
    """A table that is too long keeps its rows of highest prevalence."""
    keys, units = key_columns(table), f" per {wording.per:,}" * (wording.per != 100)
    shown = table.loc[table["estimate"].nlargest(MOST_ROWS).index] if len(table) > MOST_ROWS else table
    headings = {key: str(key) for key in keys}
    headings |= {"estimate": f"Prevalence{units}", "lower": "Lower limit", "upper": "Upper limit"}
    if verdicts is not None:
        shown = shown.assign(_verdict=verdicts.replace(NO_VERDICT, "no estimate").str.capitalize())
        headings |= {"_verdict": "Threshold", "prob_below": "Chance below"}
    if f"{SURVEYED}estimate" in shown:
        ends = (
            shown[SURVEYED + name].map(partial(format_prevalence, per=wording.per))
            for name in ("estimate", "lower", "upper")
        )
        texts = [estimate and f"{estimate} ({lower} to {upper})" for estimate, lower, upper in zip(*ends, strict=True)]
        # A categorical keeps the order of the numbers, by which the page sorts.
        order = dict.fromkeys(texts[i] for i in np.argsort(shown[f"{SURVEYED}estimate"].to_numpy()))
        shown, headings["_surveyed"] = shown.assign(_surveyed=pd.Categorical(texts, list(order))), "Places sampled"
    headings |= {"n_pools": "Pools", "n_positive": "Positive", "n_specimens": "Specimens"}
    headings |= {n: f"ICC, {n[4:]}" for n in table if f"{n}_upper" in table and n.startswith("icc_")}
    shown, notes = with_footnotes(shown, keys)
    headings.setdefault("note", "Note")
    headings = {name: heading for name, heading in headings.items() if name in shown}
    return replace(
        html_table(shown[list(headings)], list(headings.values()), keys, wording.per, len(table)), notes=notes
    )


def comparison_table(table: pd.DataFrame, per: int) -> HtmlTable:
    keys = list(table.columns[: table.columns.get_loc("reference") + 1])
    headings = {key: str(key) for key in keys} | {
        "reference": "Against",
        "ratio": "Ratio",
        "ratio_lower": "Lower limit",
        "ratio_upper": "Upper limit",
        "difference": "Difference",
        "prob_greater": "Chance higher",
        "note": "Note",
    }
    shown, notes = with_footnotes(table[list(headings)].head(MOST_ROWS), keys)
    return replace(html_table(shown, [headings[name] for name in shown], keys, per, len(shown)), notes=notes)


def html_table(
    table: pd.DataFrame, headings: list[str], keys: Sequence[str], per: int | None, n_rows: int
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
    """A data URL. In SVG the browser draws the text, so any script shows; a crowded figure is smaller as PNG."""
    drawing, kind = io.BytesIO(), "svg+xml"
    with matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": ""}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph|Matplotlib currently does not support")
        crowded = (
            sum(np.size(line.get_xdata()) for axes in figure.axes for line in axes.lines if line.get_marker() != "None")
            > 1000
        )
        if not crowded:
            figure.savefig(
                drawing, format="svg", dpi=130, metadata=dict.fromkeys(("Date", "Creator", "Format", "Type"))
            )
        if crowded or drawing.tell() > _LARGEST_DRAWING:
            drawing, kind = io.BytesIO(), "png"
            figure.savefig(drawing, format="png", dpi=150)
    return f"data:image/{kind};base64,{base64.b64encode(drawing.getvalue()).decode()}"
