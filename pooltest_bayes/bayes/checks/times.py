"""The times, and the places by time, on which a fit is checked whether or not its formula has them."""

from collections.abc import Sequence

import pandas as pd

from ...data.roles.roles import DATE
from ...formula.columns import column_kind
from ...messages import Message
from ...prevalence.remedies import FEW_VALUES, own_effect, written
from ..model.specification import Specification

_LEAST_POOLS = 10  # in the average period. With fewer, a trend is lost in the noise


def default_times(spec: Specification) -> list[tuple[str, ...]]:
    """The longest unit of time, the shortest within it, and the longest with the largest or the modelled places."""
    pools = spec.pools.tested
    frame, most = pools.frame, pools.n_pools.sum() / 2
    times = [name for name in pools.roles.times_among(frame) if frame[name].nunique() > 1]
    if not times:
        return []
    shortest = times[-1:] if pools.roles.units.get(times[-1]) == DATE else [times[0], times[-1]]
    places = [name for name in pools.roles.places if name in frame and 1 < frame[name].nunique() <= most]
    places = [name for name in places if name == places[0] or name in spec.predictor.factors]
    found = [times[:1], shortest, *([place, times[0]] for place in places)]
    return list(dict.fromkeys(tuple(dict.fromkeys(columns)) for columns in found))


def in_periods(spec: Specification, columns: Sequence[str]) -> pd.DataFrame:
    """These columns, with dates taken by the day, week, month or year: the shortest that has enough pools."""
    pools = spec.pools.tested
    frame = pools.frame[list(columns)]
    for name in (name for name in columns if pools.roles.units.get(name) == DATE):
        dates = pools.frame[name]
        if column_kind(dates) != "date":  # text in any other order than year first is kept as it is
            dates = pd.to_datetime(dates.astype(str), format="ISO8601", errors="coerce", utc=True)
            if dates.count() < pools.frame[name].count():
                continue
        dates = pd.to_datetime(dates, utc=dates.dtype == object).dt.tz_localize(None)
        dates = dates.astype("datetime64[us]")  # pandas 2 has no periods for PyArrow's dates
        for period in "DWMY":
            if (starts := dates.dt.to_period(period).dt.start_time).nunique() > 1:
                frame = frame.assign(**{name: starts})
            if len(frame.drop_duplicates()) * _LEAST_POOLS <= pools.n_pools.sum():
                break
    return frame


def time_remedy(spec: Specification, columns: Sequence[str]) -> Message:
    """A factor for a few rounds, a curve for many weeks or dates, and an effect of their own for combinations."""
    pools = spec.pools.tested
    times, remedy = pools.roles.times_among(columns), own_effect(pools, spec.predictor, columns)
    if len(times) < len(columns):
        return Message("checks.place_time_remedy", remedy=remedy)
    smoothed = {name for term in spec.predictor.formula.smooths for node in term.inputs for name in node.columns()}
    shortest = pools.frame[times[-1]]
    is_ordered = column_kind(shortest) != "category" or pools.roles.units.get(times[-1]) == DATE
    if is_ordered and times[-1] not in smoothed and shortest.nunique() > FEW_VALUES:
        group = f"(1 | {':'.join(map(written, times))})"
        remedy = Message("checks.add_curve", curve=f"s({written(times[-1])})", group=group)
    return Message("checks.time_remedy", remedy=remedy)
