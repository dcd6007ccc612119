"""Tables that list each pool once for every pathogen, whose rows must not be added together."""

from collections.abc import Collection
from typing import Any

import numpy as np
import pandas as pd

from ...messages import Message
from ..cells import distinct, is_blank
from ..roles.roles import Roles
from .columns import PoolColumns


def describe_repeats(data: pd.DataFrame, columns: PoolColumns, apart: Collection[str], roles: Roles) -> Message | None:
    """A warning if a pool has rows for several pathogens, and the columns `apart` do not separate them."""
    names = data.columns[~data.columns.duplicated(keep=False)].tolist()
    alike = [name for name in names if name in apart or name == columns.size]
    keys = [key for key in ([columns.pool_id], list(roles.pool_key)) if key and all(name in names for name in key)]
    for pathogen in (name for name in roles.pathogen if name not in apart):
        for key in keys:
            if count := _count_repeated(data, key, pathogen, alike):
                return Message("pools.repeats", column=pathogen, n=count, key=key)
        if "pathogen" in roles.declared and (n := data[pathogen][~is_blank(data[pathogen])].nunique()) > 1:
            return Message("pools.mixed_pathogens", column=pathogen, n=n)
    return None


def _count_repeated(data: pd.DataFrame, key: list[Any], pathogen: str, alike: list[str]) -> int:
    """The number of pools that have rows for more than one pathogen."""
    same = list(dict.fromkeys([*key, *alike]))
    named = ~np.any([is_blank(data[name]) for name in (*key, pathogen)], axis=0)
    codes = pd.DataFrame({name: distinct(data[name])[0][named] for name in (*same, pathogen)}).drop_duplicates()
    return len(codes.loc[codes.duplicated(same), key].drop_duplicates())
