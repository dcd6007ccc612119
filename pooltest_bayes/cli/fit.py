"""`pooltest fit`, `pooltest demo` and `pooltest report`."""

from pathlib import Path
from typing import TYPE_CHECKING, Literal

from ..core.errors import PoolTestError, warn
from ..core.files import safe_names
from .messages import say
from .options import PriorSet, Reading, Sampling, Showing, Testing, given
from .output import claim

if TYPE_CHECKING:
    import pandas as pd

    from ..plans.plan import Plan

_FIT, _REPORT, _WORKBOOK = "fit.nc", "report.html", "prevalence.xlsx"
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
    *,
    out: Path,
    formula: str | None = None,
    size: str | None = None,
    plan: Path | None = None,
    pool_id: str | None = None,
    link: Literal["logit", "cloglog", "loglogit"] | None = None,
    priors: PriorSet = None,
    overwrite: bool = False,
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
    out
        The folder to write to.
    formula
        Such as "Result ~ Year + (1 | Village/Site)".
    size
        Column with the number of specimens in each pool.
    plan
        A TOML file of options. Any given here take precedence.
    pool_id
        Column naming the pool, for a table with one row per specimen. It replaces --size.
    link
        The default is logit.
    priors
        The default is pooltestr. Choose field where infection is rare.
    overwrite
        Replace earlier results in the folder.
    """
    if formula is None and plan is None:
        raise PoolTestError("Give --formula and --size, or --plan.")
    from ..plans.plan import make_plan, read_plan

    options = given(testing, showing, sampling, reading, formula=formula, size=size, pool_id=pool_id, link=link)
    planned = dict(read_plan(plan).options if plan else {})
    if priors:  # the plan's single priors stay, on top of this set
        options["priors"] = planned["priors"] | {"set": priors} if isinstance(planned.get("priors"), dict) else priors
    _run(make_plan(planned | options), file, out, overwrite)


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
    from ..reporting.export import write_tables
    from ..simulate.survey import example_survey

    _run(make_plan(_DEMO), example_survey(), out, overwrite)
    write_tables({"pools": example_survey()}, out / "survey.xlsx")


def report(
    file: Path, /, *, out: Path = Path(_REPORT), overwrite: bool = False, showing: Showing | None = None
) -> None:
    """Write the report of a saved fit. For a report by stratum, use prev --out report.html.

    Parameters
    ----------
    file
        A fit.nc from pooltest fit.
    out
        The HTML file to write.
    overwrite
        Replace the file if it exists.
    """
    target = out / _REPORT if out.is_dir() else out
    claim([target], overwrite, file)
    from ..bayes.fit import load
    from ..reporting import page

    say(f"Wrote {page.report(load(file), target, **given(showing))}")


def _run(plan: "Plan", data: "Path | pd.DataFrame", out: Path, overwrite: bool) -> None:
    from ..formula.parse import parse_formula
    from ..prevalence.level_tables import POPULATION
    from ..prevalence.predict import get_prevalence
    from ..reporting.export import write_tables

    def tables(levels: list[str]) -> list[Path]:
        return [out / f"{name}.csv" for name in safe_names(levels)]

    source = data if isinstance(data, Path) else None
    likely = dict.fromkeys(
        [POPULATION, *(":".join(term.own) for term in parse_formula(plan.options["formula"]).groups)]
    )
    claim([out / _FIT, out / _REPORT, out / _WORKBOOK, *tables(list(likely))], overwrite, source)
    fitted = plan.fit(data)
    fitted.save(out / _FIT)
    levels = get_prevalence(
        fitted, **{key: plan.options[key] for key in plan.options.keys() & {"level", "threshold", "estimand"}}
    )
    claim(paths := tables(list(levels)), overwrite, source)
    for path, table in zip(paths, levels.values(), strict=True):
        write_tables(table, path)
    write_tables(levels, out / _WORKBOOK)
    plan.report(fitted, out / _REPORT)
    print(f"{fitted}\n\n{levels._text(plan.options.get('per', 100))}")
    if failed := [name for name, check in fitted.check().items() if not check.passed]:
        warn(f"Do not rely on these results yet. The fit failed these checks: {'; '.join(failed)}. See the report.")
    if overwrite and (others := sorted(path.name for path in out.glob("*.csv") if path not in paths)):
        warn(f"{', '.join(others)} in {out} did not come from this fit.")
    say(f"Wrote the fit and the tables to {out}. Open {out / _REPORT} in a browser.")
