"""Running a plan: its tables, its answer in words, and the files that it writes."""

from collections.abc import Callable, Mapping
from concurrent.futures import Executor
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from ..core.files import safe_names
from ..data.record.history import steps_taken
from ..messages.errors import PoolTestError, warn
from ..prevalence.level_tables import POPULATION
from . import keys
from .districts import AREAS, area_table, check_areas
from .inputs import Data, load_inputs
from .plan import Plan

FIT_FILE, REPORT = "fit.nc", "report.html"
_FEW_ROWS = 24
_WORKBOOKS = {keys.FIT: "prevalence.xlsx"}
_TABLES = {keys.PREV: "prevalence", keys.DECIDE: "decision", keys.INDEX: "index", keys.DESIGN: "design"}


@dataclass(frozen=True, eq=False)
class Outcome:
    """`result` is what the report is made from. `text` answers in a terminal, and `steps` are the preparation's."""

    plan: Plan
    result: Any
    tables: Mapping[str, pd.DataFrame]
    text: Callable[[], str]
    steps: tuple[str, ...]

    def write(self, path: Path) -> Path:
        """A report, a workbook, the fit or the main table, by the file's ending."""
        if path.suffix.lower() == ".html" and self.plan._analysis == keys.DESIGN:
            from ..reporting.pages.design.page import write_survey_page

            return write_survey_page(self.result, path, **keys.among(self.plan.options, ("title",)))
        if path.suffix.lower() == ".html":
            return self.plan.report(self.result, path)
        if path.suffix.lower() == ".nc":
            self.result.save(path)
            return path
        from ..reporting.export.tables import write_tables

        return write_tables(self.tables if path.suffix.lower() == ".xlsx" else self.main_table(), path)

    def main_table(self) -> pd.DataFrame:
        """The one table for a CSV file: any comparison or average that was asked for, or else the estimates."""
        if len(self.tables) > 2:
            raise PoolTestError("CSV and JSON hold one table. Ask for the comparison or the average, or write .xlsx.")
        return list(self.tables.values())[-1]

    def map_files(self, out: Path) -> dict[Path, pd.DataFrame]:
        """A regression's tables of areas and of sites, by the GeoJSON file that each goes to."""
        from ..reporting.export.geojson import has_places

        pairs = zip(table_paths(out, list(self.tables)), self.tables.values(), strict=True)
        wanted = self.plan._analysis == keys.FIT
        return {path.with_suffix(".geojson"): table for path, table in pairs if wanted and has_places(table)}

    def write_folder(self, out: Path) -> None:
        from ..reporting.export.tables import write_tables

        if self.plan._analysis == keys.FIT:
            self.write(out / FIT_FILE)
        for path, table in zip(table_paths(out, list(self.tables)), self.tables.values(), strict=True):
            write_tables(table, path)
        for path, table in self.map_files(out).items():
            write_tables(table, path)
        self.write(out / workbook_name(self.plan))
        self.write(out / REPORT)


def workbook_name(plan: Plan) -> str:
    return _WORKBOOKS.get(plan._analysis, "tables.xlsx")


def table_paths(out: Path, names: list[str]) -> list[Path]:
    return [out / f"{name}.csv" for name in safe_names(names)]


def likely_paths(plan: Plan, out: Path) -> list[Path]:
    """What `write_folder` will write, as far as can be told before the work is done."""
    if plan._analysis != keys.FIT:
        return [out / REPORT, out / workbook_name(plan), *table_paths(out, [_TABLES[plan._analysis]])]
    from ..formula.parse import parse_formula

    levels = dict.fromkeys(
        [POPULATION, *(":".join(term.own) for term in parse_formula(plan.options["formula"]).groups)]
    )
    areas = [out / f"{AREAS}.csv", out / f"{AREAS}.geojson"] * ("areas" in plan.options)
    return [out / FIT_FILE, out / REPORT, out / workbook_name(plan), *table_paths(out, list(levels)), *areas]


def run_plan(plan: Plan, data: Data, executor: Executor | None = None) -> Outcome:
    if plan._analysis == keys.DESIGN:
        if data is not None and not (isinstance(data, list | tuple) and not data):
            raise PoolTestError("A plan that designs a survey reads no data. Leave out the file.")
        return Outcome(plan, *_of_design(plan.options), ())
    table, options = load_inputs(plan.options, data, plan._files)
    function = keys.function_for(plan._analysis, options)
    arguments: dict[str, Any] = keys.among(options, function) | ({"executor": executor} if executor else {})
    if isinstance(arguments.get("rule"), dict):
        arguments["rule"] = _own_rule(arguments["rule"])
    if "areas" in options:
        check_areas(options)
    result = function(data=table, **arguments)
    present = {keys.FIT: _of_fit, keys.PREV: _of_strata, keys.DECIDE: _of_decision, keys.INDEX: _of_index}
    return Outcome(plan, *present[plan._analysis](result, options), steps_taken(table))


type _Presented = tuple[Any, dict[str, pd.DataFrame], Callable[[], str]]


def _of_fit(fit: Any, options: Mapping[str, Any]) -> _Presented:
    from ..prevalence.predict import get_prevalence

    # The exported tables keep every covariate, unless the plan says which. The terminal has room for only a few rows.
    levels = shown = get_prevalence(fit, **keys.among(options, get_prevalence))
    if len(levels[POPULATION]) > _FEW_ROWS and "by" not in options:
        shown = get_prevalence(fit, by=[], **keys.among(options, get_prevalence))
    if failed := [name for name, check in fit.check().items() if not check.passed]:
        warn(f"Do not rely on these results yet. The fit failed these checks: {'; '.join(failed)}. See the report.")
    tables = dict(levels)
    if "areas" in options:
        tables[AREAS + "_" * (AREAS in tables)] = area_table(fit, options)
    return fit, tables, lambda: f"{fit}\n\n{shown._text(options.get('per', 100))}"


def _of_strata(table: pd.DataFrame, options: Mapping[str, Any]) -> _Presented:
    from ..decisions.compare.overall import overall_prevalence
    from ..decisions.compare.prevalence import compare_prevalence
    from ..reporting.pages.prevalence.text import strata_text

    extra = {}
    if "weights" in options:
        summary = keys.among(options, ("level", "point", "threshold"))
        extra["average"] = overall_prevalence(
            table, weights=options["weights"], by=options.get("average_by"), **summary
        )
    if "compare" in options:
        between = options["compare"]
        extra["comparison"] = compare_prevalence(table, between=between, **keys.among(options, ("reference", "level")))
    result = {POPULATION: table} | extra if extra else table
    return result, {_TABLES[keys.PREV]: table} | extra, lambda: strata_text(table, extra, options.get("per", 100))


def _of_decision(table: pd.DataFrame, options: Mapping[str, Any]) -> _Presented:
    from ..reporting.pages.decision.words import decision_text

    return table, {_TABLES[keys.DECIDE]: table}, lambda: decision_text(table, options.get("per", 100))


def _of_index(table: pd.DataFrame, _options: Mapping[str, Any]) -> _Presented:
    from ..reporting.pages.index.words import index_text

    return table, {_TABLES[keys.INDEX]: table}, lambda: index_text(table)


def _of_design(options: Mapping[str, Any]) -> _Presented:
    from ..reporting.pages.design.page import survey_sentences, survey_table
    from .survey import plan_survey

    survey = plan_survey(options)
    return survey, {_TABLES[keys.DESIGN]: survey_table(survey)}, lambda: "\n".join(survey_sentences(survey))


def _own_rule(table: dict[str, Any]) -> Any:
    from ..decisions.stopping.rules import Rule

    keys.check_keys(
        {key: None for key in table if key not in keys.parameters(Rule)}, keys.parameters(Rule), " in the rule"
    )
    if "threshold" not in table:
        raise PoolTestError("A rule of your own needs a threshold.")
    return Rule(**table)
