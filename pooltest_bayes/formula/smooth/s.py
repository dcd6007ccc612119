"""The term s(): a penalised spline, which may be cyclic."""

from dataclasses import dataclass, replace
from typing import Any, ClassVar

import pandas as pd

from ...core.arrays import Floats
from ...data.roles.cycles import DAYS_IN_YEAR, cycle_length
from ...data.roles.roles import Roles
from ...messages import FormulaError, Message
from ..columns import as_numbers, column_kind, read_column
from ..functions import true_or_false
from ..syntax import Node
from .build import Inputs, Settings, Smooth, refuse_few_values
from .spline import Spline, make_spline
from .terms import Reader, SmoothTerm, basis_size_up_to, number_above, one_of


@dataclass(frozen=True, eq=False)
class SplineSmooth(Smooth):
    """Its one setting is the `period`, which is None unless the curve is cyclic."""

    READERS: ClassVar[dict[str, Reader]] = {
        "k": basis_size_up_to(200),
        "cyclic": true_or_false,
        "period": number_above(0),
        "bs": one_of(("ps", "cc")),
    }

    @classmethod
    def make_term(cls, call: Node, inputs: tuple[Node, ...], by: str | None, options: dict[str, Any]) -> SmoothTerm:
        """Three options can each say that the curve is cyclic."""
        says = {"cyclic": options.get("cyclic"), "bs": options.get("bs") == "cc", "period": True}
        answers = {answer for name, answer in says.items() if name in options}
        if len(answers) > 1:
            raise FormulaError(Message("smooth.cyclic_or_not", call=call))
        term = super().make_term(call, inputs, by, options | {"cyclic": True in answers})
        return replace(term, label=f"s({inputs[0]}, cyclic)") if True in answers else term

    @classmethod
    def has_line(cls, term: SmoothTerm) -> bool:
        return not term.options["cyclic"]

    @classmethod
    def choose_settings(cls, term: SmoothTerm, frame: pd.DataFrame, roles: Roles) -> Settings:
        """The data's range does not give the period, because trapping often stops for part of the year."""
        if not term.options["cyclic"] or "period" in term.options:
            return {"period": term.options.get("period")}
        columns = {name: read_column(frame, name, term.node) for name in term.inputs[0].columns()}
        if any(column_kind(column) == "date" for column in columns.values()):
            return {"period": DAYS_IN_YEAR}
        (name,) = term.plain_columns
        if name and (period := cycle_length(name, as_numbers(columns[name], term.node), roles)):
            return {"period": period}
        raise FormulaError(Message("smooth.needs_period", term=term.node))

    @classmethod
    def make_basis(cls, term: SmoothTerm, settings: Settings, inputs: Inputs, x: Floats, level: str | None) -> Spline:
        period = settings["period"]
        if period and inputs.has_dates:
            period /= DAYS_IN_YEAR  # dates are read as years
        refuse_few_values(term, (x / period).round(12) % 1 if period else x, level)
        return make_spline(x, term.options.get("k"), period)

    @property
    def period(self) -> float | None:
        return self.settings["period"]

    def describe(self) -> list[Message]:
        if self.period is None:
            return []
        if self.inputs.has_dates:
            years = self.period / DAYS_IN_YEAR
            return [Message("smooth.period_in_years", term=self.term.label, n=years if years % 1 else int(years))]
        return [Message("smooth.period", term=self.term.label, period=self.period)]
