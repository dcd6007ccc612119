"""The lines about the data that every fit prints."""

from ..data.pools.checked import Pools
from ..messages import Message, as_message
from .predictor import Predictor


def describe_data(predictor: Predictor, pools: Pools) -> list[Message]:
    """Totals, groups, and anything the reader must know about how the table was used."""
    lines = [pools.describe(), *map(as_message, pools.steps)]
    if predictor.levels:
        counts = [Message("formula.group_count", level=level.name, n=len(level.keys)) for level in predictor.levels]
        lines.append(Message("formula.groups", counts=counts))
    lines += [Message("formula.counted_from", column=name, origin=origin) for name, origin in predictor.origins.items()]
    for smooth in {smooth.term: smooth for smooth in predictor.smooths}.values():
        lines += smooth.describe()
    if pools.left_out:
        lines.append(Message("formula.left_out", reasons=[each.message for each in pools.left_out]))
    return lines
