"""`pooltest fit`, `pooltest run`, `pooltest demo` and `pooltest report`."""

from pathlib import Path
from typing import Any

from ..messages import Message, PoolTestError, word
from ..plans.declared import DESIGN, FIT, OPTIONS, PREPARING, READING
from ..plans.option import Kind, Option
from .messages import say
from .output import claim
from .running import run_to_folder
from .signature import Command, not_required
from .values import as_plan

_REPORT = "report.html"
_FILES = (Option(name, Kind.FILE) for name in ("catches", "weights", "areas"))
_RUN_OPTIONS = (*_FILES, Option("area_name"), *PREPARING, *READING)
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


def run(plan: Path, file: Path | None = None, /, *more: Path, out: Path, overwrite: bool = False, **given: Any) -> None:
    from ..plans.plan import make_plan, read_plan

    merged = make_plan(as_plan(_RUN_OPTIONS, given), read_plan(plan))
    if file is None and merged._analysis != DESIGN:
        raise PoolTestError(Message("command.plan_needs_file", plan=plan, out=out))
    run_to_folder(merged, [file, *more] if file else [], out, overwrite)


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
    from ..decisions.other_priors import describe_priors, level_tables
    from ..plans.functions import taken_by
    from ..prevalence.predict import get_prevalence
    from ..reporting.report import report as write_report

    saved = load(file)
    path = write_report(saved, target, **given)
    tables = level_tables(**taken_by(get_prevalence, given))
    print(word(describe_priors(saved, threshold=given.get("threshold"), tables=tables)))
    say(Message("command.wrote", path=path))


FIT_COMMAND = Command(FIT, fit, not_required("formula", OPTIONS[FIT]))
RUN_COMMAND = Command("run", run, _RUN_OPTIONS)
DEMO_COMMAND = Command("demo", demo)
REPORT_COMMAND = Command("report", report, tuple(each for each in OPTIONS[FIT] if each.goes == "report"))
