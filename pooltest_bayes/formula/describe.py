"""The lines about the data that every fit prints."""

from ..data.pools.checked import Pools
from .predictor import Predictor
from .smooth.spline import Spline


def describe_data(predictor: Predictor, pools: Pools) -> list[str]:
    """Totals, groups, and anything the reader must know about how the table was used."""
    lines = [pools.describe(), *pools.steps]
    if predictor.levels:
        lines.append("Groups: " + ", ".join(f"{level.name} {len(level.keys):,}" for level in predictor.levels))
    lines += [f"{name} is counted from {origin:g}." for name, origin in predictor.origins.items()]
    for smooth in {smooth.term: smooth for smooth in predictor.smooths}.values():
        if smooth.inputs.projection:
            lines.append(f"{smooth.term.label} is in kilometres.")
        if isinstance(smooth.basis, Spline) and smooth.basis.cyclic:
            unit = (" year" + "s" * (smooth.basis.span != 1)) if smooth.inputs.variables[0].origins else ""
            lines.append(f"{smooth.term.label} has a period of {smooth.basis.span:g}{unit}.")
    if pools.left_out:
        lines.append("Rows left out: " + "; ".join(map(str, pools.left_out)))
    return lines
