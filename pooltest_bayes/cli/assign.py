"""`pooltest assign`."""

from pathlib import Path
from typing import Literal

from ..messages.errors import PoolTestError
from .messages import say
from .options import Reading, Several, read
from .output import claim


def assign(
    file: Path,
    /,
    *,
    out: Path | None = None,
    n_pools: int | None = None,
    max_size: int | None = None,
    stratify: Several = None,
    similar_on: Several = None,
    method: Literal["random", "sort", "kmeans"] | None = None,
    pool_id: str = "Pool",
    seed: int | None = None,
    overwrite: bool = False,
    reading: Reading | None = None,
) -> None:
    """Assign specimens to pools, and give the table back with a column of pool numbers.

    Parameters
    ----------
    file
        A table with one row per specimen.
    out
        A .csv or .xlsx file. Without it the table is printed as CSV.
    n_pools
        The number of pools.
    max_size
        The most specimens in a pool.
    stratify
        Columns on which the members of a pool must agree.
    similar_on
        Columns of numbers or dates on which they should be close.
    method
        By default kmeans with --similar-on, and otherwise random.
    pool_id
        The name of the new column.
    seed
        Fixes the result.
    overwrite
        Replace the file if it exists.
    """
    claim([out], overwrite, file)
    from ..data.headers import fold
    from ..design import assign_pools
    from ..reporting.export.tables import as_csv, write_tables
    from ..reporting.pages.design.instructions import describe_assignment

    people = read(file, reading)
    if fold(pool_id) in map(fold, people.columns):
        raise PoolTestError(f"The table already has a column {pool_id}. Name the new one with --pool-id.")
    pool = assign_pools(
        people, n_pools=n_pools, max_size=max_size, stratify=stratify, similar_on=similar_on, method=method, seed=seed
    ).rename(pool_id)
    people.insert(people.shape[1], pool_id, pool)
    sentences = "\n".join(describe_assignment(pool, stratify, similar_on))
    if out:
        say(f"Wrote {write_tables({'pools': people}, out)}")
        print(sentences)
    else:
        print(as_csv(people), end="")
        say(sentences)
