"""Options that several commands share. Nothing here may import a numerical library, so that --help is instant."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

from cyclopts import Parameter

if TYPE_CHECKING:
    import pandas as pd

PriorSet = Literal["field", "pooltestr"] | None
Several = Annotated[list[str] | None, Parameter(consume_multiple=True)]


def given(*groups: object, **options: Any) -> dict[str, Any]:
    """The options that were set, so that each default lives only in the function that takes it."""
    merged: dict[str, Any] = {name: value for group in groups if group for name, value in vars(group).items()} | options
    for name in merged.keys() & {"sensitivity", "specificity"}:
        merged[name] = _accuracy(merged[name])
    if merged.get("delimiter") in ("tab", r"\t"):
        merged["delimiter"] = "\t"
    return {name: value for name, value in merged.items() if value is not None}


def _accuracy(text: object) -> object:
    if not isinstance(text, str):
        return text
    if counts := re.fullmatch(r"(\d+)/(\d+)", text):
        from ..priors.accuracy import accuracy_prior

        return accuracy_prior(correct=int(counts[1]), tested=int(counts[2]))
    return float(text.replace(",", ".")) if re.fullmatch(r"-?\d*[.,]?\d+", text) else text


@Parameter(name="*", group="Reading the file, where it is ambiguous")
@dataclass(kw_only=True)
class Reading:
    """
    Parameters
    ----------
    sheet
        The sheet of a workbook, or the data frame of an .rda file.
    header_row
        The row of column names, counted from 1.
    encoding
        Such as cp1250.
    delimiter
        Such as ";" or tab.
    decimal
        The decimal mark.
    date_order
        Whether the day, the month or the year comes first.
    """

    sheet: str | None = None
    header_row: int | None = None
    encoding: str | None = None
    delimiter: str | None = None
    decimal: Literal[".", ","] | None = None
    date_order: Literal["dmy", "mdy", "ymd"] | None = None


def read(file: Path, reading: Reading | None) -> "pd.DataFrame":
    from ..data.files.reading import ReadOptions, read_numbered

    return read_numbered(file, ReadOptions(**given(reading)))


@Parameter(name="*", group="Preparing the table, in this order")
@dataclass(kw_only=True)
class Preparing:
    """
    Parameters
    ----------
    join
        A second file, such as the sites or the pools' sizes, whose columns are added.
    on
        The columns that the two files share.
    calendar
        A column of dates, from which Year, Month and Week are added.
    weeks
        iso (the default) starts on Monday, and cdc on Sunday.
    where
        Conditions that rows must all meet, such as "Species=pipiens,restuans" "Year>=2020".
    ignore
        Result words whose rows are left out.
    ct_cutoff
        The result is a cycle threshold, positive up to this.
    positive_above
        The result is a count, positive above this.
    blank
        What a blank cycle threshold or count means.
    total
        Column with the total of specimens in a row's pools. It replaces --size.
    n_negative
        Column that counts negative pools, where the result counts positive ones.
    """

    join: Path | None = None
    on: Several = None
    calendar: str | None = None
    weeks: Literal["iso", "cdc"] | None = None
    where: Several = None
    ignore: Several = None
    ct_cutoff: float | None = None
    positive_above: float | None = None
    blank: Literal["negative", "untested"] | None = None
    total: str | None = None
    n_negative: str | None = None


def steps(preparing: Preparing | None) -> dict[str, Any]:
    """The flags as a plan's [prepare] table."""
    return {"prepare": chosen} if (chosen := given(preparing)) else {}


def one_or_list(names: list[str] | None) -> str | list[str] | None:
    return names[0] if names and len(names) == 1 else names


def number_or_column(text: str | None) -> float | str | None:
    """A comma is not read as part of a number: 13,048 could be either of two."""
    try:
        return None if text is None else float(text)
    except ValueError:
        return text


@Parameter(name="*", group="Output")
@dataclass(kw_only=True)
class Output:
    """
    Parameters
    ----------
    format
        Of what is printed.
    out
        Files to write as well: a report (.html) or the table (.csv, .xlsx).
    save_plan
        A .toml file in which to keep these options, for pooltest run.
    overwrite
        Replace files that exist.
    """

    format: Literal["table", "csv", "json"] = "table"
    out: Annotated[list[Path] | None, Parameter(consume_multiple=True)] = None
    save_plan: Path | None = None
    overwrite: bool = False


@Parameter(name="*", group="The pools and the test")
@dataclass(kw_only=True)
class Testing:
    """
    Parameters
    ----------
    n_pools
        Column of pool counts, for rows that stand for several pools. The result then counts the positive ones.
    sensitivity
        A number such as 0.95, a column, or validation counts such as 94/98. The default is 1.
    specificity
        The same.
    positive
        Further spellings of a positive result.
    negative
        Further spellings of a negative result.
    """

    n_pools: str | None = None
    sensitivity: str | None = None
    specificity: str | None = None
    positive: Several = None
    negative: Several = None


@Parameter(name="*", group="Showing the results")
@dataclass(kw_only=True)
class Showing:
    """
    Parameters
    ----------
    threshold
        The prevalence to decide against, as a proportion: 0.01 is 1%.
    level
        Of the intervals. The default is 0.95.
    per
        1000 shows a rate per thousand in place of a percentage. CSV, Excel and JSON always hold proportions.
    title
        Of the report.
    estimand
        With clusters: the mean of the wider area (the default), its typical place, or the places surveyed.
    """

    threshold: float | None = None
    level: float | None = None
    per: int | None = None
    title: str | None = None
    estimand: Literal["mean", "typical", "surveyed"] | None = None


@Parameter(name="*", group="Sampling")
@dataclass(kw_only=True)
class Sampling:
    """
    Parameters
    ----------
    seed
        Fixes the result.
    draws
        Draws in each chain. The default is 1000.
    tune
        Warm-up steps in each chain. The default is 500.
    chains
        The default is 4.
    cores
        Chains to run at once.
    """

    seed: int | None = None
    draws: int | None = None
    tune: int | None = None
    chains: int | None = None
    cores: int | None = None
