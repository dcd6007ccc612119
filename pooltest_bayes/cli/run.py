"""`pooltest run`."""

from pathlib import Path
from typing import Any

from ..messages import Message, PoolTestError
from ..plans.declared import DESIGN, PREPARING, READING
from ..plans.option import Kind, Option
from .running import run_to_folder
from .signature import Command
from .values import as_plan

_FILES = (Option(name, Kind.FILE) for name in ("catches", "weights", "areas"))
_OPTIONS = (*_FILES, Option("area_name"), *PREPARING, *READING)


def run(plan: Path, file: Path | None = None, /, *more: Path, out: Path, overwrite: bool = False, **given: Any) -> None:
    from ..plans.plan import make_plan, read_plan

    merged = make_plan(as_plan(_OPTIONS, given), read_plan(plan))
    if file is None and merged._analysis != DESIGN:
        raise PoolTestError(Message("command.plan_needs_file", plan=plan, out=out))
    run_to_folder(merged, [file, *more] if file else [], out, overwrite)


RUN_COMMAND = Command("run", run, _OPTIONS)
