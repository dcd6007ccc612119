"""What every kind of smooth term provides, and how one is fitted to a table."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Protocol, Self

import numpy as np
import pandas as pd

from ...core.arrays import Bools, Floats, Ints
from ...data.geo.globe import centre, flatten
from ...data.roles.roles import Roles
from ...messages import FormulaError, Message
from ...priors.prior import Prior
from ..syntax import Node
from ..terms import MAX_COLUMNS
from ..variables import Factor, Numeric, define_numeric, define_variable
from .terms import Reader, SmoothTerm

type Settings = Mapping[str, Any]  # what a term took from the roles, as plain data for a saved fit

_MOST_BASIS, _LEAST_VALUES = 2 * MAX_COLUMNS, 3


@dataclass(frozen=True, eq=False)
class Projection:
    """Longitude and latitude as kilometres, by an azimuthal equidistant projection about the survey."""

    term: SmoothTerm
    longitude: int  # that input's position
    centre: Floats  # in degrees, east first

    def __call__(self, degrees: Floats) -> Floats:
        return flatten(_east_first(degrees, self.longitude, self.term), self.centre)


def make_projection(term: SmoothTerm, longitude: int, degrees: Floats) -> Projection:
    """Centre the projection on the distinct places among `degrees` (row, input)."""
    return Projection(term, longitude, centre(_east_first(np.unique(degrees, axis=0), longitude, term)))


def _east_first(degrees: Floats, longitude: int, term: SmoothTerm) -> Floats:
    east, north = degrees[:, longitude], degrees[:, 1 - longitude]
    if np.abs(north).max() > 90 or np.abs(east).max() > 360:
        raise FormulaError(Message("smooth.not_degrees", term=term.node))
    return np.column_stack([east, north])


class Basis(Protocol):
    """Functions of a term's inputs, each of which gets a coefficient."""

    @property
    def width(self) -> int: ...

    def matrix(self, x: Floats) -> Floats: ...

    def outside(self, x: Floats) -> Bools: ...


@dataclass(frozen=True)
class Scalar:
    """A parameter such as an sd: its range, and its default prior if the named set of priors does not give it."""

    default: Prior | None = None
    lower: float = 0
    upper: float = np.inf


@dataclass(frozen=True, eq=False)
class Inputs:
    """How a table gives a term's coordinates."""

    variables: tuple[Numeric, ...]
    projection: Projection | None = None

    @property
    def has_dates(self) -> bool:
        return any(variable.origins for variable in self.variables)

    def read(self, frame: pd.DataFrame) -> Floats:
        values = np.hstack([variable.evaluate(frame) for variable in self.variables])
        return self.projection(values) if self.projection else values


@dataclass(frozen=True, eq=False)
class Smooth(ABC):
    """One curve or surface. A term with `by` makes one for each `position` among the factor's levels.

    Each kind of term is a subclass, listed in kinds.py. It gives `READERS` and `make_basis`, and overrides whatever
    else differs from the default: independent normal coefficients that share one sd.
    """

    READERS: ClassVar[Mapping[str, Reader]]  # the options, apart from `by`
    MOST_INPUTS: ClassVar[int] = 1

    term: SmoothTerm
    settings: Settings
    inputs: Inputs
    basis: Basis
    by: Factor | None = None
    position: int = 0

    # From the formula's text to a basis.

    @classmethod
    def make_term(cls, call: Node, inputs: tuple[Node, ...], by: str | None, options: dict[str, Any]) -> SmoothTerm:
        """The term, from options that have each been checked alone."""
        return SmoothTerm(call, inputs, str(Node("call", call.value, inputs)), by, options)

    @classmethod
    def has_line(cls, term: SmoothTerm) -> bool:
        """Whether the term adds a straight line in its input to the fixed effects."""
        return False

    @classmethod
    def choose_settings(cls, term: SmoothTerm, frame: pd.DataFrame, roles: Roles) -> Settings:
        """Whatever depends on the meaning of the columns. A saved fit keeps the answer and does not ask again."""
        return {}

    @classmethod
    def make_inputs(cls, term: SmoothTerm, settings: Settings, frame: pd.DataFrame) -> Inputs:
        return Inputs(tuple(define_numeric(node, frame) for node in term.inputs))

    @classmethod
    @abstractmethod
    def make_basis(cls, term: SmoothTerm, settings: Settings, inputs: Inputs, x: Floats, level: str | None) -> Basis:
        """The basis for the values `x` (row, input), which are those of one `level` if the term has `by`."""

    # The priors.

    @property
    def scalars(self) -> dict[str, Scalar]:
        """The parameters other than coefficients, by the class of their prior. The sd comes first."""
        return {"sd": Scalar()}

    def symbolic_coefficients(self, standard: Any, scalars: Sequence[Any]) -> Any:
        """The coefficients in PyMC, from standard normal variables and the scalars."""
        return scalars[0] * standard

    @property
    def spectrum(self) -> Floats | None:
        """For the sampler, if the coefficients' sds depend on the second scalar; see `process.log_scale`."""
        return None

    @property
    def grid(self) -> Ints | None:
        """For the sampler, if each basis function is a product of one function of each of two inputs."""
        return None

    # After sampling. `scalars` holds the draws of each scalar.

    def for_prediction(self, coefficients: Floats, scalars: Sequence[Floats], rng: np.random.Generator) -> Floats:
        """Draws for every column of `matrix`, which may have more columns than were sampled."""
        return coefficients

    def cautions(self, scalars: Sequence[Floats]) -> list[Message]:
        return []

    def describe(self) -> list[Message]:
        """What a reader must know of the settings."""
        return []

    @property
    def period(self) -> float | None:
        """The length of the cycle, in days for a date, if the term repeats."""
        return None

    @property
    def shortest_length(self) -> float:
        """The shortest length scale that the basis can follow, or 0 if the term has no length scale."""
        return 0.0

    # The same for every kind.

    @classmethod
    def build(cls, term: SmoothTerm, settings: Settings, frame: pd.DataFrame) -> list[Self]:
        """Learn the term's basis or, with `by`, a basis for each level."""
        inputs = cls.make_inputs(term, settings, frame)
        x = inputs.read(frame)
        if term.by is None:
            return [cls(term, settings, inputs, cls.make_basis(term, settings, inputs, x, None))]
        factor = define_variable(Node("call", "C", (Node("name", term.by),)), frame)
        assert isinstance(factor, Factor)
        level, smooths = factor.evaluate(frame), []
        for i, name in enumerate(factor.names(False)):
            basis = cls.make_basis(term, settings, inputs, x[level == i], name)
            if basis.width * factor.width > _MOST_BASIS:
                raise FormulaError(Message("smooth.too_many_columns", term=term.node, limit=_MOST_BASIS))
            smooths.append(cls(term, settings, inputs, basis, factor, i))
        return smooths

    @property
    def label(self) -> str:
        return self.term.label + (f":{self.by.names(False)[self.position]}" if self.by else "")

    @property
    def scalar_names(self) -> list[str]:
        """The scalars' rows in the summary."""
        return [f"{name}({self.label})" for name in self.scalars]

    @property
    def map_columns(self) -> list[str]:
        """For a surface over two columns of numbers, the one drawn eastward and then the other. Otherwise nothing."""
        names = [name for node in self.term.inputs for name in dict.fromkeys(node.columns())]
        if self.inputs.has_dates or not len(self.term.inputs) == len(names) == len(set(names)) == 2:
            return []
        return names[::-1] if self.inputs.projection and self.inputs.projection.longitude else names

    def matrix(self, frame: pd.DataFrame) -> Floats:
        distinct, index = self._distinct(frame)
        return self.basis.matrix(distinct)[index] * self._applies(frame)[:, None]

    def outside(self, frame: pd.DataFrame) -> Bools:
        distinct, index = self._distinct(frame)
        return self.basis.outside(distinct)[index] & self._applies(frame)

    def _distinct(self, frame: pd.DataFrame) -> tuple[Floats, np.ndarray]:
        return np.unique(self.inputs.read(frame), axis=0, return_inverse=True)

    def _applies(self, frame: pd.DataFrame) -> Bools:
        return self.by.evaluate(frame) == self.position if self.by else np.ones(len(frame), dtype=bool)


def refuse_few_values(term: SmoothTerm, x: Floats, level: str | None) -> None:
    if (n := len(np.unique(x, axis=0))) < _LEAST_VALUES:
        code = "smooth.few_values" if level is None else "smooth.few_values_in_level"
        raise FormulaError(Message(code, term=term.node, n=n, level=level, least=_LEAST_VALUES))
