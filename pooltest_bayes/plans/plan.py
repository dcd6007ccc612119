"""Analysis plans: how to read and prepare a laboratory's files, what to estimate and how to report it."""

import os
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from types import MappingProxyType
from typing import TYPE_CHECKING, Any

import pandas as pd
import tomli_w

from ..core.files import write_text
from ..core.options import check_choice, check_count, check_positive, check_proportion
from ..core.words import as_list
from ..data.files.reading import FilePath
from ..messages import Message, PoolTestError, option, warn
from ..prevalence.predict import ESTIMANDS, kept_covariates
from ..priors.accuracy import ACCURACY, accuracy_prior
from ..priors.prior import Prior, storable
from ..priors.sets import split_priors
from .declared import DESIGN, FIT, INDEX, OPTIONS, declared
from .functions import arguments_for, function_for
from .inputs import Data, Files, load_inputs
from .keys import applicable, check_keys
from .option import PREPARE, Kind, with_file_names
from .outcome import run_plan, write_report
from .settings import Settings
from .survey_options import check_survey

if TYPE_CHECKING:
    from ..bayes.fit import BayesFit

PLAN_FILE = "plan.toml"
# The number rises only when a key changes its meaning. A new key needs no rise: an older release refuses it by name.
FORMAT = 2


@dataclass(frozen=True)
class Plan(Settings):
    """What `read_plan` returns.

    Attributes
    ----------
    options : mapping
        The plan's keys, which are options of `read_pools`, of its analysis and of `report`. Those of `prepare` are
        under ``"prepare"``.
    """

    def fit(self, data: Data, *, progress: bool | None = None) -> "BayesFit":
        """Fit the plan's regression to a table, or to one or more files. See `read_plan` for an example."""
        if self._analysis != FIT:
            raise PoolTestError(Message("plans.has_no_fit", analysis=self._analysis))
        table, options = load_inputs(self.options, data, self._files)
        return function_for(options)(data=table, progress=progress, **arguments_for(options))

    def report(self, fit: "BayesFit", path: FilePath) -> Path:
        """Write a fit's report, with the plan's title, threshold, level and units."""
        return write_report(self, fit, path)

    def run(self, data: Data, out: FilePath) -> dict[str, pd.DataFrame]:
        """Carry out any plan, and write its report and tables.

        Parameters
        ----------
        data : pandas.DataFrame, path or list of paths
            An empty list, for a plan that designs a survey.
        out : str or path
            A folder. An earlier run's files are replaced, all or none. Other files stay.

        Returns
        -------
        dict
            The tables, by name.

        Examples
        --------
        >>> import pathlib, tempfile, pooltest_bayes as ptb
        >>> path = pathlib.Path(tempfile.mkdtemp(), "plan.toml")
        >>> _ = path.write_text('analysis = "prev"\\nresult = "Result"\\nsize = "NumInPool"\\nby = "Region"')
        >>> len(ptb.read_plan(path).run(ptb.example_survey(), path.parent)["prevalence"])
        3
        """
        outcome = run_plan(self, data)
        inputs = [each for each in as_list(data) if isinstance(each, str | os.PathLike)]
        with outcome.naming_stale_files(Path(out), [*inputs, *self._files.all_for(self.options).values()]):
            outcome.write_folder(Path(out))
        return dict(outcome.tables)


def read_plan(path: FilePath) -> Plan:
    """Read and check an analysis plan. The project's ``models`` folder has plans to copy.

    Parameters
    ----------
    path : str or path
        A TOML file. Any file that it names must lie beside it.

    Returns
    -------
    Plan

    Examples
    --------
    >>> import pathlib, tempfile, pooltest_bayes as ptb
    >>> path = pathlib.Path(tempfile.mkdtemp(), "plan.toml")
    >>> _ = path.write_text('formula = "Result ~ Region"\\nsize = "NumInPool"\\nseed = 1')
    >>> ptb.read_plan(path).fit(ptb.example_survey()).seed
    1
    """
    try:
        plan = make_plan(read_toml(path))
    except OSError as error:
        raise PoolTestError(Message("plans.unreadable", path=path, reason=error.strerror)) from None
    except UnicodeError:
        raise PoolTestError(Message("plans.not_utf8", path=path)) from None
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise PoolTestError(Message("plans.not_toml", path=path, reason=error)) from None
    except PoolTestError as error:
        raise type(error)(Message("plans.in_plan", path=path, error=error)) from None
    return replace(plan, _files=Files(Path(path).expanduser().absolute().parent))


def read_toml(path: FilePath) -> dict[str, Any]:
    """Read a TOML file, allowing for the encodings and line ends of Windows editors."""
    content = Path(path).expanduser().read_bytes()
    text = content.decode("utf-16" if content.startswith((b"\xff\xfe", b"\xfe\xff")) else "utf-8-sig")
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        if _is_toml(text.replace("\\", "/")):
            raise PoolTestError(Message("plans.backslash", reason=error)) from None
        raise


def _is_toml(text: str) -> bool:
    try:
        tomllib.loads(text)
    except tomllib.TOMLDecodeError:
        return False
    return True


def make_plan(given: Mapping[str, Any], base: Plan | None = None) -> Plan:
    """Check all that can be checked without the data, so that no mistake waits for the end of a fit.

    `given` takes precedence over `base`. A `Path` in it is a file that the user named, which may lie anywhere.
    """
    files = (base._files if base else Files()).with_named(given)
    options = _merged(base.options if base else {}, with_file_names(given, lambda path: path.name))
    if isinstance(version := options.get("format"), int) and version > FORMAT:
        raise PoolTestError(Message("plans.newer_format", version=version))
    analysis = check_choice("analysis", options.get("analysis", FIT), OPTIONS)
    if "result" in options and not options.keys() & {"analysis", "formula"}:
        raise PoolTestError(Message("plans.which_analysis"))
    check_keys(analysis, options)
    _check_values(analysis, options)
    known = declared(analysis)
    for key, each in known.items():
        if each.kind in (Kind.ACCURACY, Kind.PRIOR) and isinstance(options.get(key), dict):
            options[key] = _prior(key, options[key])
    if isinstance(options.get("priors"), dict):
        for name, prior in split_priors(options["priors"])[1].items():
            if name in (*known, "format", "analysis") and name not in ACCURACY and not isinstance(prior, dict | Prior):
                raise PoolTestError(Message("plans.below_priors", name=name))
            options["priors"] = options["priors"] | {name: _prior(name, prior)}
    return Plan(MappingProxyType(applicable(analysis, options)), files)


def _merged(base: Mapping[str, Any], given: Mapping[str, Any]) -> dict[str, Any]:
    options = {**base, **given}
    if PREPARE in base and PREPARE in given:
        options[PREPARE] = base[PREPARE] | given[PREPARE]
    if isinstance(base.get("priors"), dict) and isinstance(given.get("priors"), str):
        options["priors"] = base["priors"] | {"set": given["priors"]}  # its single priors stay, on top of this set
    return options


def _check_values(analysis: str, options: Mapping[str, Any]) -> None:
    if analysis not in (FIT, DESIGN) and "size" not in options and "total" not in options.get(PREPARE, {}):
        raise PoolTestError(Message("plans.needs_size"))
    if isinstance(options.get("rule"), dict) and "threshold" not in options["rule"]:
        raise PoolTestError(Message("plans.rule_needs_threshold"))
    if analysis == DESIGN:
        check_survey(options)
    if analysis == FIT:
        from ..formula.parse import parse_formula

        kept_covariates(parse_formula(options["formula"]), options.get("by"))
    for key in options.keys() & {"threshold", "level"}:
        (check_positive if (analysis, key) == (INDEX, "threshold") else check_proportion)(key, options[key])
    check_count("per", options.get("per", 100))
    check_choice("estimand", options.get("estimand", "mean"), ESTIMANDS)
    split_priors(options.get("priors"))


def _prior(name: str, table: object) -> Prior:
    if isinstance(table, Prior):
        return table
    if isinstance(table, dict) and name in ACCURACY and set(table) == {"correct", "tested"}:
        return accuracy_prior(**table)
    if isinstance(table, dict) and isinstance(table.get("distribution"), str) and "self" not in table:
        return Prior(**table)
    raise PoolTestError(Message("plans.bad_accuracy" if name in ACCURACY else "plans.bad_prior", name=name))


def plan_text(plan: Plan) -> str:
    options = {key: value for key, value in plan.options.items() if key != "format"}
    return tomli_w.dumps({"format": FORMAT, "analysis": plan._analysis} | _plain(options))


def save_plan(plan: Plan, path: Path) -> None:
    write_text(path, plan_text(plan))
    for key, file in plan._files.all_for(plan.options).items():
        if file.resolve().parent != path.resolve().parent:
            warn(Message("plans.file_elsewhere", name=file.name, option=option(key)))


def _plain(value: Any) -> Any:
    value = storable(value)
    return {key: _plain(each) for key, each in value.items()} if isinstance(value, dict) else value
