"""The places and rounds at which every fit is held against its pools, whatever its formula."""

import pandas as pd

from ..formula.columns import as_dates
from ..formula.parameters import Fit


def cell_columns(fit: Fit) -> list[tuple[str, ...]]:
    """The whole survey and each kind of place, both over all time and at each round or year."""
    frame, roles = fit.pools.frame, fit.pools.roles
    named = [name for name in roles.places if name in frame]
    places = [tuple(named[:n]) for n in range(len(named) + 1)] + [tuple(each.columns) for each in fit.predictor.levels]
    times = [(), tuple(roles.times_among(frame.columns)[:1])]
    return list(dict.fromkeys(tuple(dict.fromkeys(place + time)) for place in places for time in times))[1:]


def cell_labels(fit: Fit, frame: pd.DataFrame, columns: tuple[str, ...]) -> pd.DataFrame:
    """The cell of each row. One day has too few pools, so a date stands for its year."""
    labels = frame[list(columns)].copy()
    for name in columns:
        if fit.pools.roles.units.get(name) == "date" and fit.pools.frame[name].dtype.kind == "M":
            labels[name] = pd.DatetimeIndex(as_dates(frame[name], name)).year.astype("Int64")
    return labels
