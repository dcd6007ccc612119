"""A made-up survey for each question, with the choices that answer it."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas as pd

CHOICES: dict[str, dict[str, Any]] = {
    "prev": {"threshold": "1"},
    "decide": {"rule": "onchocerciasis"},
    "index": {
        "calendar": "Date",
        "by": ["Zone"],
        "trap_night": ["Date", "Trap"],
        "place1": "Trap",
        "place2": "",
        "index_threshold": "0.5",
    },
    "fit": {"trend": "Year", "threshold": "1"},
    "design": {"prevalence": "0.5", "aim": "detect", "pool_size": "25", "pools_per_site": "4", "correlation": "0.01"},
}


def write_example(question: str, path: Path) -> None:
    from ...simulate.survey import example_survey

    {"decide": _blackflies, "index": _trapping}.get(question, example_survey)().to_csv(path, index=False)


def _blackflies() -> "pd.DataFrame":
    import pandas as pd

    sites = [f"Point {number}" for number in range(1, 7) for _ in range(20)]
    return pd.DataFrame({"Site": sites, "NumInPool": 100, "Result": ["positive"] + ["negative"] * 119})


def _trapping() -> "pd.DataFrame":
    import numpy as np
    import pandas as pd

    dates = [date for year in (2024, 2025) for date in pd.date_range(f"{year}-06-02", periods=10, freq="W-TUE")]
    keys = [dates, range(8), ["Culex pipiens", "Culex tarsalis"]]
    rows = pd.MultiIndex.from_product(keys, names=["Date", "Trap", "Species"]).to_frame(index=False)
    random, is_north = np.random.default_rng(1), rows["Trap"] < 4
    size = random.integers(15, 51, len(rows))
    prevalence = (rows["Date"].dt.day_of_year - 150) * np.where(is_north, 2e-4, 3e-5)
    return rows.assign(
        Trap=[f"T{number + 1}" for number in rows["Trap"]],
        Zone=np.where(is_north, "North", "South"),
        NumInPool=size,
        Result=(random.binomial(size, prevalence) > 0).astype(int),
    )
