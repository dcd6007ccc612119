"""A season of mosquito trapping, with a known seasonal curve and a known hot spot."""

import numpy as np
import pandas as pd

from ..core.likelihood import log_positive
from ..core.links import LINKS

_TRAPS, _WEEKS, _SEED = 60, range(18, 42), 7
_HOT_SPOT, _HOT_SPOT_KM, _KM_PER_DEGREE = (10.55, 45.1), 14.0, 111.2


def true_log_odds(rows: pd.DataFrame) -> np.ndarray:
    """The log odds at a typical trap, from `Week`, `Longitude` and `Latitude`."""
    east = (rows["Longitude"] - _HOT_SPOT[0]) * np.cos(np.radians(_HOT_SPOT[1]))
    distance = _KM_PER_DEGREE * np.hypot(east, rows["Latitude"] - _HOT_SPOT[1])
    season = 1.5 * np.cos(2 * np.pi * (rows["Week"] - 32) / 26)
    return np.asarray(-6 + season + 1.8 * np.exp(-0.5 * (distance / _HOT_SPOT_KM) ** 2))


def example_trapping() -> pd.DataFrame:
    """Return a simulated season of weekly catches at 60 traps, for trying splines and maps.

    Prevalence peaks in week 32, and around a hot spot in the north-east. The traps' own effects have sd 0.25.

    Examples
    --------
    >>> list(example_trapping().columns)
    ['Trap', 'Longitude', 'Latitude', 'Week', 'Date', 'NumInPool', 'Result']
    """
    rng = np.random.default_rng(_SEED)
    places = {"Longitude": rng.uniform(10, 10.8, _TRAPS).round(4), "Latitude": rng.uniform(44.8, 45.3, _TRAPS).round(4)}
    traps = pd.DataFrame({"Trap": [f"T{i + 1:02}" for i in range(_TRAPS)], **places})
    rows = traps.merge(pd.DataFrame({"Week": np.repeat(_WEEKS, 2)}), how="cross")
    rows["Date"] = pd.Timestamp("2024-01-01") + pd.to_timedelta(7 * (rows["Week"] - 1), unit="D")
    rows["NumInPool"] = np.minimum(rng.geometric(1 / 60, len(rows)), 50)
    eta = true_log_odds(rows) + np.repeat(rng.normal(0, 0.25, _TRAPS), len(rows) // _TRAPS)
    chance = np.exp(log_positive(rows["NumInPool"].to_numpy() * LINKS["logit"].hazard(eta)))
    return rows.assign(Result=rng.binomial(1, chance))
