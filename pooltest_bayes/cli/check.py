"""`pooltest check`."""

from pathlib import Path
from typing import Any

from ..messages import Message, PoolTestError
from ..plans.declared import BY, HIERARCHY, POOL_ID, PREPARING, READING, SIZE, TESTING
from ..plans.option import Kind, Option, among
from .signature import Command
from .values import read_flags

_COLUMNS = (Option("result", Kind.COLUMNS), SIZE, POOL_ID, HIERARCHY, Option("covariates", Kind.COLUMNS), BY)
_OPTIONS = (*_COLUMNS, *PREPARING, *TESTING, *READING)


def check(file: Path, /, *more: Path, **given: Any) -> None:
    from ..data.inspect.check import check_files

    as_typed = among(given, [each.key for each in TESTING])
    found = check_files([file, *more], read_flags(_OPTIONS, given), as_typed)
    print(found)
    if not found.passed:
        raise PoolTestError(Message("command.has_errors", files=[file, *more]))


CHECK_COMMAND = Command("check", check, _OPTIONS)
