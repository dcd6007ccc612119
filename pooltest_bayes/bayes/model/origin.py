"""What a PyMC model remembers of `build_model`, so that the user's additions can be told from it."""

from dataclasses import dataclass
from typing import Any

from ...messages import Message, PoolTestError
from .specification import Specification

PREVALENCE = "prevalence"
_ATTRIBUTE = "_pooltest_origin"


@dataclass(frozen=True, eq=False)
class Origin:
    """The specification, and the variables and dimensions that were built from it."""

    spec: Specification
    variables: frozenset[str]
    dims: frozenset[str]

    def own(self, variables: list[Any]) -> list[Any]:
        """Those that the user added."""
        return [each for each in variables if each.name not in self.variables]

    def built(self, variables: list[Any]) -> list[Any]:
        return [each for each in variables if each.name in self.variables]


def record_origin(model: Any, spec: Specification) -> None:
    setattr(model, _ATTRIBUTE, Origin(spec, frozenset(model.named_vars), frozenset(model.coords)))


def read_origin(model: Any) -> Origin:
    origin = getattr(model, _ATTRIBUTE, None)
    if not isinstance(origin, Origin):
        raise PoolTestError(Message("model.not_built_here", kind=type(model).__name__))
    return origin
