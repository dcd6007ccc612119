import numpy as np
import pandas as pd
import pytest


@pytest.fixture
def survey():
    """Three regions, six villages and eighteen sites. `Plot` reuses its labels in every village."""
    rng = np.random.default_rng(1)
    site = np.repeat(np.arange(18), 12)
    n = len(site)
    return pd.DataFrame(
        {
            "Region": np.array(list("ABC"))[site // 6],
            "Village": [f"V{k}" for k in site // 3],
            "Site": [f"S{k}" for k in site],
            "Plot": site % 3,
            "Year": 2012 + np.arange(n) % 4,
            "Trap": rng.choice(["light", "gravid"], n),
            "Wet": rng.random(n) < 0.5,
            "x": rng.uniform(1, 5, n),
            "z": rng.normal(size=n),
        }
    )
