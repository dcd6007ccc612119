"""Several of the population's tables at once, each for its own way of grouping the pools."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ..data.groups import group_rows
from ..formula.parameters import Fit, Parameters
from .basis import attach_basis, read_basis
from .intervals import Summary, refuse_clashes
from .predict import summarise_rows
from .table_rows import averaged_rows


def margin_tables(
    fit: Fit, draws: Parameters, labels: Sequence[pd.DataFrame], summary: Summary, estimand: str
) -> list[pd.DataFrame]:
    """A table for each of `labels`, which has a row for each of the fit's and depends only on its covariates."""
    keys, members = zip(*(group_rows(each, list(each.columns)) for each in labels), strict=True)
    starts = np.cumsum([0, *map(len, keys)])
    stacked = [member + start for member, start in zip(members, starts, strict=False)]
    rows = averaged_rows(fit, None, estimand, pd.DataFrame(index=range(starts[-1])), stacked)
    whole, tables = summarise_rows(fit, rows, draws, summary), []
    for own, start in zip(keys, starts, strict=False):
        part = (
            whole.iloc[start : start + len(own)]
            .reset_index(drop=True)
            .drop(columns=["note"] * ("note" in own), errors="ignore")
        )
        refuse_clashes(own.columns, part.columns)
        tables.append(attach_basis(pd.concat([own, part], axis=1), read_basis(whole)))
    return tables
