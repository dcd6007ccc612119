"""The names of variables and dimensions, shared by the PyMC model and the posterior."""

from collections.abc import Sequence
from dataclasses import dataclass

from ...formula.predictor import Level
from ...formula.smooth.build import Smooth
from ...priors.prior import BoundedPrior
from .specification import Specification

COEFFICIENTS, COEFFICIENT, POOL = "beta", "coefficient", "pool"
CENTRED_INTERCEPT = "centred_intercept"
_RESERVED = (
    "chain",
    "draw",
    "sample",
    COEFFICIENTS,
    COEFFICIENT,
    POOL,
    CENTRED_INTERCEPT,
    "sensitivity",
    "specificity",
)


def variable_name(name: str) -> str:
    """A user's name as PyMC and netCDF allow it: without slashes, and clear of our own."""
    return name.replace("/", "_") + "_" * (name in _RESERVED)


def scalar_name(row: str) -> str:
    """The variable behind a row of the summary, other than a coefficient."""
    return row.replace("/", "_")


@dataclass(frozen=True)
class LevelVariables:
    """The names that belong to one level."""

    level: Level

    @property
    def dims(self) -> tuple[str, str]:
        name = variable_name(self.level.name)
        return name, f"{name}_term"

    @property
    def coords(self) -> dict[str, Sequence[str]]:
        return {self.dims[0]: list(self.level.labels), self.dims[1]: list(self.level.terms)}

    @property
    def effects(self) -> str:
        return f"effect_{self.dims[0]}"

    @property
    def standard_effects(self) -> str:
        return f"z_{self.dims[0]}"

    def correlation_factor(self, block: tuple[int, ...]) -> str:
        return f"chol_{self.dims[0]}" + (f"_{block[0]}" if block[0] else "")


@dataclass(frozen=True)
class SmoothVariables:
    """The names that belong to one smooth."""

    smooth: Smooth

    @property
    def coefficients(self) -> str:
        return scalar_name(self.smooth.label)

    @property
    def standard(self) -> str:
        return f"z_{self.coefficients}"

    @property
    def dim(self) -> str:
        return f"{self.coefficients}_basis"


def slope_groups(spec: Specification) -> dict[str, tuple[BoundedPrior, list[int]]]:
    """The fixed columns other than the intercept, as one variable for each distinct prior."""
    columns: dict[BoundedPrior, list[int]] = {}
    for j, name in enumerate(spec.predictor.fixed_names):
        if j or not spec.has_intercept:
            columns.setdefault(spec.priors.scalars[name], []).append(j)
    return {f"slopes_{n}" if n > 1 else "slopes": item for n, item in enumerate(columns.items(), start=1)}
