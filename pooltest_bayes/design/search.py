"""The sites needed when power does not rise steadily with their number."""

from collections.abc import Callable
from itertools import pairwise

import numpy as np

type Curve = Callable[[int], float]

_PROBES, _JUMP = 12, 0.02


def lasting_size(power: Curve, wanted: float, window: int, most: int) -> int | None:
    """The fewest sites that reach a power and keep it over the next `window` sizes, or None if `most` do not.

    With few positives, power falls as sites are added, and then jumps when one more positive pool can be tolerated.
    A size just after a jump is passed over if a slightly larger survey would fall short again.
    """
    short, step = 0, 1
    while short < most:
        enough = min(short + step, most)
        if power(enough) < wanted:
            short, step = enough, 2 * step
            continue
        while enough - short > 1:
            middle = (short + enough) // 2
            short, enough = (middle, enough) if power(middle) < wanted else (short, middle)
        if (dip := _last_dip(power, wanted, enough, min(enough + window, most))) is None:
            return enough
        short, step = dip, 1
    return None


def _last_dip(power: Curve, wanted: float, first: int, last: int) -> int | None:
    """A size from `first` to `last` whose power falls short, or None. Power is lowest just before each jump."""
    probes = np.unique(np.linspace(first, last, _PROBES + 1).round().astype(int)).tolist()
    for low, high in reversed(list(pairwise(probes))):
        if power(high) < wanted:
            return high
        while high - low > 1 and power(low) >= wanted and power(high) - power(low) > _JUMP:
            middle = (low + high) // 2
            low, high = (middle, high) if 2 * power(middle) < power(low) + power(high) else (low, middle)
        if power(low) < wanted:
            return low
    return None
