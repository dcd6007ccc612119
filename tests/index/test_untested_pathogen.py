"""Insects that were tested only for other pathogens were still caught."""

import numpy as np
import pandas as pd
import pytest
from said import says, warned

import pooltest_bayes as ptb
from pooltest_bayes.data.record.results import row_flags
from pooltest_bayes.plans.outcome import run_plan
from pooltest_bayes.plans.plan import make_plan
from pooltest_bayes.reporting.pages.index.words import index_text

# Each of two traps fills two pools of 25 a week. WEEV is tested at both traps, then at one, then at neither.
POOLS = pd.DataFrame(
    [
        (week, trap, virus, int(first and trap == "T1"))
        for week in (30, 31, 32)
        for trap in ("T1", "T2")
        for first in (True, False)
        for virus in ("WNV", "SLEV", "WEEV")
        if virus != "WEEV" or week == 30 or (week, trap) == (31, "T1")
    ],
    columns=["Week", "Trap", "Virus", "Result"],
).assign(Species="tarsalis", Size=25)
OPTIONS = {"result": "Result", "size": "Size", "species": "Species", "threshold": 5}


@pytest.mark.parametrize("by_pathogen", [False, True])
@pytest.mark.parametrize(("nights", "middle"), [({"trap_night": "Trap"}, 50), ({"trap_nights": 2}, 25)])
def test_a_week_in_which_the_pathogen_was_not_tested_has_no_index(by_pathogen, nights, middle):
    pools, by = (POOLS, ["Virus", "Week"]) if by_pathogen else (ptb.prepare(POOLS, where="Virus=WEEV"), "Week")
    with warned("index.incomplete"):
        table = ptb.vector_index(pools, **OPTIONS, **nights, by=by)
    table = table[table.Virus == "WEEV"] if by_pathogen else table
    assert (table.abundance.tolist(), table.n_pools.tolist()) == ([50, middle, 50], [4, 2, 0])
    np.testing.assert_allclose(table.freq_estimate, [50 * (1 - 0.75**0.04), middle * (1 - 0.5**0.04), np.nan], 1e-5)
    assert table.verdict.iloc[-1] == "" and says(row_flags(table)[-1], "flags.untested", species=["tarsalis"])
    assert "the catch was not tested, so there is no vector index" in index_text(table)
    assert "nothing was caught" not in index_text(table)


@pytest.mark.filterwarnings("ignore::pooltest_bayes.PoolTestWarning")
def test_a_plan_says_the_same(tmp_path):
    POOLS.to_csv(tmp_path / "pools.csv", index=False)
    plan = {
        "analysis": "index",
        **OPTIONS,
        "trap_night": ["Trap"],
        "by": ["Week"],
        "prepare": {"where": ["Virus=WEEV"]},
    }
    table = next(iter(run_plan(make_plan(plan), [tmp_path / "pools.csv"]).tables.values()))
    assert table.abundance.tolist() == [50] * 3 and table.estimate.isna().tolist() == [False, False, True]
