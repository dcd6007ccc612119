"""`pooltest assign`."""

from pathlib import Path
from typing import Any

from ..messages import Message, PoolTestError, word
from ..plans.declared import READING, SEED
from ..plans.option import Kind, Option
from .messages import say
from .output import claim
from .signature import Command
from .values import read_flags

_OPTIONS = (
    Option("n_pools", Kind.WHOLE),
    Option("max_size", Kind.WHOLE),
    Option("stratify", Kind.COLUMNS),
    Option("similar_on", Kind.COLUMNS),
    Option("method", choices=("random", "sort", "kmeans")),
    SEED,
)


def assign(
    file: Path, /, *, out: Path | None = None, pool_id: str = "Pool", overwrite: bool = False, **given: Any
) -> None:
    claim([out], overwrite, file)
    from ..data.files.reading import ReadOptions, read_numbered
    from ..data.headers import fold
    from ..design import assign_pools
    from ..reporting.export.tables import as_csv, write_tables
    from ..reporting.pages.design.instructions import describe_assignment

    people = read_numbered(file, ReadOptions(**read_flags(READING, given)))
    if fold(pool_id) in map(fold, people.columns):
        raise PoolTestError(Message("command.column_exists", column=pool_id))
    pool = assign_pools(people, **read_flags(_OPTIONS, given)).rename(pool_id)
    people.insert(people.shape[1], pool_id, pool)
    lines = Message("common.lines", items=describe_assignment(pool, given.get("stratify"), given.get("similar_on")))
    if out:
        say(Message("command.wrote", path=write_tables({"pools": people}, out)))
        print(word(lines))
    else:
        print(as_csv(people), end="")
        say(lines)


ASSIGN_COMMAND = Command("assign", assign, (*_OPTIONS, *READING))
