"""Axes that one wide interval cannot flatten, and marks for what they cut off."""

from typing import Literal

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import FixedLocator, MaxNLocator, NullLocator

from ...core.arrays import Floats
from ...messages import Message, word
from .style import INK

_MARGIN, _ROOM = 1.05, 2.5


def linear_top(estimates: Floats, uppers: Floats, threshold: float | None) -> float:
    """The top of an axis that shows every estimate, the threshold, and all but extreme upper limits."""
    uppers = uppers[np.isfinite(uppers)]
    needed = max(np.nanmax(estimates, initial=0), threshold or 0)
    usual = np.quantile(uppers, 0.5, method="lower") if len(uppers) else 0
    room = _ROOM * max(needed, usual)
    return float(_MARGIN * max(needed, min(uppers.max(initial=0), room))) or 1.0


def log_range(estimates: Floats, lowers: Floats, uppers: Floats, threshold: float | None) -> tuple[float, float]:
    """The ends of a log axis: the threshold, the estimates over 10,000-fold, and limits within tenfold of them."""
    needed = np.append(estimates[estimates > 0], threshold or [])
    least = min(max(needed.min(), needed.max() / 1e4), threshold or 1)
    low = min(least, max(np.nanmin(lowers), least / 10))
    high = max(needed.max(), min(np.nanmax(uppers), needed.max() * 10))
    return float(low / 1.2), float(high * 1.2)


def log_ticks(axis: Axis, low: float, high: float) -> None:
    """Put ticks at round numbers, however few decades there are."""
    steps = (1,) if high / low > 500 else (1, 3) if high / low > 50 else (1, 2, 5)
    ticks = np.outer(10.0 ** np.arange(np.floor(np.log10(low)), np.ceil(np.log10(high)) + 1), steps).ravel()
    if high / low < 6:
        ticks = np.asarray(MaxNLocator(6, steps=[1, 2, 5, 10]).tick_values(low, high))
    axis.set_major_locator(FixedLocator(ticks[(ticks >= low) & (ticks <= high)].tolist()))
    axis.set_minor_locator(NullLocator())


def mark_cuts(axes: Axes, which: Literal["x", "y"], place: Floats, lower: Floats, upper: Floats) -> None:
    """An arrowhead at the edge for each interval or point that goes past it. The limits must be set first."""
    low, high = axes.get_xlim() if which == "x" else axes.get_ylim()
    label = word(Message("plots.beyond_axis"))
    for cut, edge, marker in zip((upper > high, lower < low), (high, low), "43" if which == "x" else "21", strict=True):
        if cut.any():
            points = (np.full(cut.sum(), edge), place[cut])[:: 1 if which == "x" else -1]
            style = {"linestyle": "none", "marker": marker, "color": INK, "markersize": 8 if len(place) < 200 else 5}
            axes.plot(*points, label=label, clip_on=False, scalex=False, scaley=False, **style)  # type: ignore[arg-type]
            label = "_"
