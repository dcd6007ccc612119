"""A covariate's values as the model sees them: categories, numbers, dates, or places in a cycle."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..core.arrays import Floats
from ..core.tables import format_label
from ..data.roles import roles
from ..formula.columns import as_dates, column_kind
from ..formula.parameters import Fit
from ..messages import Message, word

YEAR = 365.25
_EPOCH, _DAY = pd.Timestamp("1970-01-01"), pd.Timedelta(days=1)


@dataclass(frozen=True, eq=False)
class Scale:
    """A number or date. Its `places` are numbers, in days for a date, and lie in one cycle if it has a `period`."""

    name: str
    is_date: bool
    period: float | None
    start: float  # of the cycle
    names_groups: bool
    is_year: bool

    @property
    def is_season(self) -> bool:
        return self.is_date and self.period is not None and abs(self.period - YEAR) < 1

    def places(self, column: pd.Series) -> Floats:
        values = _numbers(column, self.is_date)
        return self.start + (values - self.start) % self.period if self.period else values

    def values(self, places: Floats) -> np.ndarray:
        """What the model is given for these places."""
        return (_EPOCH + pd.to_timedelta(places, unit="D").round("s")).to_numpy() if self.is_date else places

    def label(self, place: float) -> str:
        """A place as text in the current voice. A place in a cycle has no year, because the model gives it none."""
        if not self.is_date:
            return format_label(float(place) if place % 1 == 0 else float(f"{place:.6g}"))
        date = _EPOCH + place * _DAY
        if self.is_season:
            return word(Message("formula.day_of_year", date=date))
        return word(Message("formula.day_of_cycle", day=place - self.start)) if self.period else date.date().isoformat()


def factors(fit: Fit) -> list[str]:
    """The covariates that the model treats as categories."""
    coded = fit.predictor.factors
    return [n for n in fit.predictor.covariates if n in coded or column_kind(fit.pools.frame[n]) == "category"]


def subjects(fit: Fit) -> list[str]:
    """The covariates, less a surface's coordinates and the offsets."""
    formula = fit.predictor.formula
    mapped = [node for term in formula.smooths if len(term.inputs) > 1 for node in term.inputs]
    hidden = {name for node in (*mapped, *formula.offsets) for name in node.columns()}
    return [name for name in formula.covariates if name not in hidden]


def scale_of(fit: Fit, name: str) -> Scale:
    column = fit.pools.frame[name]
    is_date, grouped = column_kind(column) == "date", any(name in level.columns for level in fit.predictor.levels)
    period, start = None if grouped else _period(fit, name), float(_numbers(column, is_date).min())
    if period and is_date and abs(period - YEAR) < 1:
        start = (pd.Timestamp((_EPOCH + start * _DAY).year, 1, 1) - _EPOCH) / _DAY
    return Scale(name, is_date, period, start, grouped, not is_date and fit.pools.roles.units.get(name) == roles.YEAR)


def _period(fit: Fit, name: str) -> float | None:
    """The length of the cycle, if the model knows the covariate only by its place in one."""
    formula = fit.predictor.formula
    terms = [*formula.fixed, formula.offsets, *(term for group in formula.groups for term in group.terms)]
    if any(name in node.columns() for term in terms for node in term):
        return None
    periods = {
        each.period if node.kind == "name" else None
        for each in fit.predictor.smooths
        for node in each.term.inputs
        if name in node.columns()
    }
    return periods.pop() if len(periods) == 1 else None


def _numbers(column: pd.Series, is_date: bool) -> Floats:
    if not is_date:
        return column.to_numpy(float)
    return ((as_dates(column, column.name).dt.tz_localize(None) - _EPOCH) / _DAY).to_numpy(float)
