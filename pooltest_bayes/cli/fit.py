"""`pooltest fit`, `pooltest demo` and `pooltest report`."""

from pathlib import Path
from typing import Literal

from ..messages.errors import PoolTestError
from .messages import say
from .options import Preparing, PriorSet, Reading, Sampling, Several, Showing, Testing, given, steps
from .output import claim
from .running import run_to_folder

_REPORT = "report.html"
_DEMO = {
    "title": "A simulated mosquito survey",
    "formula": "Result ~ Region + Year + (1 + Year|Village) + (1|Site)",
    "size": "NumInPool",
    "priors": "field",
    "threshold": 0.01,
    "seed": 1,
}


def fit(
    file: Path,
    /,
    *more: Path,
    out: Path,
    formula: str | None = None,
    size: str | None = None,
    plan: Path | None = None,
    pool_id: str | None = None,
    link: Literal["logit", "cloglog", "loglogit"] | None = None,
    priors: PriorSet = None,
    by: Several = None,
    areas: Path | None = None,
    area_name: str | None = None,
    save_plan: Path | None = None,
    overwrite: bool = False,
    preparing: Preparing | None = None,
    testing: Testing | None = None,
    showing: Showing | None = None,
    sampling: Sampling | None = None,
    reading: Reading | None = None,
) -> None:
    """Fit a Bayesian regression, and write the fit, a report and a table for each level.

    Parameters
    ----------
    file
        The table of pools.
    more
        Further files, which are stacked below it.
    out
        The folder to write to.
    formula
        Such as "Result ~ Year + (1 | Village/Site)".
    size
        Column with the number of specimens in each pool, or that number.
    plan
        A TOML file of options. Any given here take precedence.
    pool_id
        Column naming the pool, for a table with one row per specimen. It replaces --size.
    link
        The default is logit.
    priors
        The default is pooltestr. Choose field where infection is rare.
    by
        The covariates that the tables keep. The others are averaged over.
    areas
        Districts for a fit with a map: a GeoJSON file, a zipped shapefile or a GeoPackage.
    area_name
        The field that names the areas.
    save_plan
        A .toml file in which to keep these options, for pooltest run.
    overwrite
        Replace earlier results in the folder.
    """
    if formula is None and plan is None:
        raise PoolTestError("Give --formula and --size, or --plan.")
    from ..plans.plan import make_plan, read_plan

    options = given(testing, showing, sampling, reading, formula=formula, size=size, pool_id=pool_id, link=link)
    base = read_plan(plan) if plan else None
    if base and base._analysis != "fit":
        raise PoolTestError(f"{plan} is not the plan of a regression. Use: pooltest run {plan} {file} --out {out}")
    options |= given(priors=priors, by=by, areas=areas, area_name=area_name) | steps(preparing)
    run_to_folder(make_plan(options, base), [file, *more], out, overwrite, save_plan)


def demo(*, out: Path = Path("demo"), overwrite: bool = False) -> None:
    """Fit a simulated mosquito survey, print prevalence at each level and write a report.

    Parameters
    ----------
    out
        The folder to write to. It also gets the survey, as survey.xlsx, on which to try the other commands.
    overwrite
        Replace earlier results in the folder.
    """
    claim([out / "survey.xlsx"], overwrite)
    from ..plans.plan import make_plan
    from ..reporting.export.tables import write_tables
    from ..simulate.survey import example_survey

    run_to_folder(make_plan(_DEMO), example_survey(), out, overwrite)
    write_tables({"pools": example_survey()}, out / "survey.xlsx")


def report(
    file: Path,
    /,
    *,
    out: Path = Path(_REPORT),
    by: Several = None,
    areas: Path | None = None,
    area_name: str | None = None,
    overwrite: bool = False,
    showing: Showing | None = None,
) -> None:
    """Write the report of a saved fit. For a report by stratum, use prev --out report.html.

    Parameters
    ----------
    file
        A fit.nc from pooltest fit.
    out
        The HTML file to write.
    by
        The covariates that the tables keep. The others are averaged over.
    areas
        Districts for a fit with a map: a GeoJSON file, a zipped shapefile or a GeoPackage.
    area_name
        The field that names the areas.
    overwrite
        Replace the file if it exists.
    """
    target = out / _REPORT if out.is_dir() else out
    claim([target], overwrite, file, *filter(None, [areas]))
    from ..bayes.fit import load
    from ..reporting import report as page

    say(f"Wrote {page.report(load(file), target, **given(showing, by=by, areas=areas, area_name=area_name))}")
