"""Setting estimates beside the truth, and summarising them with Monte Carlo errors."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from ..core.tables import format_label
from ..messages import Message, PoolTestError
from ..prevalence.level_tables import POPULATION

ENDS = ["estimate", "lower", "upper"]
RESERVED = ["run", "method", "quantity", "truth", "error", "warning", "converged"]


def read_truth(truth: object) -> tuple[pd.Series, list[str] | None]:
    """The true values by name, and the key columns if they came as a table."""
    if isinstance(truth, pd.DataFrame) and "prevalence" in truth:
        keys = [name for name in truth if name != "prevalence"]
        return truth["prevalence"].set_axis(_labels(truth, keys)), keys
    if isinstance(truth, Mapping | pd.Series) and len(truth):
        return pd.Series(truth, dtype=float).rename(str), None
    raise PoolTestError(Message("simulate.bad_truth"))


def match_estimates(result: Any, truth: pd.Series, keys: list[str] | None) -> pd.DataFrame:
    """The result's numbers, with a row for each true value. One that it lacks is blank."""
    table = result.get(POPULATION) if isinstance(result, Mapping) else result
    if not (isinstance(table, pd.DataFrame) and {*ENDS, *(keys or ())} <= set(table)):
        raise PoolTestError(Message("simulate.bad_result", columns=[*(keys or ()), *ENDS]))
    table = table.rename(index=str) if keys is None else table.set_axis(_labels(table, keys)).drop(columns=keys)
    if table.index.has_duplicates or not table.index.isin(truth.index).any():
        found, wanted = list(table.index[:3]), list(truth.index[:3])
        raise PoolTestError(Message("simulate.unmatched_rows", found=found, wanted=wanted))
    numbers = table.select_dtypes("number").astype(float).reindex(truth.index)
    return numbers.drop(columns=RESERVED, errors="ignore")


def _labels(table: pd.DataFrame, keys: list[str]) -> list[str]:
    rows = table[keys].astype(object).to_numpy()
    return [
        ", ".join(f"{key} {format_label(v)}" for key, v in zip(keys, row, strict=True)) or "prevalence" for row in rows
    ]


def is_fitted(runs: pd.DataFrame) -> pd.Series:
    """A row with no finite estimate or interval counts as failed."""
    return np.isfinite(runs[ENDS]).all(axis=1)


def summarise(runs: pd.DataFrame) -> pd.DataFrame:
    """A row for each method and quantity."""
    fitted = is_fitted(runs)
    measures = {
        "bias": runs["estimate"] - runs["truth"],
        "coverage": runs["truth"].between(runs["lower"], runs["upper"]).astype(float),
        "width": runs["upper"] - runs["lower"],
    }
    by = [runs["method"], runs["quantity"]]
    columns = {"truth": runs["truth"].groupby(by, sort=False).mean()}
    for name, values in measures.items():
        grouped = values.where(fitted).groupby(by, sort=False)
        columns |= {name: grouped.mean(), f"{name}_mcse": grouped.sem()}
        if name == "bias":
            columns["sd"] = grouped.std()
    counts = {"n_fitted": fitted, "n_failed": ~fitted, "n_doubtful": fitted & ~runs["converged"]}
    return pd.DataFrame(columns | {name: marked.groupby(by, sort=False).sum() for name, marked in counts.items()})
