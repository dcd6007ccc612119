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
from ...messages.common import unknown_name
from ...messages.errors import DataError, PoolTestError


def exposures(
    data: pd.DataFrame, keys: pd.DataFrame, by: Sequence[str], biting_rate: float | str | None, larvae: float | str
) -> Floats:
    """Bites a year x larvae per infective fly, for each row of `keys`. NaN where either is not given."""
    if biting_rate is None:
        if larvae != 1:
            raise PoolTestError("larvae_per_fly applies only with biting_rate. Add that, or remove it.")
        return np.full(len(keys), np.nan)
    bites = _by_stratum(data, keys, by, "biting_rate", biting_rate)
    load = _by_stratum(data, keys, by, "larvae_per_fly", larvae)
    if (load < 1).any():
        raise PoolTestError("larvae_per_fly must be at least 1. Give the mean among infective flies, not among all.")
    return bites * load


def _by_stratum(data: pd.DataFrame, keys: pd.DataFrame, by: Sequence[str], name: str, value: float | str) -> Floats:
    """A column's one value in each stratum. Empty cells are passed over, so it may be written only once."""
    if not isinstance(value, str):
        return np.full(len(keys), check_positive(name, value))
    data = respell(data, [*by, value])
    if value not in data:
        raise DataError(unknown_name(f"column for {name}", value, data.columns))
    numbers, unreadable = as_numbers(data[value])
    if (bad := unreadable | (numbers <= 0) | np.isinf(numbers)).any():
        found = format_label(data[value][bad].iloc[0])
        raise DataError(f"The column {value!r} holds {found!r}. Write {name} as a number above 0, or leave it empty.")
    groups, index = group_rows(data, by)
    ends = pd.Series(numbers).groupby(index).agg(["min", "max"]).set_axis(row_labels(groups, by))
    low, high = ends.loc[row_labels(keys, by)].to_numpy().T
    if len(varied := np.flatnonzero(high > low * (1 + 1e-9))):
        first = varied[0]
        where = ", ".join(f"{key} {format_label(keys[key].iloc[first])}" for key in by) or "the survey"
        raise DataError(
            f"The column {value!r} runs from {low[first]:,g} to {high[first]:,g} in {where}, but {name} needs one "
            "value for each stratum. Give the stratum's own value, or add the catching point to by."
        )
    return high
