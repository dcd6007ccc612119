"""Prevalence draws for rows of a regression's table. A row uses the effects of every group that it names."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse

from ..core.arrays import Floats, Ints
from ..core.integrals import mean_prevalence
from ..core.links import Link, get_link
from ..data.groups import first_rows, group_rows, is_nested, match_rows
from ..formula.levels import Level
from ..formula.parameters import Fit, Parameters, linear_predictor
from ..formula.predictor import Matrices

_IN_CACHE = 200_000
_CHUNK = 500_000  # draws x rows held at once


@dataclass(frozen=True, eq=False)
class Rows:
    """Rows at which to work out prevalence.

    The effects of the `kept` levels are used where the group is known. The others are averaged over or, without
    `averaged`, set to zero.
    """

    link: Link
    matrices: Matrices
    kept: tuple[str, ...]
    averaged: bool = True

    @classmethod
    def at(cls, fit: Fit, level: Level | None, keys: pd.DataFrame, estimand: str = "mean") -> "Rows":
        """The rows with these keys in a level's table or, for None, in the population's."""
        frame = with_implied_groups(fit, keys)
        kept = levels_used(fit, level, frame.columns)
        return cls(get_link(fit.link), fit.predictor.matrices(frame, kept), kept, estimand == "mean")

    def __len__(self) -> int:
        return len(self.matrices.offset)

    def chunks(self, parameters: Parameters) -> Iterator[slice]:
        return _chunks(len(self), parameters, _CHUNK)

    def prevalence(self, parameters: Parameters, rows: slice | Ints = slice(None)) -> Floats:
        """Draws (draw, row), which are NaN in rows that separation leaves without an estimate."""
        draws = self._prevalence(parameters, rows)
        if parameters.unbounded is not None:
            draws[:, (np.abs(self.matrices.fixed[rows] @ parameters.unbounded) > 1e-4).any(axis=1)] = np.nan
        return draws

    def _prevalence(self, parameters: Parameters, rows: slice | Ints) -> Floats:
        matrices = self.matrices
        eta = linear_predictor(parameters, matrices, rows, self.kept)
        variance = np.zeros((len(eta), 1))
        for name, covariance in parameters.covariance.items():
            design, index = matrices.group_design[name][rows], matrices.group_index[name][rows]
            known = (index >= 0) & (name in self.kept)
            if self.averaged and not known.all():
                products = design[:, :, None] * design[:, None, :] * ~known[:, None, None]
                products = products[: 1 if (products == products[0]).all() else None]  # one sd for all rows is cheaper
                variance = variance + covariance.reshape(len(eta), -1) @ products.reshape(len(products), -1).T
        if not variance.any():
            return self.link.prevalence(eta)
        return mean_prevalence(self.link, eta, np.sqrt(np.maximum(variance, 0)))


@dataclass(frozen=True, eq=False)
class Averages:
    """Rows that each average some of the `parts`, draw by draw. A row with no part is NaN."""

    parts: Rows
    shares: sparse.csr_array  # (row, part)

    @classmethod
    def of(cls, parts: Rows, row: Ints, part: Ints, specimens: Floats, n_rows: int) -> "Averages":
        """Weight the parts by their specimens. `row`, `part` and `specimens` have a value for each pool."""
        shares = specimens / np.bincount(row, specimens)[row]
        return cls(parts, sparse.csr_array((shares, (row, part)), (n_rows, len(parts))))

    def __len__(self) -> int:
        return self.shares.shape[0]

    def chunks(self, parameters: Parameters) -> Iterator[slice]:
        return _chunks(len(self), parameters, 4 * _CHUNK)  # rows that share parts gain from staying together

    def prevalence(self, parameters: Parameters, rows: slice = slice(None)) -> Floats:
        shares = self.shares[rows]
        used, draws = np.unique(shares.indices), np.zeros((len(parameters.fixed), shares.shape[0]))
        shares, step = shares[:, used], max(1, _IN_CACHE // max(1, len(used)))
        for start in range(0, len(draws), step):
            some = slice(start, start + step)
            draws[some] = (shares @ self.parts.prevalence(parameters.take(some), used).T).T
        return np.where(np.diff(shares.indptr) > 0, draws, np.nan)


def _chunks(n_rows: int, parameters: Parameters, size: int) -> Iterator[slice]:
    step = max(1, size // len(parameters.fixed))
    return (slice(start, start + step) for start in range(0, n_rows, step))


def names_a_group(level: Level, columns: Collection[str]) -> bool:
    """Whether these columns tell the level's groups apart. A week does not name one of `Year/Week`."""
    given = [name for name in level.columns if name in columns]
    return set(level.own) <= set(given) and not level.keys.duplicated(given).any()


def levels_used(fit: Fit, own: Level | None, columns: Collection[str]) -> tuple[str, ...]:
    """The levels whose effects are used in the table for `own`, whose rows have these columns."""
    named = [level for level in fit.predictor.levels if level is own or names_a_group(level, columns)]
    used = {name for level in named for name in (level.name, *level.ancestors)}
    return tuple(level.name for level in fit.predictor.levels if level.name in used)


def with_implied_groups(fit: Fit, rows: pd.DataFrame) -> pd.DataFrame:
    """Add the groups that follow from a factor, as the region does in `Village + (1 | Region)`."""
    frame = fit.pools.frame
    for name in (name for name in fit.predictor.factors if name in rows):
        values, value = group_rows(frame, name)
        for level in fit.predictor.levels:
            absent = [column for column in level.columns if column not in rows]
            if absent and is_nested(value, group_rows(frame, level.columns)[1]):
                source = first_rows(value)[match_rows(values, rows)]
                rows = rows.assign(**{column: frame[column].iloc[source].set_axis(rows.index) for column in absent})
    return rows
