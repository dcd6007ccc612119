"""The rows of each prevalence table, and the pools observed for them."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..core.arrays import Bools
from ..data.groups import group_rows, match_rows
from ..data.pools import Pools
from ..formula.predictor import Level, Matrices, Predictor


@dataclass(frozen=True, eq=False)
class Rows:
    """Everything in a table that does not depend on the parameters."""

    keys: pd.DataFrame
    matrices: Matrices
    counts: pd.DataFrame  # n_pools, n_positive, n_specimens and, for new data at a level, new_group

    @property
    def all_negative(self) -> Bools:
        return ((self.counts["n_pools"] > 0) & (self.counts["n_positive"] == 0)).to_numpy()


def observed_rows(predictor: Predictor, pools: Pools, level: Level | None) -> Rows:
    """One row for each combination of group and covariates in the data. No level means the population."""
    keys, index = group_rows(pools.frame, _key_columns(predictor, level))
    _, first = np.unique(index, return_index=True)
    return Rows(keys, predictor.matrices(pools.frame.iloc[first]), pools.counts(index, len(keys)))


def new_rows(
    predictor: Predictor, pools: Pools, level: Level | None, newdata: pd.DataFrame, matrices: Matrices
) -> Rows:
    """One row for each row of `newdata`, whose matrices are given."""
    columns = _key_columns(predictor, level)
    keys = newdata[[name for name in columns if name in newdata.columns]].copy()
    observed, index = group_rows(pools.frame, columns)
    if level is None:
        position, flags = match_rows(observed, keys), {}
    else:
        # The fitted group supplies any ancestors that the new data leave out.
        group = matrices.group_index[level.name]
        complete = level.keys.iloc[group].reset_index(drop=True)
        for name in predictor.covariates:
            complete[name] = newdata[name].array
        position, flags = np.where(group < 0, -1, match_rows(observed, complete)), {"new_group": group < 0}
    counts = pools.counts(index, len(observed)).reindex(position, fill_value=0)
    return Rows(keys, matrices, counts.assign(**flags))


def _key_columns(predictor: Predictor, level: Level | None) -> list[str]:
    return list(dict.fromkeys([*(level.columns if level else ()), *predictor.covariates]))
