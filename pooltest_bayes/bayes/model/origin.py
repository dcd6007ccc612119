"""What a PyMC model remembers of `build_model`, so that the user's additions can be told from it."""

from dataclasses import dataclass
from typing import Any

from ...messages.errors import PoolTestError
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
        raise PoolTestError(
            f"from_pymc needs the model that build_model returned, and this {type(model).__name__} is not one. "
            "A copy, as from pm.do or pm.observe, forgets its formula: add to the model in a `with model:` block."
        )
    return origin
