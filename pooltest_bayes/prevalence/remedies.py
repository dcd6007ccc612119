"""What to add to a formula that misses the differences between some groups of pools."""

from collections.abc import Sequence

from ..data.pools.checked import Pools
from ..formula.columns import column_kind
from ..formula.predictor import Predictor
from ..messages import Message

FEW_VALUES = 8


def written(name: str) -> str:
    """A column as a formula spells it."""
    return name if str(name).isidentifier() else f"`{name}`"


def own_effect(pools: Pools, predictor: Predictor, columns: Sequence[str]) -> Message:
    """Advice that lets each combination of these columns move on its own."""
    frame, roles, levels = pools.frame, pools.roles, predictor.levels
    places = [name for name in roles.places if name in frame]
    if places and set(columns) & set(roles.coordinates):
        columns = [places[-1], *columns]
    groups = {*predictor.factors, *roles.time, *places, *(name for level in levels for name in level.columns)}
    named = [name for name in dict.fromkeys(columns) if name in groups and name in frame]
    named.sort(key=lambda name: name in roles.time)
    if not named:
        return Message("own.add_something")
    factors = " * ".join(
        written(name) if column_kind(frame[name]) == "category" else f"C({written(name)})" for name in named
    )
    group = f"(1 | {':'.join(map(written, named))})"
    if any(set(named) == set(level.columns) for level in levels):
        return Message("own.shrunk", factors=factors)
    if len(named) == 1 and named[0] in predictor.factors:
        return Message("own.add_something")
    if any(frame[name].nunique() > FEW_VALUES for name in named):
        return Message("own.add_group", group=group)
    if len(named) == 1:
        return Message("own.add_factor", factor=factors)
    return Message("own.add_either", group=group, factors=factors)
