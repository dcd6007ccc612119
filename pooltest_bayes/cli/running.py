"""Running a plan for a command: guard the files, do the work, print the answer."""

from collections.abc import Iterator, Sequence
from concurrent.futures import Executor
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..core.files import together
from ..messages import Message, PoolTestError
from ..plans.declared import DESIGN
from .messages import say
from .output import claim

if TYPE_CHECKING:
    import pandas as pd

    from ..plans.outcome import Outcome
    from ..plans.plan import Plan


def run_to_folder(
    plan: "Plan", data: "Sequence[Path] | pd.DataFrame", out: Path, overwrite: bool, save_plan: Path | None = None
) -> None:
    from ..plans.outcome import REPORT, likely_paths

    inputs = sources(plan, data if isinstance(data, Sequence) else [])
    claim([*likely_paths(plan, out), save_plan], overwrite, *inputs)
    outcome = carry_out(plan, data)
    claim(outcome.table_files(out), overwrite, *inputs)
    with outcome.naming_stale_files(out, inputs):
        with saving(plan, save_plan):
            outcome.write_folder(out)
        print(outcome.text())
    say(Message("command.wrote_folder", folder=out, report=out / REPORT))


def sources(plan: "Plan", files: Sequence[Path]) -> list[Path]:
    """Every file that the run reads, and so must not overwrite."""
    return [*files, *plan._files.all_for(plan.options).values()]


def carry_out(plan: "Plan", data: Any, scheduler: str | None = None) -> "Outcome":
    from ..plans.outcome import run_plan

    with _dask_executor(scheduler) as executor:
        outcome = run_plan(plan, data, executor)
    for line in outcome.data_lines:
        say(line)
    return outcome


@contextmanager
def saving(plan: "Plan", save_to: Path | None) -> Iterator[None]:
    """Write the block's files, and the plan if it was asked for, all or none."""
    from ..plans.plan import save_plan

    with together():
        yield
        if save_to:
            save_plan(plan, save_to)
    if save_to:
        say(Message("command.wrote_design_plan" if plan._analysis == DESIGN else "command.wrote_plan", path=save_to))


@contextmanager
def _dask_executor(scheduler: str | None) -> Iterator[Executor | None]:
    """An executor on the Dask cluster at this address, or None without one."""
    if scheduler is None:
        yield None
        return
    try:
        from distributed import Client, KilledWorker
    except ImportError:
        raise PoolTestError(Message("command.needs_dask")) from None
    try:
        client = Client(scheduler, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise PoolTestError(Message("command.no_scheduler", address=scheduler, reason=error)) from None
    with client:
        if not client.nthreads():
            raise PoolTestError(Message("command.no_workers", address=scheduler))
        try:
            yield client.get_executor(pure=False)
        except KilledWorker:
            raise PoolTestError(Message("command.worker_killed")) from None
