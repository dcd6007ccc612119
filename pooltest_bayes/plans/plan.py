"""Analysis plans: a regression and its report, written down in a TOML file."""

import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, fields
from pathlib import Path
from types import MappingProxyType
from typing import Any

import pandas as pd

from ..bayes.fit import BayesFit
from ..bayes.regression import pool_reg_bayes
from ..core.errors import PoolTestError, unknown_name
from ..core.options import check_choice, check_count, check_proportion
from ..data.files.reading import FilePath, ReadOptions, read_numbered
from ..formula.parse import parse_formula
from ..prevalence.predict import ESTIMANDS
from ..priors.accuracy import ACCURACY, accuracy_prior
from ..priors.prior import Prior
from ..priors.sets import split_priors

FORMAT = 1
_TEXT, _NUMBER, _LABELS = (str,), (int, float), (str, int, float, list)
_FIT_KEYS: dict[str, tuple[type, ...]] = {
    **dict.fromkeys(("formula", "size", "n_pools", "pool_id", "link", "retest"), _TEXT),
    **dict.fromkeys(ACCURACY, (*_NUMBER, str, dict, Prior)),
    **dict.fromkeys(("retest_sensitivity", "retest_specificity", "target_accept"), _NUMBER),
    **dict.fromkeys(("positive", "negative"), _LABELS),
    **dict.fromkeys(("draws", "tune", "chains", "cores", "seed"), (int,)),
    "priors": (str, dict),
}
_REPORT_KEYS: dict[str, tuple[type, ...]] = {
    "title": _TEXT,
    "threshold": _NUMBER,
    "level": _NUMBER,
    "per": (int,),
    "estimand": _TEXT,
}
_READ_KEYS: dict[str, tuple[type, ...]] = {field.name: _TEXT for field in fields(ReadOptions)} | {"header_row": (int,)}
_KEYS: dict[str, tuple[type, ...]] = {"format": (int,)} | _FIT_KEYS | _REPORT_KEYS | _READ_KEYS
_NOUNS = {str: "text in quotes", int: "a whole number", float: "a number", dict: "a table", list: "a list"}


@dataclass(frozen=True)
class Plan:
    """What `read_plan` returns.

    Attributes
    ----------
    options : mapping
        The plan's keys, which are options of `read_pools`, `pool_reg_bayes` and `report`.
    """

    options: Mapping[str, Any]

    def fit(self, data: pd.DataFrame | FilePath, *, progress: bool | None = None) -> BayesFit:
        """Fit the plan's model to a table, or to the table in a file. See `read_plan` for an example."""
        table = data if isinstance(data, pd.DataFrame) else read_numbered(data, ReadOptions(**self._among(_READ_KEYS)))
        return pool_reg_bayes(data=table, progress=progress, **self._among(_FIT_KEYS))

    def report(self, fit: BayesFit, path: FilePath) -> Path:
        """Write a fit's report, with the plan's title, threshold, level and units."""
        from ..reporting.page import report

        return report(fit, path, **self._among(_REPORT_KEYS))

    def _among(self, keys: Mapping[str, object]) -> dict[str, Any]:
        return {key: value for key, value in self.options.items() if key in keys}


def read_plan(path: FilePath) -> Plan:
    """Read and check an analysis plan. The project's ``models`` folder has plans to copy.

    Parameters
    ----------
    path : str or path
        A TOML file.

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
        content = Path(path).expanduser().read_bytes()
        text = content.decode("utf-16" if content.startswith((b"\xff\xfe", b"\xfe\xff")) else "utf-8-sig")
        return make_plan(tomllib.loads(text.replace("\r\n", "\n").replace("\r", "\n")))
    except OSError as error:
        raise PoolTestError(f"Cannot read the plan {path}: {error.strerror}. Check the name.") from None
    except UnicodeError:
        raise PoolTestError(f"The plan {path} is not UTF-8 text. Save it again with that encoding.") from None
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise PoolTestError(f"The plan {path} is not valid TOML: {error}. Text needs straight quotes.") from None
    except PoolTestError as error:
        raise type(error)(f"In the plan {path}: {error}") from None


def make_plan(given: Mapping[str, Any]) -> Plan:
    """Check all that can be checked without the data, so that no mistake waits for the end of a fit."""
    if isinstance(version := given.get("format"), int) and version > FORMAT:
        raise PoolTestError(f"It has the newer format {version}. Upgrade pooltest_bayes.")
    for key, value in given.items():
        if key not in _KEYS:
            raise PoolTestError(unknown_name("key", key, _KEYS))
        if not isinstance(value, _KEYS[key]) or isinstance(value, bool):
            raise PoolTestError(
                f"{key} must be {' or '.join(_NOUNS[t] for t in _KEYS[key] if t in _NOUNS)}, not {value!r}."
            )
    if "formula" not in given:
        raise PoolTestError('A formula is needed, such as "Result ~ (1 | Village/Site)".')
    parse_formula(given["formula"])
    for key in given.keys() & {"threshold", "level"}:
        check_proportion(key, given[key])
    check_count("per", given.get("per", 100))
    options = dict(given) | {key: _prior(key, given[key]) for key in ACCURACY if isinstance(given.get(key), dict)}
    check_choice("estimand", given.get("estimand", "mean"), ESTIMANDS)
    _, own = split_priors(given.get("priors"))
    if isinstance(given.get("priors"), dict):
        options["priors"] = dict(given["priors"]) | {name: _prior(name, prior) for name, prior in own.items()}
    return Plan(MappingProxyType(options))


def _prior(name: str, table: object) -> Prior:
    if isinstance(table, Prior):
        return table
    if isinstance(table, dict) and name in ACCURACY and set(table) == {"correct", "tested"}:
        return accuracy_prior(**table)
    if isinstance(table, dict) and isinstance(table.get("distribution"), str) and "self" not in table:
        return Prior(**table)
    if name in _KEYS and name not in ACCURACY:
        raise PoolTestError(f"{name} stands below [priors], so it is read as a prior. Move it above.")
    counts = ", or { correct = 94, tested = 98 }" * (name in ACCURACY)
    raise PoolTestError(f'Write the prior for {name} like {{ distribution = "Normal", mu = 0, sigma = 1 }}{counts}.')
