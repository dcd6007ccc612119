"""The result of `get_prevalence`: a table for each level, and the draws behind it."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from html import escape
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ..core.display import choose_scale, printable, scale_name, table_html, table_text
from ..core.errors import PoolTestError, unknown_name
from ..formula.parameters import Parameters
from .prediction import Prediction
from .summary import Summary

if TYPE_CHECKING:
    import xarray as xr

POPULATION = "population"
_DIMS = ("chain", "draw", "row")


class UnknownLevelError(PoolTestError, KeyError):
    """There is no table of that name."""

    def __str__(self) -> str:
        return str(self.args[0])  # KeyError would put the message in quotes


@dataclass(frozen=True, eq=False)
class LevelResult:
    """One level's table, and what is needed to recompute its draws."""

    table: pd.DataFrame
    key_columns: tuple[str, ...]
    prediction: Prediction


@dataclass(frozen=True, eq=False, repr=False)
class PrevalenceLevels(Mapping[str, pd.DataFrame]):
    """What `get_prevalence` returns: a read-only mapping from "population" and each level to a table.

    Attributes
    ----------
    summary
        The `level`, `point`, `all_negative` and `threshold` that the tables were made with.
    estimand : str
        "mean" or "typical".
    """

    summary: Summary
    estimand: str
    _results: Mapping[str, LevelResult]
    _parameters: Parameters
    _plugged_in: bool

    # Mapping would compare tables with ==, which has no single truth value.
    __eq__ = object.__eq__
    __hash__ = object.__hash__

    def __getitem__(self, level: str) -> pd.DataFrame:
        return self._result(level).table.copy()

    def __iter__(self) -> Iterator[str]:
        return iter(self._results)

    def __len__(self) -> int:
        return len(self._results)

    def draws(self, level: str = POPULATION) -> "xr.DataArray":
        """Draws of prevalence, with dimensions (chain, draw, row) and rows in the table's order.

        The table's key columns label the rows, as in ``levels.draws("Village").sel(Village="A-1", Year=0)``.
        The draws are computed at each call, and `all_negative` does not change them.
        """
        import xarray as xr

        result, parameters = self._result(level), self._parameters
        keys = result.key_columns
        if clashes := [name for name in keys if name in _DIMS]:
            raise PoolTestError(
                f"The column {clashes[0]!r} has the name of a dimension of the draws. "
                "Rename it in the data and the formula, and fit again."
            )
        values = np.empty((len(parameters.fixed), len(result.table)))
        for rows in result.prediction.chunks(parameters):
            values[:, rows] = result.prediction.prevalence(parameters, rows)
        values = values.reshape(parameters.chains, -1, len(result.table))
        coords = {"chain": np.arange(values.shape[0]), "draw": np.arange(values.shape[1])}
        labels = {name: ("row", result.table[name].to_numpy(copy=True)) for name in keys}
        draws = xr.DataArray(values, dims=_DIMS, coords={**coords, **labels}, name="prevalence")
        return draws.set_xindex(keys) if keys else draws

    def __repr__(self) -> str:
        per = self._scale()
        tables = [f"{_title(name, table)}\n{table_text(table, per=per)}" for name, table in self.items()]
        return "\n\n".join(["\n".join(self._description()), *tables])

    def _repr_html_(self) -> str:
        per = self._scale()
        tables = [f"<h4>{escape(_title(name, table))}</h4>{table_html(table, per=per)}" for name, table in self.items()]
        return "".join([f"<p>{'<br>'.join(map(escape, self._description()))}</p>", *tables])

    def _result(self, level: str) -> LevelResult:
        if level not in self._results:
            raise UnknownLevelError(unknown_name("level", level, self._results))
        return self._results[level]

    def _scale(self) -> int:
        return choose_scale(self._results[POPULATION].table)

    def _description(self) -> list[str]:
        summary = self.summary
        point = "estimates" if self._plugged_in else f"posterior {summary.point}s"
        level = f"{100 * summary.level:g}%"
        lines = [
            f"{self.estimand.capitalize()} prevalence {scale_name(self._scale())}: {point} with {level} intervals."
        ]
        if summary.all_negative == "zero":
            lines.append(f"Rows with no positive pool show 0 and a one-sided {level} upper limit.")
        if summary.threshold is not None:
            lines.append(f"prob_below is the probability of a prevalence under {100 * summary.threshold:g}%.")
        return lines


def _title(name: str, table: pd.DataFrame) -> str:
    return f"{printable(name)} ({len(table):,} row{'s' * (len(table) != 1)})"
