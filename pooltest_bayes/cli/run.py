"""`pooltest run`."""

from pathlib import Path

from .options import Preparing, Reading, given, steps
from .running import run_to_folder


def run(
    plan: Path,
    file: Path,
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
        The table of pools.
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
    run_to_folder(make_plan(options, read_plan(plan)), [file, *more], out, overwrite)
