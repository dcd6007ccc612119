"""Tables that list each pool once for every pathogen, whose rows must not be added together."""

import re
from collections.abc import Iterable

import pandas as pd

from ...core.arrays import Bools
from ...messages.errors import DataWarning, warn
from ..cells import distinct, is_blank
from ..roles.names import PATHOGEN
from .columns import PoolColumns

_POOL_ID = re.compile(
    r"(?:id|code|no)?[\W_]*(?:pool|sample|tube|vial|accession|lote?|muestra|amostra)"
    r"[\W_]*(?:id|code|no|nr|num|number|name|label)?\W*|id",
    re.IGNORECASE,
)


def describe_repeats(data: pd.DataFrame, roles: PoolColumns, apart: Iterable[str]) -> str | None:
    """Say so if a pool has rows for several pathogens, and the columns `apart` do not separate them."""
    names = data.columns[~data.columns.duplicated(keep=False)].tolist()
    apart = [name for name in apart if name in names]
    free = [name for name in names if name not in roles.named.values()]
    pathogens = [name for name in free if name not in apart and PATHOGEN.search(str(name))]
    ids = [name for name in names if name == roles.pool_id or (name in free and _POOL_ID.fullmatch(str(name)))]
    alike = [name for name in names if name in apart or name == roles.size]
    for pathogen in pathogens:
        for pool in ids:
            if count := _count_repeated(data, pool, pathogen, alike):
                return (
                    f"Pool ids repeat by {pathogen}: {count:,} of those in {pool} have rows for more than one. "
                    f"Taken together, the rows mix pathogens and count these pools more than once. "
                    f"Put {pathogen} in by or in the formula, or keep the rows of one."
                )
    return None


def warn_of_repeats(
    data: pd.DataFrame, used: Bools, roles: PoolColumns, complete: Iterable[str], keep: Iterable[str]
) -> None:
    if not any(PATHOGEN.search(str(name)) for name in data.columns):
        return
    # Kept columns are the strata, unless the result is among them: then the whole table is just carried along.
    strata = () if roles.result in (kept := tuple(keep)) else kept
    if message := describe_repeats(data.loc[used], roles, (*complete, *strata)):
        warn(message, DataWarning)


def _count_repeated(data: pd.DataFrame, pool: str, pathogen: str, alike: list[str]) -> int:
    keys = list(dict.fromkeys([pool, *alike]))
    if any(pd.api.types.infer_dtype(data[name]) in ("mixed", "unknown-array") for name in (pool, pathogen)):
        return 0  # lists and the like, in a column that the analysis does not use
    named = ~is_blank(data[pool]) & ~is_blank(data[pathogen])
    codes = pd.DataFrame({name: distinct(data[name])[0][named] for name in (*keys, pathogen)}).drop_duplicates()
    return int(codes.loc[codes.duplicated(keys), pool].nunique())
