"""Tables that list each pool once for every pathogen, whose rows must not be added together."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from ...core.arrays import Bools
from ...messages import DataWarning, Message, warn
from ..cells import distinct, is_blank
from ..roles.infer import roles_of
from ..roles.roles import Roles
from .columns import PoolColumns


def describe_repeats(
    data: pd.DataFrame, columns: PoolColumns, apart: Iterable[str], roles: Roles | None = None
) -> Message | None:
    """A warning if a pool has rows for several pathogens, and the columns `apart` do not separate them."""
    roles, apart = roles or roles_of(data, columns.measured), list(apart)
    names = data.columns[~data.columns.duplicated(keep=False)].tolist()
    alike = [name for name in names if name in apart or name == columns.size]
    keys = [key for key in ([columns.pool_id], list(roles.pool_key)) if key and all(name in names for name in key)]
    for pathogen in (name for name in roles.pathogen if name not in apart):
        for key in keys:
            if count := _count_repeated(data, key, pathogen, alike):
                return Message("pools.repeats", column=pathogen, n=count, key=key)
    return None


def warn_of_repeats(
    data: pd.DataFrame, used: Bools, columns: PoolColumns, roles: Roles, complete: Iterable[str], keep: Iterable[str]
) -> None:
    # Kept columns are the strata, unless the result is among them: then the whole table is just carried along.
    strata = () if columns.result in (kept := tuple(keep)) else kept
    if roles.pathogen and (message := describe_repeats(data.loc[used], columns, (*complete, *strata), roles)):
        warn(message, DataWarning)


def _count_repeated(data: pd.DataFrame, key: list[Any], pathogen: str, alike: list[str]) -> int:
    """The number of pools that have rows for more than one pathogen."""
    same = list(dict.fromkeys([*key, *alike]))
    named = ~np.any([is_blank(data[name]) for name in (*key, pathogen)], axis=0)
    codes = pd.DataFrame({name: distinct(data[name])[0][named] for name in (*same, pathogen)}).drop_duplicates()
    return len(codes.loc[codes.duplicated(same), key].drop_duplicates())
