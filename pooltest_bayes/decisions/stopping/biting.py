"""What turns the share of flies that are infective into an annual transmission potential."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ...core.arrays import Floats
from ...core.options import check_positive
from ...core.tables import format_label
from ...data.cells import as_numbers
from ...data.groups import group_rows
from ...data.headers import respell
from ...data.record.labels import row_labels
from ...messages import DataError, Message, PoolTestError, option, unknown_name
from ..compare.joint import describe_row


def exposures(
    data: pd.DataFrame, keys: pd.DataFrame, by: Sequence[str], biting_rate: float | str | None, larvae: float | str
) -> Floats:
    """Bites a year x larvae per infective fly, for each row of `keys`. NaN where either is not given."""
    if biting_rate is None:
        if larvae != 1:
            raise PoolTestError(Message("stopping.larvae_without_bites"))
        return np.full(len(keys), np.nan)
    bites = _by_stratum(data, keys, by, "biting_rate", biting_rate)
    load = _by_stratum(data, keys, by, "larvae_per_fly", larvae)
    if (load < 1).any():
        raise PoolTestError(Message("stopping.too_few_larvae"))
    return bites * load


def _by_stratum(data: pd.DataFrame, keys: pd.DataFrame, by: Sequence[str], name: str, value: float | str) -> Floats:
    """A column's one value in each stratum. Empty cells are skipped, so it is enough to write the value once."""
    if not isinstance(value, str):
        return np.full(len(keys), check_positive(name, value))
    data = respell(data, [*by, value])
    if value not in data:
        raise DataError(unknown_name(Message("stopping.column_for", option=option(name)), value, data.columns))
    numbers, unreadable = as_numbers(data[value])
    if (bad := unreadable | (numbers <= 0) | np.isinf(numbers)).any():
        found = format_label(data[value][bad].iloc[0])
        raise DataError(Message("stopping.bad_rate", column=value, value=found, option=option(name)))
    groups, index = group_rows(data, by)
    ends = pd.Series(numbers).groupby(index).agg(["min", "max"]).set_axis(row_labels(groups, by))
    low, high = ends.loc[row_labels(keys, by)].to_numpy().T
    if len(varied := np.flatnonzero(high > low * (1 + 1e-9))):
        found_range = {"low": low[varied[0]], "high": high[varied[0]]}
        row = describe_row(keys[list(by)].astype(object).iloc[varied[0]])
        raise DataError(Message("stopping.varying_rate", column=value, row=row, option=option(name), **found_range))
    return high
