"""Prevalence tables as text and HTML. The tables themselves always hold proportions."""

from html import escape
from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:
    import pandas as pd

PERCENT = 100
_PREVALENCE_COLUMNS = ("estimate", "lower", "upper")
_COUNT_COLUMNS = ("n_pools", "n_positive", "n_specimens")
_GAP = "..."


def choose_scale(table: "pd.DataFrame") -> int:
    """Percent, unless most of the upper limits are under 0.1%; then per 100,000."""
    return 100_000 if table["upper"].median() < 1e-3 else PERCENT


def scale_name(per: int) -> str:
    """The unit in words, for a heading."""
    return "in percent" if per == PERCENT else f"per {per:,}"


def format_prevalence(value: float, per: int = PERCENT) -> str:
    """Three significant digits. Only 0 is shown as 0, and only 1 as the whole.

    Examples
    --------
    >>> format_prevalence(0.012), format_prevalence(3e-9), format_prevalence(0.012345, per=100_000)
    ('1.20%', '3.00e-07%', '1,230')
    """
    if not np.isfinite(value):
        return "NA"
    unit = "%" if per == PERCENT else ""
    if value < 1 and _three_digits(value * per) == _three_digits(per):
        return f">{_three_digits(0.999 * per)}{unit}"
    return _three_digits(value * per) + unit


def format_probability(value: float) -> str:
    """Three decimals, never claiming certainty, which a finite number of draws cannot give."""
    return "<0.001" if value < 0.001 else ">0.999" if value > 0.999 else f"{value:.3f}"


def table_text(table: "pd.DataFrame", *, per: int = PERCENT, max_rows: int = 20) -> str:
    """Aligned columns. A table longer than `max_rows` shows its first and last rows."""
    rows = _cells(table, per, max_rows)
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("  ".join(map(str.rjust, row, widths)) for row in rows)


def table_html(table: "pd.DataFrame", *, per: int = PERCENT, max_rows: int = 20) -> str:
    """The same cells as `table_text`, with every label escaped."""
    header, *rows = _cells(table, per, max_rows)
    body = "".join(_html_row(row, "td") for row in rows)
    return f'<table class="dataframe"><thead>{_html_row(header, "th")}</thead><tbody>{body}</tbody></table>'


def printable(label: object) -> str:
    """A label with its line breaks and terminal control codes spelled out."""
    return "".join(char if char.isprintable() else repr(char)[1:-1] for char in str(label))


def _three_digits(number: float) -> str:
    if number == 0:
        return "0"
    scientific = f"{number:.2e}"
    exponent = int(scientific.partition("e")[2])
    return scientific if exponent < -4 else f"{float(scientific):,.{max(2 - exponent, 0)}f}"


def _cells(table: "pd.DataFrame", per: int, max_rows: int) -> list[list[str]]:
    """The header, then the rows to show."""
    end = max(max_rows // 4, 1)
    abbreviated = len(table) > max(max_rows, 2 * end)
    shown = table.iloc[np.r_[:end, -end:0]] if abbreviated else table
    columns = [_column_text(shown[name], per) for name in shown.columns]
    rows = [list(row) for row in zip(*columns, strict=True)]
    if abbreviated:
        rows.insert(end, [_GAP] * len(columns))
    return [[printable(name) for name in table.columns], *rows]


def _column_text(column: "pd.Series", per: int) -> list[str]:
    if column.name in _PREVALENCE_COLUMNS:
        return [format_prevalence(value, per) for value in column]
    if column.name == "prob_below":
        return [format_probability(value) for value in column]
    if column.name in _COUNT_COLUMNS:
        return [f"{value:,}" for value in column]
    if column.dtype.kind == "f":
        column = column.map("{:.10g}".format, na_action="ignore")
    return [printable(label) for label in column.astype(str).fillna("(missing)")]


def _html_row(cells: list[str], tag: str) -> str:
    return "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in cells) + "</tr>"
