"""Several of the population's tables at once, each for its own way of grouping the pools."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from ..data.groups import group_rows
from ..data.record.results import attach_result, read_result
from ..formula.parameters import Fit, Parameters
from .intervals import Summary, refuse_clashes
from .predict import summarise_rows
from .table_rows import averaged_rows


def margin_tables(
    fit: Fit, draws: Parameters, labels: Sequence[pd.DataFrame], summary: Summary, estimand: str
) -> list[pd.DataFrame]:
    """A table for each of `labels`. Each of those labels the fit's pools, using only their covariates."""
    keys, members = zip(*(group_rows(each, list(each.columns)) for each in labels), strict=True)
    starts = np.cumsum([0, *map(len, keys)])
    stacked = [member + start for member, start in zip(members, starts, strict=False)]
    rows = averaged_rows(fit, None, estimand, pd.DataFrame(index=range(starts[-1])), stacked)
    whole, tables = summarise_rows(fit, rows, draws, summary), []
    record = read_result(whole)
    assert record is not None
    for own, start in zip(keys, starts, strict=False):
        span = slice(start, start + len(own))
        part = whole.iloc[span].reset_index(drop=True)
        if "note" in own:
            part = part.drop(columns="note", errors="ignore")
        refuse_clashes(own.columns, part.columns)
        table = pd.concat([own, part], axis=1)
        tables.append(attach_result(table, replace(record, keys=list(own)), record.flags[span]))
    return tables
