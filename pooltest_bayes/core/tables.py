"""Prevalence tables for people to read. The tables themselves always hold proportions."""

import math
import re
from collections.abc import Collection

import pandas as pd

from ..messages import Message, as_message, word

PREVALENCE_COLUMNS = (
    "estimate",
    "lower",
    "upper",
    "freq_estimate",
    "freq_lower",
    "freq_upper",
    "difference",
    "difference_lower",
    "difference_upper",
    "score_lower",
    "score_upper",
)

_UNPRINTABLE = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


_LEAST_SHOWN = 1e-5  # of a prevalence


def three_figures(number: float) -> Message:
    """Three significant figures, so that a small positive number never shows as 0."""
    return Message("common.figures", value=number)


def format_prevalence(proportion: float, per: int = 100) -> Message:
    """A percentage, or a bare rate for any other `per`. Digits far below what a survey can measure are left out."""
    if 0 < proportion < _LEAST_SHOWN:
        least = float(f"{_LEAST_SHOWN * per:.1g}")
        return Message("common.under_percentage" if per == 100 else "common.under", least=least)
    is_percentage = per == 100 and not math.isnan(proportion)
    return Message("common.percentage" if is_percentage else "common.figures", value=proportion * per)


def format_rate(proportion: float, per: int = 100) -> Message:
    """A prevalence with its unit, for a sentence."""
    rate = format_prevalence(proportion, per)
    return rate if per == 100 else Message("common.per", rate=rate, per=per)


def format_threshold(proportion: float, per: int = 100) -> Message:
    """A threshold is exact, so it gets neither rounding nor trailing zeros."""
    if per == 100:
        return Message("common.exact_percentage", value=proportion)
    return Message("common.exact_per", value=proportion * per, per=per)


def format_probability(probability: float) -> Message:
    """A probability as a percentage that never rounds to certainty."""
    if math.isnan(probability):
        return as_message("")
    if probability < 0.001:
        return Message("common.least_chance", value=0.001)
    return Message("common.most_chance" if probability > 0.999 else "common.chance", value=min(probability, 0.999))


def format_label(value: object) -> str:
    """A group's label. A missing one is named, and a date has no needless time of day."""
    if pd.isna(value):
        return Message("common.missing")
    if isinstance(value, float):
        return f"{value:.0f}" if value.is_integer() and abs(value) < 1e16 else f"{value:.10g}"
    return str(value).removesuffix(" 00:00:00") if isinstance(value, pd.Timestamp) else printable(str(value))


def printable(text: str) -> str:
    """Text with its control characters spelled out, since SVG and workbooks cannot hold them."""
    return _UNPRINTABLE.sub(lambda match: ascii(match[0])[1:-1], text)


def readable(table: pd.DataFrame, keys: Collection[str], per: int | None = 100) -> pd.DataFrame:
    """The table as text. `keys` are its grouping columns. With `per` None, the estimates are not prevalences."""

    def cell(name: str, value: float) -> object:
        if name in keys:
            return format_label(value)
        if name in PREVALENCE_COLUMNS and per:
            return format_prevalence(value, per)
        if name.startswith("icc_"):
            return Message("common.under", least=0.001) if 0 < value < 0.001 else three_figures(value)
        if name == "r_hat":
            return Message("common.r_hat", value=value)
        if name.startswith("prob_"):
            return format_probability(value)
        if name.startswith("n_"):
            return Message("common.count", n=value)
        return three_figures(value) if isinstance(value, float) else value

    return pd.DataFrame({name: [word(cell(name, value)) for value in table[name].tolist()] for name in table})


def with_footnotes(table: pd.DataFrame, keys: Collection[str]) -> tuple[pd.DataFrame, list[str]]:
    """Put marks in place of the notes, which are long and repeat, and list what the marks mean."""
    if "note" not in table or "note" in keys:
        return table, []
    marks = {note: f"[{i}]" for i, note in enumerate(table["note"][table["note"] != ""].unique(), start=1)}
    if not marks:
        return table.drop(columns="note"), []
    return table.assign(note=table["note"].map(marks).fillna("")), [f"{mark} {note}" for note, mark in marks.items()]
