"""`pooltest fit`, `pooltest demo` and `pooltest report`."""

from pathlib import Path
from typing import Any

from ..messages import Message, PoolTestError, word
from ..plans.declared import FIT, OPTIONS
from .messages import say
from .output import claim
from .running import run_to_folder
from .signature import Command, not_required
from .values import as_plan

_REPORT = "report.html"
_DEMO = {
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
    plan: Path | None = None,
    save_plan: Path | None = None,
    overwrite: bool = False,
    **given: Any,
) -> None:
    if "formula" not in given and plan is None:
        raise PoolTestError(Message("command.no_formula"))
    from ..plans.plan import make_plan, read_plan

    base = read_plan(plan) if plan else None
    if base and base._analysis != FIT:
        raise PoolTestError(Message("command.not_a_regression", plan=plan, file=file, out=out))
    run_to_folder(make_plan(as_plan(OPTIONS[FIT], given), base), [file, *more], out, overwrite, save_plan)


def demo(*, out: Path = Path("demo"), overwrite: bool = False) -> None:
    claim([out / "survey.xlsx"], overwrite)
    from ..plans.plan import make_plan
    from ..reporting.export.tables import write_tables
    from ..simulate.survey import example_survey

    run_to_folder(make_plan(_DEMO | {"title": word(Message("command.demo_title"))}), example_survey(), out, overwrite)
    write_tables({"pools": example_survey()}, out / "survey.xlsx")


def report(file: Path, /, *, out: Path = Path(_REPORT), overwrite: bool = False, **given: Any) -> None:
    target = out / _REPORT if out.is_dir() else out
    claim([target], overwrite, file, given.get("areas"))
    from ..bayes.fit import load
    from ..reporting.report import report as write_report

    say(Message("command.wrote", path=write_report(load(file), target, **given)))


FIT_COMMAND = Command(FIT, fit, not_required("formula", OPTIONS[FIT]))
DEMO_COMMAND = Command("demo", demo)
REPORT_COMMAND = Command("report", report, tuple(each for each in OPTIONS[FIT] if each.goes == "report"))
