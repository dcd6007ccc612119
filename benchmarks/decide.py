"""CPU seconds for `decide` on 30 sites of 10 pools, without imports.

python benchmarks/decide.py
"""

import numpy as np
import pandas as pd
from harness import cpu_time

from pooltest_bayes import decide

if __name__ == "__main__":
    site, record = np.arange(30), {}
    for n_positive, hierarchy in ((0, "Site"), (1, "Site"), (5, "Site"), (1, ["Village", "Site"])):
        pools = pd.DataFrame({"Village": site // 3, "Site": site, "Positive": (site < n_positive) * 1, "Pools": 10})
        columns = {"result": "Positive", "n_pools": "Pools", "size": "Size", "hierarchy": hierarchy}
        with cpu_time(record, f"{n_positive} positive, {hierarchy}"):
            decide(pools.assign(Size=25), **columns, rule="filariasis-culex")
    print(pd.Series(record).round(3).to_string())
