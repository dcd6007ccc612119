"""Analysis plans: how to read and prepare a laboratory's files, what to estimate and how to report it."""

import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from types import MappingProxyType
from typing import TYPE_CHECKING, Any

import pandas as pd

from ..core.options import check_choice, check_count, check_positive, check_proportion
from ..data.files.reading import FilePath
from ..messages.errors import PoolTestError
from ..prevalence.predict import ESTIMANDS, kept_covariates
from ..priors.accuracy import ACCURACY, accuracy_prior
from ..priors.prior import Prior
from ..priors.sets import split_priors
from . import keys
from .inputs import Data, Files, load_inputs
from .keys import DECIDE, DESIGN, FIT, INDEX, PREPARE, PREV
from .survey_options import check_survey

if TYPE_CHECKING:
    from ..bayes.fit import BayesFit

FORMAT = 2
PLAN_FILE = "plan.toml"
_NEEDED = {
    FIT: ("formula",),
    PREV: ("result",),
    DECIDE: ("result", "rule"),
    INDEX: ("result", "species"),
    DESIGN: ("prevalence",),
}


@dataclass(frozen=True)
class Plan:
    """What `read_plan` returns.

    Attributes
    ----------
    options : mapping
        The plan's keys, which are options of `read_pools`, of its analysis and of `report`. Those of `prepare` are
        under ``"prepare"``.
    """

    options: Mapping[str, Any]
    _files: Files = field(default_factory=Files, repr=False, compare=False)

    @property
    def _analysis(self) -> str:
        return str(self.options.get("analysis", FIT))

    def fit(self, data: Data, *, progress: bool | None = None) -> "BayesFit":
        """Fit the plan's regression to a table, or to one or more files. See `read_plan` for an example."""
        if self._analysis != FIT:
            raise PoolTestError(f"This plan's analysis is {self._analysis!r}, which has no fit. Use plan.run.")
        table, options = load_inputs(self.options, data, self._files)
        function = keys.function_for(FIT, options)
        return function(data=table, progress=progress, **keys.among(options, function))

    def report(self, fit: "BayesFit", path: FilePath) -> Path:
        """Write a fit's report, with the plan's title, threshold, level and units."""
        from ..reporting.report import report

        options = {**self.options, **self._files.all_for(keys.among(self.options, ("areas",)))}
        return report(fit, path, **keys.among(options, keys.report_keys(self._analysis)))

    def run(self, data: Data, out: FilePath) -> dict[str, pd.DataFrame]:
        """Carry out any plan, and write its report and tables.

        Parameters
        ----------
        data : pandas.DataFrame, path or list of paths
            An empty list, for a plan that designs a survey.
        out : str or path
            A folder. Files that are there are replaced.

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
        from .outcome import run_plan

        outcome = run_plan(self, data)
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
        raise PoolTestError(f"Cannot read the plan {path}: {error.strerror}. Check the name.") from None
    except UnicodeError:
        raise PoolTestError(f"The plan {path} is not UTF-8 text. Save it again with that encoding.") from None
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise PoolTestError(f"The plan {path} is not valid TOML: {error}. Text needs straight quotes.") from None
    except PoolTestError as error:
        raise type(error)(f"In the plan {path}: {error}") from None
    return replace(plan, _files=Files(Path(path).expanduser().absolute().parent))


def read_toml(path: FilePath) -> dict[str, Any]:
    """Allow for the encodings and line ends of Windows editors."""
    content = Path(path).expanduser().read_bytes()
    text = content.decode("utf-16" if content.startswith((b"\xff\xfe", b"\xfe\xff")) else "utf-8-sig")
    return tomllib.loads(text.replace("\r\n", "\n").replace("\r", "\n"))


def make_plan(given: Mapping[str, Any], base: Plan | None = None) -> Plan:
    """Check all that can be checked without the data, so that no mistake waits for the end of a fit.

    `given` takes precedence over `base`. A `Path` in it is a file that the user named, which may lie anywhere.
    """
    files = (base._files if base else Files()).with_named(given)
    options = _merged(base.options if base else {}, Files.as_names(given))
    if isinstance(version := options.get("format"), int) and version > FORMAT:
        raise PoolTestError(f"It has the newer format {version}. Upgrade pooltest_bayes.")
    analysis = check_choice("analysis", options.get("analysis", FIT), keys.ANALYSES)
    if "result" in options and not options.keys() & {"analysis", "formula"}:
        raise PoolTestError('Say which analysis it is, as in analysis = "prev", or give the formula of a regression.')
    keys.check_keys(options, keys.known_keys(analysis, options))
    if PREPARE in options:
        keys.check_keys(options[PREPARE], keys.parameters(keys.function_for(PREPARE, {})), " in [prepare]")
    _check_needed(analysis, options)
    _check_values(analysis, options)
    for key in (key for key in (*ACCURACY, "prior") if isinstance(options.get(key), dict)):
        options[key] = _prior(key, options[key])
    if isinstance(options.get("priors"), dict):
        own = split_priors(options["priors"])[1]
        options["priors"] = options["priors"] | {name: _prior(name, prior) for name, prior in own.items()}
    return Plan(MappingProxyType(options), files)


def _merged(base: Mapping[str, Any], given: Mapping[str, Any]) -> dict[str, Any]:
    options = {**base, **given}
    if PREPARE in base and PREPARE in given:
        options[PREPARE] = base[PREPARE] | given[PREPARE]
    if isinstance(base.get("priors"), dict) and isinstance(given.get("priors"), str):
        options["priors"] = base["priors"] | {"set": given["priors"]}  # its single priors stay, on top of this set
    return options


def _check_needed(analysis: str, options: Mapping[str, Any]) -> None:
    for key in _NEEDED[analysis]:
        if key == "formula" and key not in options:
            raise PoolTestError('A formula is needed, such as "Result ~ (1 | Village/Site)".')
        if key not in options:
            raise PoolTestError(f"The analysis {analysis!r} needs the option {key}.")
    if analysis not in (FIT, DESIGN) and "size" not in options and "total" not in options.get(PREPARE, {}):
        raise PoolTestError("Give size, a column or a number. If the file has only totals of specimens, give total.")
    for key, needs in (("reference", "compare"), ("average_by", "weights"), ("area_name", "areas")):
        if key in options and needs not in options:
            raise PoolTestError(f"The option {key} needs the option {needs}.")


def _check_values(analysis: str, options: Mapping[str, Any]) -> None:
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
    if keys.is_key(name) and name not in ACCURACY:
        raise PoolTestError(f"{name} stands below [priors], so it is read as a prior. Move it above.")
    counts = ", or { correct = 94, tested = 98 }" * (name in ACCURACY)
    raise PoolTestError(f'Write the prior for {name} like {{ distribution = "Normal", mu = 0, sigma = 1 }}{counts}.')
