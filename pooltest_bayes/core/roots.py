"""Many one-dimensional searches at once, each for the nearest point where a condition stops holding."""

from collections.abc import Callable

import numpy as np

from .arrays import Bools, Floats

type Condition = Callable[[Floats], Bools]


def bisect(holds: Condition, inside: Floats, outside: Floats, halvings: int = 32) -> Floats:
    """The boundary between points where the condition holds and points where it does not."""
    for _ in range(halvings):
        middle = (inside + outside) / 2
        kept = holds(middle)
        inside, outside = np.where(kept, middle, inside), np.where(kept, outside, middle)
    return (inside + outside) / 2


def first_crossing(holds: Condition, start: Floats, step: float, end: float) -> Floats:
    """Walk from `start` until the condition fails. The answer is infinite if it holds all the way to `end`."""
    inside = start
    while (moving := holds(inside + step) & ((end - inside) * step > 0)).any():
        inside = inside + step * moving
    return np.where((end - inside) * step > 0, bisect(holds, inside, inside + step), step * np.inf)
