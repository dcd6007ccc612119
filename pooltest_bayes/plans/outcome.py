"""Running a plan: its tables, its answer in words, and the files that it writes."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent.futures import Executor
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from ..core.files import file_identity, safe_names, together
from ..data.files.reading import FilePath
from ..data.record.history import steps_taken
from ..data.record.results import with_worded_notes
from ..messages import Message, PoolTestError, collecting_warnings, warn, word
from ..prevalence.level_tables import POPULATION
from .declared import DECIDE, DESIGN, FIT, INDEX, PREV, going_to
from .functions import arguments_for, function_for, taken_by
from .inputs import Data, load_inputs
from .option import Options, among
from .settings import Settings

FIT_FILE, REPORT = "fit.nc", "report.html"
_AREAS = "area_prevalence"  # not "areas", since areas.geojson may well be the user's own file
_FIT_WORKBOOK, _WORKBOOK = "prevalence.xlsx", "tables.xlsx"
_RESULTS = ("*.csv", "*.geojson", FIT_FILE, _FIT_WORKBOOK, _WORKBOOK)  # what one run may write and the next may not
_FEW_ROWS = 24
_TABLES = {PREV: "prevalence", DECIDE: "decision", INDEX: "index", DESIGN: "design"}


@dataclass(frozen=True, eq=False)
class Outcome:
    """What running a plan gave.

    The report is made from `result`. `text` words the answer, and `steps` say how the data were prepared.
    The notes in `tables` are in the voice of the front end that ran the plan.
    """

    plan: Settings
    result: Any
    tables: Mapping[str, pd.DataFrame]
    text: Callable[[], str]
    steps: tuple[str, ...]

    @property
    def data_lines(self) -> tuple[str, ...]:
        """The steps. An index also says how its catches were prepared, and which nights it counted."""
        if self.plan._analysis != INDEX:
            return self.steps
        from ..index.record import read_index

        return tuple(read_index(self.result).data)

    def write(self, path: Path) -> Path:
        """Write a report, a workbook, the fit or the main table, according to the file's ending."""
        if path.suffix.lower() == ".html" and self.plan._analysis == DESIGN:
            from ..reporting.pages.design.page import write_survey_page

            return write_survey_page(self.result, path, **among(self.plan.options, ("title",)))
        if path.suffix.lower() == ".html":
            return write_report(self.plan, self.result, path)
        if path.suffix.lower() == ".nc":
            self.result.save(path)
            return path
        from ..reporting.export.tables import write_tables

        return write_tables(self.tables if path.suffix.lower() == ".xlsx" else self.main_table(), path)

    def main_table(self) -> pd.DataFrame:
        """The one table for a CSV file: any comparison or average that was asked for, or else the estimates."""
        if len(self.tables) > 2:
            raise PoolTestError(Message("plans.one_table"))
        return list(self.tables.values())[-1]

    def table_files(self, out: Path) -> dict[Path, pd.DataFrame]:
        """Each table by its CSV file. A regression's tables of areas and of sites also go to GeoJSON files."""
        from ..reporting.export.geojson import has_places

        files = dict(zip(_table_paths(out, list(self.tables)), self.tables.values(), strict=True))
        if self.plan._analysis != FIT:
            return files
        return files | {path.with_suffix(".geojson"): table for path, table in files.items() if has_places(table)}

    def write_folder(self, out: Path) -> None:
        from ..reporting.export.tables import write_tables

        with together():
            for path, table in self.table_files(out).items():
                write_tables(table, path)
            for path in _main_paths(self.plan, out):
                self.write(path)

    @contextmanager
    def naming_stale_files(self, out: Path, keep: Iterable[FilePath]) -> Iterator[None]:
        """After a block that replaces an earlier run, name each file that may be left from it. None is deleted."""
        out = out.expanduser()
        own = [*self.table_files(out), *_main_paths(self.plan, out)]
        is_repeat = any(path.exists() for path in own)
        yield
        if not is_repeat:
            return
        current = set(map(file_identity, [*own, *keep]))
        results = [path for pattern in _RESULTS for path in out.glob(pattern) if not path.name.startswith(".")]
        if stale := sorted(path.name for path in results if file_identity(path) not in current):
            warn(Message("command.other_files", files=stale, folder=out))


def write_report(plan: Settings, result: Any, path: FilePath) -> Path:
    from ..reporting.report import report

    options = going_to("report", plan.options)
    options.update(plan._files.all_for(options))
    return report(result, path, **options)


def workbook_name(plan: Settings) -> str:
    return _FIT_WORKBOOK if plan._analysis == FIT else _WORKBOOK


def _main_paths(plan: Settings, out: Path) -> list[Path]:
    return [out / FIT_FILE] * (plan._analysis == FIT) + [out / REPORT, out / workbook_name(plan)]


def _table_paths(out: Path, names: list[str]) -> list[Path]:
    return [out / f"{name}.csv" for name in safe_names(names)]


def likely_paths(plan: Settings, out: Path) -> list[Path]:
    """What `write_folder` will write, as far as can be told before the work is done."""
    if plan._analysis != FIT:
        return [*_main_paths(plan, out), *_table_paths(out, [_TABLES[plan._analysis]])]
    from ..formula.parse import parse_formula

    groups = parse_formula(plan.options["formula"]).groups
    levels = dict.fromkeys([POPULATION, *(":".join(term.own) for term in groups)])
    areas = [out / f"{_AREAS}.csv", out / f"{_AREAS}.geojson"] * ("areas" in plan.options)
    return [*_main_paths(plan, out), *_table_paths(out, list(levels)), *areas]


def run_plan(plan: Settings, data: Data, executor: Executor | None = None) -> Outcome:
    if plan._analysis == DESIGN:
        if data is not None and not (isinstance(data, list | tuple) and not data):
            raise PoolTestError(Message("plans.design_reads_no_data"))
        return Outcome(plan, *_of_design(plan.options), ())
    table, options = load_inputs(plan.options, data, plan._files)
    arguments: dict[str, Any] = arguments_for(options) | ({"executor": executor} if executor else {})
    if isinstance(arguments.get("rule"), dict):
        from ..decisions.stopping.rules import Rule

        arguments["rule"] = Rule(**arguments["rule"])
    if "areas" in options:
        _check_areas(options)
    result = function_for(options)(data=table, **arguments)
    present = {FIT: _of_fit, PREV: _of_strata, DECIDE: _of_decision, INDEX: _of_index}
    result, tables, text = present[plan._analysis](result, options)
    worded = {name: with_worded_notes(each) for name, each in tables.items()}
    return Outcome(plan, result, worded, text, steps_taken(table))


type _Presented = tuple[Any, dict[str, pd.DataFrame], Callable[[], str]]


def _of_fit(fit: Any, options: Options) -> _Presented:
    from ..decisions.other_priors import compare_priors
    from ..prevalence.predict import get_prevalence
    from ..reporting.pages.prevalence.text import caveats_text

    # The exported tables keep every covariate, unless the plan says which. The terminal has room for only a few rows.
    levels = shown = get_prevalence(fit, **taken_by(get_prevalence, options))
    if len(levels[POPULATION]) > _FEW_ROWS and "by" not in options:
        shown = get_prevalence(fit, by=[], **taken_by(get_prevalence, options))
    if failed := [check.name for check in fit.check().values() if not check.passed]:
        warn(Message("plans.failed_checks", checks=failed))
    tables = _with_areas(fit, levels, options)

    def tables_of(each: Any) -> Iterable[pd.DataFrame]:
        if each is fit:
            return tables.values()
        return _with_areas(each, get_prevalence(each, **taken_by(get_prevalence, options)), options).values()

    def text() -> str:
        compared = compare_priors(fit, options.get("threshold"), tables_of)
        caveats = caveats_text(shown, options.get("threshold"))
        return _paragraphs(str(fit), shown._text(options.get("per", 100)), caveats, word(compared))

    return fit, tables, text


def _with_areas(fit: Any, levels: Mapping[str, pd.DataFrame], options: Options) -> dict[str, pd.DataFrame]:
    tables = dict(levels)
    if "areas" in options:
        tables[_AREAS + "_" * (_AREAS in tables)] = _area_table(fit, options)
    return tables


def _paragraphs(*texts: str) -> str:
    return "\n\n".join(text for text in texts if text)


def _check_areas(options: Options) -> None:
    """Check the file of areas before the fit, which can take minutes."""
    from ..areas.reading import require_geopandas
    from ..formula.parse import parse_formula

    if not any(len(term.inputs) == 2 for term in parse_formula(options["formula"]).smooths):
        raise PoolTestError(Message("plans.areas_need_map"))
    require_geopandas()
    from ..areas.polygons import read_areas

    with collecting_warnings():  # the same warnings are given later, with the table
        read_areas(options["areas"], options.get("area_name"))


def _area_table(fit: Any, options: Options) -> pd.DataFrame:
    from ..areas.estimate import area_prevalence
    from ..reporting.pages.prevalence.districts import area_estimand

    estimand, summary = area_estimand(options.get("estimand", "mean")), among(options, ("threshold", "level"))
    return area_prevalence(fit, options["areas"], name=options.get("area_name"), estimand=estimand, **summary)


def _of_strata(table: pd.DataFrame, options: Options) -> _Presented:
    from ..decisions.compare.overall import overall_prevalence
    from ..decisions.compare.prevalence import compare_prevalence
    from ..decisions.other_priors import describe_priors
    from ..reporting.pages.prevalence.text import strata_text

    extra = {}
    if "weights" in options:
        summary = among(options, ("level", "point", "threshold"))
        extra["average"] = overall_prevalence(
            table, weights=options["weights"], by=options.get("average_by"), **summary
        )
    if "compare" in options:
        between = options["compare"]
        extra["comparison"] = compare_prevalence(table, between=between, **among(options, ("reference", "level")))
    result = {POPULATION: table} | extra if extra else table

    def text() -> str:
        return _paragraphs(strata_text(table, extra, options.get("per", 100)), word(describe_priors(result)))

    return result, {_TABLES[PREV]: table} | extra, text


def _of_decision(table: pd.DataFrame, options: Options) -> _Presented:
    from ..reporting.pages.decision.words import decision_text

    return table, {_TABLES[DECIDE]: table}, lambda: decision_text(table, options.get("per", 100))


def _of_index(table: pd.DataFrame, _options: Options) -> _Presented:
    from ..reporting.pages.index.words import index_text

    return table, {_TABLES[INDEX]: table}, lambda: index_text(table)


def _of_design(options: Options) -> _Presented:
    from ..reporting.pages.design.instructions import survey_sentences
    from ..reporting.pages.design.page import survey_table
    from .survey import plan_survey

    survey = plan_survey(options)
    return survey, {_TABLES[DESIGN]: survey_table(survey)}, lambda: "\n".join(map(word, survey_sentences(survey)))
