"""`pooltest run`."""

from pathlib import Path

from ..messages.errors import PoolTestError
from .options import Preparing, Reading, given, steps
from .running import run_to_folder


def run(
    plan: Path,
    file: Path | None = None,
    /,
    *more: Path,
    out: Path,
    catches: Path | None = None,
    weights: Path | None = None,
    areas: Path | None = None,
    area_name: str | None = None,
    overwrite: bool = False,
    preparing: Preparing | None = None,
    reading: Reading | None = None,
) -> None:
    """Carry out a plan, and write its report and tables. Options given here take precedence over the plan's.

    Parameters
    ----------
    plan
        A TOML file, as written by --save-plan.
    file
        The table of pools. A plan that designs a survey needs none.
    more
        Further files, which are stacked below it.
    out
        The folder to write to.
    catches
        The table of catches for a vector index, if it is not the one beside the plan.
    weights
        The same, for the weights of an average.
    areas
        The same, for the districts of a fit with a map.
    area_name
        The field that names the areas.
    overwrite
        Replace earlier results in the folder.
    """
    from ..plans.plan import make_plan, read_plan

    options = given(reading, catches=catches, weights=weights, areas=areas, area_name=area_name) | steps(preparing)
    merged = make_plan(options, read_plan(plan))
    if file is None and merged._analysis != "design":
        raise PoolTestError(f"This plan needs a table of pools. Use: pooltest run {plan} FILE --out {out}")
    run_to_folder(merged, [file, *more] if file else [], out, overwrite)
