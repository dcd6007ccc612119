"""Prevalence tables for people to read. The tables themselves always hold proportions."""

import math
import re
from collections.abc import Collection

import numpy as np
import pandas as pd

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


def three_figures(number: float) -> str:
    """Three significant figures, so that a small positive number never shows as 0."""
    if not math.isfinite(number):
        return "" if math.isnan(number) else str(number)
    if number == 0:
        return "0"
    rounded = float(f"{number:.3g}")
    if abs(rounded) < 1e-4:
        return f"{number:.1e}"
    return f"{rounded:,.{max(0, 2 - math.floor(math.log10(abs(rounded))))}f}"


def _small_or_figures(number: float, least: float) -> str:
    """Digits far below anything that a survey can measure only distract."""
    return f"<{np.format_float_positional(float(f'{least:.1g}'))}" if 0 < number < least else three_figures(number)


def format_prevalence(proportion: float, per: int = 100) -> str:
    """A percentage, or a bare rate for any other `per`."""
    text = _small_or_figures(proportion * per, _LEAST_SHOWN * per)
    return text + "%" * bool(per == 100 and text)


def format_threshold(proportion: float, per: int = 100) -> str:
    """A threshold is exact, so it gets neither rounding nor trailing zeros."""
    return f"{proportion * per:.10g}" + ("%" if per == 100 else f" per {per:,}")


def format_probability(probability: float) -> str:
    """A probability as a percentage that never rounds to certainty."""
    if math.isnan(probability):
        return ""
    return "<0.1%" if probability < 0.001 else ">99.9%" if probability > 0.999 else f"{probability:.1%}"


def format_label(value: object) -> str:
    """A group's label. A missing one is named, and a date has no needless time of day."""
    if pd.isna(value):
        return "(missing)"
    if isinstance(value, float):
        return f"{value:.0f}" if value.is_integer() and abs(value) < 1e16 else f"{value:.10g}"
    return str(value).removesuffix(" 00:00:00") if isinstance(value, pd.Timestamp) else printable(str(value))


def printable(text: str) -> str:
    """Text with its control characters spelled out, since SVG and workbooks cannot hold them."""
    return _UNPRINTABLE.sub(lambda match: ascii(match[0])[1:-1], text)


def readable(table: pd.DataFrame, keys: Collection[str], per: int | None = 100) -> pd.DataFrame:
    """The table as text. `keys` are its grouping columns. With `per` None, the estimates are not prevalences."""

    def cell(name: str, value: float) -> str:
        if name in keys:
            return format_label(value)
        if name in PREVALENCE_COLUMNS and per:
            return format_prevalence(value, per)
        if name.startswith("icc_"):
            return _small_or_figures(value, 0.001)
        if name == "r_hat":
            return f"{value:.3f}"
        if name.startswith("prob_"):
            return format_probability(value)
        return (
            f"{value:,}" if name.startswith("n_") else three_figures(value) if isinstance(value, float) else str(value)
        )

    return pd.DataFrame({name: [cell(name, value) for value in table[name].tolist()] for name in table})


def with_footnotes(table: pd.DataFrame, keys: Collection[str]) -> tuple[pd.DataFrame, list[str]]:
    """Put marks in place of the notes, which are long and repeat, and list what the marks mean."""
    if "note" not in table or "note" in keys:
        return table, []
    marks = {note: f"[{i}]" for i, note in enumerate(table["note"][table["note"] != ""].unique(), start=1)}
    if not marks:
        return table.drop(columns="note"), []
    return table.assign(note=table["note"].map(marks).fillna("")), [f"{mark} {note}" for note, mark in marks.items()]
