"""Running a plan for a command: guard the files, do the work, print the answer."""

import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..messages.errors import PoolTestError, warn
from .cluster import dask_executor
from .flags import notes_in_flags
from .messages import say
from .options import Output
from .output import claim

if TYPE_CHECKING:
    import pandas as pd

    from ..plans.outcome import Outcome
    from ..plans.plan import Plan


def run_to_files(
    options: Mapping[str, Any], files: Sequence[Path], output: Output | None, scheduler: str | None = None
) -> None:
    """For the commands that print a table, and write only what they are asked to."""
    output = output or Output()
    if unknown := [path for path in output.out or () if path.suffix.lower() not in (".html", ".csv", ".xlsx")]:
        raise PoolTestError(f"Cannot write {unknown[0]}. Use a name that ends in .html, .csv or .xlsx.")
    from ..plans.plan import make_plan

    plan = make_plan(options)
    claim([*(output.out or ()), output.save_plan], output.overwrite, *_sources(plan, files))
    outcome = run_and_save(plan, files, output.save_plan, scheduler)
    for path in output.out or ():
        say(f"Wrote {outcome.write(path)}")
    print(notes_in_flags(outcome.text()) if output.format == "table" else _as_data(outcome.main_table(), output.format))


def run_to_folder(
    plan: "Plan", data: "Sequence[Path] | pd.DataFrame", out: Path, overwrite: bool, save_plan: Path | None = None
) -> None:
    from ..plans.outcome import REPORT, likely_paths, table_paths

    sources = _sources(plan, data if isinstance(data, Sequence) else [])
    claim([*likely_paths(plan, out), save_plan], overwrite, *sources)
    outcome = run_and_save(plan, data, save_plan)
    claim(paths := table_paths(out, list(outcome.tables)), overwrite, *sources)
    claim(list(outcome.map_files(out)), overwrite, *sources)
    outcome.write_folder(out)
    print(notes_in_flags(outcome.text()))
    kept = {path.resolve() for path in (*paths, *sources)}
    if overwrite and (others := sorted(path.name for path in out.glob("*.csv") if path.resolve() not in kept)):
        warn(f"{', '.join(others)} in {out} did not come from this analysis.")
    say(f"Wrote the results to {out}. Open {out / REPORT} in a browser.")


def _sources(plan: "Plan", files: Sequence[Path]) -> list[Path]:
    return [*files, *plan._files.all_for(plan.options).values()]


def run_and_save(plan: "Plan", data: Any, save_to: Path | None, scheduler: str | None = None) -> "Outcome":
    from ..plans.outcome import run_plan
    from ..plans.saving import save_plan

    with dask_executor(scheduler) as executor:
        outcome = run_plan(plan, data, executor)
    for step in outcome.steps:
        say(step)
    if save_to:
        save_plan(plan, save_to)
        file = "" if plan._analysis == "design" else " FILE"
        say(f"Wrote {save_to}. Repeat it with: pooltest run {save_to}{file} --out FOLDER")
    return outcome


def _as_data(table: "pd.DataFrame", format: str) -> str:
    from ..reporting.export.tables import as_csv

    if format == "csv":
        return as_csv(table).removesuffix("\n")
    rows = table.astype(object).where(table.notna(), None).to_dict("records")
    return json.dumps(rows, indent=1, default=lambda value: str(value).removesuffix(" 00:00:00"))
