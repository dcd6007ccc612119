"""A regression's prevalence tables, one for each level."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from html import escape

import numpy as np
import pandas as pd
import xarray as xr

from ..core.arrays import Ints
from ..core.tables import format_threshold, readable, with_footnotes
from ..data.record.results import with_worded_notes
from ..formula.parameters import Fit, Parameters
from ..messages import Message, UnknownKeyError, unknown_name, word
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
            raise UnknownKeyError(unknown_name(Message("prevalence.level"), level, self._levels))
        return self._levels[level]

    def _heading(self, per: int = 100) -> str:
        level, threshold = self._summary.level, self._summary.threshold
        quantity = Message("prevalence.quantity" if per == 100 else "prevalence.quantity_per", per=per)
        parts = [Message(f"prevalence.heading_{self._estimand}", quantity=quantity, level=level)]
        if threshold is not None:
            parts.append(Message("prevalence.prob_below", threshold=format_threshold(threshold, per)))
        return word(Message("common.clauses", items=parts))

    def _previews(self, per: int = 100) -> Iterator[tuple[str, pd.DataFrame, list[str]]]:
        for name, level in self._levels.items():
            n = len(level.table)
            title = word(Message("prevalence.first_rows", name=name, shown=_SHOWN, n=n)) if n > _SHOWN else name
            table, notes = with_footnotes(with_worded_notes(level.table.head(_SHOWN)), level.keys)
            yield title, readable(table, level.keys, per), notes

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
