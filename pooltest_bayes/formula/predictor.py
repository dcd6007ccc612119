"""A formula fitted to a table: the linear predictor's structure, and its matrices for any rows."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..core.arrays import Bools, Floats
from ..data.groups import first_rows, number_rows
from ..data.roles.roles import Roles
from ..messages import FormulaError, Message
from .columns import as_numbers, read_column
from .design import Design, build_design
from .levels import Level, build_levels
from .membership import group_indices
from .origins import distant_origins
from .parse import Formula
from .smooth.build import Settings, Smooth
from .smooth.kinds import build_smooths, choose_settings, with_unpenalised
from .variables import COUNTS, Factor, Numeric, define_numeric

__all__ = ["Level", "Matrices", "Predictor", "build_predictor"]


@dataclass(frozen=True, eq=False)
class Matrices:
    """The numbers that turn parameters into a linear predictor, for each row of a table."""

    fixed: Floats  # (row, fixed column)
    offset: Floats  # (row,)
    group_index: Mapping[str, NDArray[np.int64]]  # by level: (row,); -1 where the group is not known
    group_design: Mapping[str, Floats]  # by level: (row, term)
    smooths: Mapping[str, Floats]  # by label: (row, basis function)

    @cached_property
    def smooth_places(self) -> dict[str, tuple[Floats, NDArray[np.int64]]]:
        """Each basis's distinct rows, and which each row is. A map has many columns, but few places."""
        numbered = {label: number_rows(basis) for label, basis in self.smooths.items()}
        return {label: (self.smooths[label][first_rows(index)], index) for label, index in numbered.items()}


@dataclass(frozen=True, eq=False)
class Predictor:
    """Everything that a formula learns from its training data."""

    formula: Formula
    levels: tuple[Level, ...]  # ancestors before descendants
    design: Design = field(repr=False)
    offsets: tuple[Numeric, ...] = field(repr=False)
    smooths: tuple[Smooth, ...] = field(repr=False)
    origins: Mapping[str, float] = field(default_factory=dict)  # covariates that are not counted from 0

    @property
    def fixed_names(self) -> tuple[str, ...]:
        return self.design.names

    @property
    def covariates(self) -> tuple[str, ...]:
        """The data columns that fixed terms, smooths, offsets and random slopes use."""
        return self.formula.covariates

    @property
    def factors(self) -> tuple[str, ...]:
        """The covariates that the model treats as categories."""
        designs = [self.design, *(design for level in self.levels for design in level.designs)]
        coded = {v.column for design in designs for v in design.variables.values() if isinstance(v, Factor)}
        return tuple(name for name in self.covariates if name in coded)

    @property
    def settings(self) -> list[Settings]:
        """What each smooth term took from the roles, such as a period or a projection."""
        return list({smooth.term: smooth.settings for smooth in self.smooths}.values())

    def matrices(self, frame: pd.DataFrame, levels: Collection[str] | None = None) -> Matrices:
        """The matrices for a table that has the covariates and, optionally, the grouping columns.

        Groups are looked for only at the `levels` named, by default all.
        """
        frame = self.from_origins(frame)
        return Matrices(
            fixed=self.design.matrix(frame),
            offset=sum((offset.evaluate(frame)[:, 0] for offset in self.offsets), np.zeros(len(frame))),
            group_index=group_indices(self.levels, frame, levels),
            group_design={level.name: level.matrix(frame) for level in self.levels},
            smooths={smooth.label: smooth.matrix(frame) for smooth in self.smooths},
        )

    def from_origins(self, frame: pd.DataFrame) -> pd.DataFrame:
        """The table as the terms see it."""
        return _shifted(frame, self.origins)

    def beyond_smooths(self, frame: pd.DataFrame) -> dict[str, Bools]:
        """For each smooth, the rows that lie outside its data."""
        return {smooth.label: smooth.outside(self.from_origins(frame)) for smooth in self.smooths}


def build_predictor(
    formula: Formula,
    frame: pd.DataFrame,
    *,
    counts: Floats | None = None,
    near_origins: bool = False,
    roles: Roles | None = None,
    settings: Sequence[Settings] | None = None,
) -> Predictor:
    """Learn a formula's factor levels, transforms and groups from a table.

    Parameters
    ----------
    formula
        From `parse_formula`.
    frame
        The training data, with no missing value in the formula's columns.
    counts
        The pools that each row stands for, by default one. They weight scale(), center(), poly() and bs().
    near_origins
        Count covariates such as calendar years from their least value, where priors would otherwise suffer.
    roles
        What the columns mean, from which the smooths take periods and projections. By default they are inferred.
    settings
        Those of a saved fit's smooth terms, which take the place of `roles`.

    Examples
    --------
    >>> from pooltest_bayes.formula.parse import parse_formula
    >>> frame = pd.DataFrame({"Region": list("AABB"), "Site": [1, 2, 3, 4]})
    >>> predictor = build_predictor(parse_formula("Result ~ Region + (1 | Site)"), frame)
    >>> predictor.fixed_names
    ('Intercept', 'Region[B]')
    >>> predictor.matrices(pd.DataFrame({"Region": ["B", "B"], "Site": [4, 9]})).group_index
    {'Site': array([ 3, -1])}
    """
    if not len(frame):
        raise FormulaError(Message("formula.no_rows", formula=formula.text))
    origins = distant_origins(formula, frame) if near_origins else {}
    if settings is None:
        settings = choose_settings(formula.smooths, frame, roles)
    frame = _shifted(frame, origins)
    if counts is not None:
        frame[COUNTS] = counts
    smooths = build_smooths(formula.smooths, settings, frame)
    design = build_design(with_unpenalised(formula.fixed, formula.smooths, frame), frame)
    offsets = tuple(define_numeric(node, frame) for node in formula.offsets)
    for offset in offsets:
        offset.evaluate(frame)  # trains any transform inside it
    return Predictor(formula, build_levels(formula.groups, frame), design, offsets, smooths, origins)


def _shifted(frame: pd.DataFrame, origins: Mapping[str, float]) -> pd.DataFrame:
    shifted = frame.copy(deep=False)
    for name, origin in origins.items():
        shifted[name] = as_numbers(read_column(frame, name, name), name) - origin
    return shifted
