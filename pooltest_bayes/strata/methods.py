"""The options with which a table of strata was made, and their stored form."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, fields
from typing import Any, ClassVar

from ..bayes.sampler.settings import Sampler
from ..data.pools.columns import Assay, PoolColumns
from ..prevalence.intervals import Summary
from ..priors.accuracy import ACCURACY
from ..priors.prior import Prior, restore, storable


@dataclass(frozen=True, kw_only=True)
class Method:
    """The options that both estimators take."""

    name: ClassVar[str]

    result: str | list[str]
    size: str | int
    n_pools: str | None
    assay: Assay
    summary: Summary

    @property
    def by_pathogen(self) -> bool:
        """Whether the table's first key is "result"."""
        return isinstance(self.result, list)

    def stored(self) -> dict[str, Any]:
        """One flat mapping that JSON can hold. Saved tables carry it, so keys may be added but never changed."""
        own = {each.name: getattr(self, each.name) for each in fields(self) if each.name not in ("assay", "summary")}
        flat = own | self.assay.of_pools | asdict(self.summary)
        return {name: asdict(value) if isinstance(value, Sampler) else storable(value) for name, value in flat.items()}


@dataclass(frozen=True, kw_only=True)
class PlainMethod(Method):
    name = "pool_prev"

    prior: Prior | None
    prior_absent: float
    estimator: str
    interval: str


@dataclass(frozen=True, kw_only=True)
class NestedMethod(Method):
    name = "hier_pool_prev"

    hierarchy: Sequence[str]
    priors: dict[str, str]  # in words
    sampler: Sampler | None  # None if every stratum was integrated
    estimand: str = "mean"
    prior_set: str | None = None  # releases up to 0.2.0 did not store it
    own_priors: Sequence[str] = ()  # the names of those that replace some of the set


def column_options(roles: Sequence[PoolColumns] | PoolColumns) -> dict[str, Any]:
    """The fields of a `Method` that name columns."""
    if isinstance(roles, PoolColumns):
        return {"result": roles.result, "size": roles.size, "n_pools": roles.n_pools}
    return column_options(roles[0]) | {"result": [each.result for each in roles]}


def restore_method(name: str, stored: dict[str, Any]) -> PlainMethod | NestedMethod:
    """The reverse of `Method.stored`."""
    kind = PlainMethod if name == PlainMethod.name else NestedMethod
    values: dict[str, Any] = stored | {
        "assay": Assay(*(restore(stored[each]) for each in ACCURACY)),
        "summary": Summary(*(stored[each.name] for each in fields(Summary))),
        "prior": restore(stored.get("prior")),
        "sampler": Sampler(**stored["sampler"]) if stored.get("sampler") else None,
    }
    return kind(**{each.name: values[each.name] for each in fields(kind) if each.name in values})
