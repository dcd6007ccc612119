"""A regression's prevalence tables, one for each level."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from html import escape

import numpy as np
import pandas as pd
import xarray as xr

from ..core.arrays import Ints
from ..core.tables import format_threshold, readable, with_footnotes
from ..formula.parameters import Fit, Parameters
from ..messages.common import unknown_name
from ..messages.errors import UnknownKeyError
from .intervals import Summary
from .rows import Averages, Rows

POPULATION = "population"
_SHOWN = 12


@dataclass(frozen=True, eq=False)
class LevelTable:
    table: pd.DataFrame
    keys: tuple[str, ...]
    rows: Rows | Averages
    member: Ints  # the table's row for each row of the fit's pools, or -1


@dataclass(frozen=True, eq=False, repr=False)
class PrevalenceLevels(Mapping[str, pd.DataFrame]):
    """What `get_prevalence` returns: a table for ``"population"`` and one for each level, by name."""

    _levels: Mapping[str, LevelTable]
    _parameters: Parameters
    _summary: Summary
    _fit: Fit
    _estimand: str

    def __getitem__(self, level: str) -> pd.DataFrame:
        return self._level(level).table.copy()

    def __iter__(self) -> Iterator[str]:
        return iter(self._levels)

    def __len__(self) -> int:
        return len(self._levels)

    def draws(self, at: str = POPULATION) -> xr.DataArray:
        """Give the joint draws behind a level's table.

        Parameters
        ----------
        at : str
            ``"population"`` or the name of a level.

        Returns
        -------
        xarray.DataArray
            With dimensions chain, draw and row. The table's grouping columns label the rows.

        Examples
        --------
        >>> import pooltest_bayes as ptb
        >>> fit = ptb.pool_reg_bayes("Result ~ Region", ptb.example_survey(), size="NumInPool", seed=1)
        >>> ptb.get_prevalence(fit).draws().sel(Region="B").size
        4000
        """
        chosen, parameters = self._level(at), self._parameters
        values = np.hstack([chosen.rows.prevalence(parameters, part) for part in chosen.rows.chunks(parameters)])
        dims = ("chain", "draw", "row")
        array = xr.DataArray(values.reshape(parameters.chains, -1, values.shape[1]), dims=dims, name="prevalence")
        labels = {key + "_" * (key in dims): ("row", chosen.table[key].to_numpy()) for key in chosen.keys}
        array = array.assign_coords({dim: np.arange(array.sizes[dim]) for dim in dims[:2]} | labels)
        if len(labels) > 1:
            return array.set_index(row=list(labels))
        return array.set_xindex(list(labels)) if labels else array

    def key_columns(self, at: str = POPULATION) -> tuple[str, ...]:
        """The columns that identify the rows of a level's table."""
        return self._level(at).keys

    def _counts(self, at: str, group: Ints, n_groups: int) -> pd.DataFrame:
        """The counts in groups of a table's rows. A pool whose members lie in several rows counts once."""
        return self._fit.pools.counts(np.append(group, -1)[self._level(at).member], n_groups)

    def _level(self, level: str) -> LevelTable:
        if level not in self._levels:
            raise UnknownKeyError(unknown_name("level", level, self._levels))
        return self._levels[level]

    def _heading(self, per: int = 100) -> str:
        summary = self._summary
        heading = f"Prevalence{f' per {per:,}' * (per != 100)} with {100 * summary.level:g}% intervals"
        heading += {"typical": ", in the typical group", "surveyed": ", in the places sampled"}.get(self._estimand, "")
        if summary.threshold is not None:
            heading += f"; prob_below is the chance that it is under {format_threshold(summary.threshold, per)}"
        return heading

    def _previews(self, per: int = 100) -> Iterator[tuple[str, pd.DataFrame, list[str]]]:
        for name, level in self._levels.items():
            extent = f" (first {_SHOWN} of {len(level.table):,} rows)" if len(level.table) > _SHOWN else ""
            table, notes = with_footnotes(level.table.head(_SHOWN), level.keys)
            yield name + extent, readable(table, level.keys, per), notes

    def __repr__(self) -> str:
        return self._text(100)

    def _text(self, per: int) -> str:
        parts = [
            "\n".join([title, table.to_string(index=False), *notes]) for title, table, notes in self._previews(per)
        ]
        return "\n\n".join([self._heading(per), *parts])

    def _repr_html_(self) -> str:
        parts = [
            f"<h4>{escape(title)}</h4>{table.to_html(index=False, border=0)}<p>{'<br>'.join(map(escape, notes))}</p>"
            for title, table, notes in self._previews()
        ]
        return "".join([f"<p>{escape(self._heading())}</p>", *parts])
