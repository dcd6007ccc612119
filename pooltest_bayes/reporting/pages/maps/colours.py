"""The legend of a map of sites, and each row's entry in it. Later entries are worse."""

from itertools import pairwise

import numpy as np
import pandas as pd
from matplotlib.ticker import MaxNLocator

from ....core.arrays import Floats, Ints
from ....decisions.verdicts import NO_VERDICT
from ....messages import Message
from ...labels import per_heading, verdict_label
from ...plots.intervals import MARKS
from .layout import Kind

# Neither blue nor vermilion, which stand for verdicts.
_SHADES = ("#fde9c4", "#f9b39a", "#e8709a", "#a3308f", "#45106b")


def by_result() -> list[Kind]:
    return [Kind(Message("maps.negative"), "#ffffff"), Kind(Message("maps.positive"), _SHADES[3], "D", 1.6)]


def by_verdict(verdicts: pd.Series) -> tuple[list[Kind], Ints]:
    kinds = [Kind(verdict_label(NO_VERDICT), "#ffffff", "D")]
    sizes = {"o": 0.9, "s": 0.75, "^": 1.15}
    kinds += [Kind(verdict_label(name), colour, shape, sizes[shape]) for name, (colour, shape) in MARKS.items()]
    return kinds, pd.Index([NO_VERDICT, *MARKS]).get_indexer(verdicts).clip(0)


def by_estimate(estimates: Floats, per: int) -> tuple[list[Kind], Ints]:
    def write(value: float) -> Message:
        return Message("maps.percent" if per == 100 else "maps.rate", value=value * per)

    edges = _edges(estimates[estimates > 0])
    labels = [
        per_heading(Message("report.range", low=write(low), high=write(high)), per) for low, high in pairwise(edges)
    ]
    shades = np.linspace(len(_SHADES) - 1, 0, len(labels)).round().astype(int)[::-1]
    kinds = [Kind(Message("report.no_estimate"), "#ffffff", "D"), Kind(per_heading(write(0), per), "#ffffff", size=0.7)]
    kinds += [Kind(label, _SHADES[shade]) for label, shade in zip(labels, shades, strict=True)]
    band = np.searchsorted(edges[1:-1], estimates, side="right")
    return kinds, np.select([np.isnan(estimates), estimates == 0], [0, 1], band + 2)


def _edges(values: Floats) -> Floats:
    """Round limits of at most five bands. They widen upwards if a few high values would leave the rest in one."""
    if not values.size:
        return np.array([0.0, 1.0])
    low, high = values.min(), values.max()
    if high > 5 * np.median(values):
        steps = np.outer(10.0 ** np.arange(np.floor(np.log10(low)), 1), [1, 2, 5]).ravel()
        inner = steps[(steps > np.quantile(values, 0.1)) & (steps < high)]
        inner = inner[:: int(np.ceil(len(inner) / (len(_SHADES) - 1)))]
        return np.array([0, *inner, steps[steps >= high][0]])
    # Estimates that hardly differ must not be spread over all the shades.
    ticks = MaxNLocator(len(_SHADES) - 1, steps=[1, 2, 2.5, 5, 10]).tick_values(min(low, high / 2), high)
    return np.asarray(ticks).clip(0, 1)
