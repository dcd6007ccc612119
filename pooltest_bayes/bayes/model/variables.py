"""The names of variables and dimensions, shared by the PyMC model and the posterior."""

from collections.abc import Sequence
from dataclasses import dataclass

from ...formula.levels import correlation_names
from ...formula.predictor import Level
from ...formula.smooth.build import Smooth
from ...messages import FormulaError, Message
from ...priors.accuracy import ACCURACY
from ...priors.joint import JointPrior
from ...priors.prior import BoundedPrior
from .specification import Specification

COEFFICIENTS, COEFFICIENT, POOL = "beta", "coefficient", "pool"
CENTRED_INTERCEPT = "centred_intercept"
_RESERVED = ("chain", "draw", "sample", COEFFICIENTS, COEFFICIENT, POOL, CENTRED_INTERCEPT, *ACCURACY)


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
    name: str

    @property
    def dims(self) -> tuple[str, str]:
        return self.name, f"{self.name}_term"

    @property
    def coords(self) -> dict[str, Sequence[str]]:
        return {self.dims[0]: list(self.level.labels), self.dims[1]: list(self.level.terms)}

    @property
    def effects(self) -> str:
        return f"effect_{self.name}"

    @property
    def standard_effects(self) -> str:
        return f"z_{self.name}"

    def correlation_factor(self, block: tuple[int, ...]) -> str:
        return f"chol_{self.name}" + (f"_{block[0]}" if block[0] else "")

    @property
    def every_name(self) -> set[str]:
        factors = [self.correlation_factor(block) for block in self.level.blocks if len(block) > 1]
        parts = {factor + part for factor in factors for part in ("", "_dim_0", "_dim_1")}
        return {*self.dims, self.effects, self.standard_effects, *parts}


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


def slope_groups(spec: Specification) -> dict[str, tuple[BoundedPrior | JointPrior, list[int]]]:
    """The fixed columns other than the intercept, as one variable for each distinct prior."""
    columns: dict[BoundedPrior | JointPrior, list[int]] = {}
    joint = spec.priors.joint
    for j, name in enumerate(spec.predictor.fixed_names):
        if j or not spec.has_intercept:
            columns.setdefault(joint if joint and j in joint.columns else spec.priors.scalars[name], []).append(j)
    stem = "fixed_slopes" if spec.predictor.formula.response.startswith("slopes") else "slopes"
    return {f"{stem}_{n}" if n > 1 else stem: item for n, item in enumerate(columns.items(), start=1)}


def level_variables(spec: Specification) -> dict[str, LevelVariables]:
    """Each level's names. Only one that would clash gets underscores, since saved fits rely on the rest."""
    _refuse_alike(spec)
    taken = {name + part for name in slope_groups(spec) for part in ("", "_dim")}
    found = {}
    for level in spec.predictor.levels:
        names = LevelVariables(level, variable_name(level.name))
        while names.every_name & taken:
            names = LevelVariables(level, names.name + "_")
        taken |= names.every_name
        found[level.name] = names
    return found


def _refuse_alike(spec: Specification) -> None:
    """Without their slashes two rows may share a name, and one's draws would pass for the other's."""
    rows = [row for row in spec.priors.scalars if row not in spec.predictor.fixed_names]
    rows += [row for level in spec.predictor.levels for row in correlation_names(level)]
    first: dict[str, str] = {}
    for row in rows:
        if (other := first.setdefault(scalar_name(row), row)) != row:
            raise FormulaError(Message("model.names_alike", first=other, second=row))
