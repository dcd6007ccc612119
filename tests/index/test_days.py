"""A trap-night is one trap and one day."""

from pathlib import Path

import pandas as pd
import pytest
from said import warned
from scipy.optimize import brentq

import pooltest_bayes as ptb

FILE = Path(__file__).parents[1] / "fixtures/faults/timestamps.csv"
COLUMNS = {"result": "Result", "size": "Size", "species": "Species"}
# One pool of 50 is positive and 150 insects are negative, so the score is 0 where this is. There are 100 a night.
INDEX = 100 * brentq(lambda p: 50 * (1 - p) ** 50 / (1 - (1 - p) ** 50) - 150, 1e-6, 0.5)
FORMS = {
    "read": lambda times: times,
    "zoned": lambda times: (times + pd.Timedelta("9h52min57s")).dt.tz_localize("America/Chicago"),  # two days in UTC
    "objects": lambda times: times.astype(object),
    "american": lambda times: times.dt.strftime("%m/%d/%Y %I:%M:%S %p"),
    "iso": lambda times: times.dt.strftime("%Y-%m-%dT%H:%M:%SZ").astype("category"),
    "french": lambda times: times.dt.strftime("%d/%m/%Y à %Hh%S"),
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("separate", [False, True])
@pytest.mark.parametrize("by", [None, "Test date"])
def test_the_clock_is_ignored(form, separate, by):
    pools = ptb.read_pools(FILE)
    pools["Test date"] = FORMS[form](pools["Test date"])
    catches = pools.drop(columns="Result") if separate else None
    index = ptb.vector_index(pools, **COLUMNS, trap_night=["Trap", "Test date"], catches=catches, by=by)
    assert index.trap_nights.tolist() == [2] and index.freq_estimate[0] == pytest.approx(INDEX)
    assert round(INDEX, 3) == 0.574


def test_nights_that_are_put_back_are_days_too():
    pools = ptb.read_pools(FILE).assign(Species=["pipiens"] * 3 + ["restuans"] * 2)
    index = ptb.vector_index(ptb.prepare(pools, where="Species=pipiens"), **COLUMNS, trap_night=["Trap", "Test date"])
    assert (index.trap_nights[0], index.abundance[0]) == (2, 60)


def test_a_night_that_holds_several_traps_is_pointed_out():
    pools = pd.DataFrame({"Trap": list("ABCABC"), "Date": ["2024-07-01"] * 3 + ["2024-07-08"] * 3, "Village": "V"})
    pools = pools.assign(Species="pipiens", Size=10, Result=[1, 0, 0, 0, 0, 0])
    for night in ("Date", ["Village", "Date"]):
        with warned("index.shared_nights", columns=["Trap"], counted=2, apart=6):
            ptb.vector_index(pools, **COLUMNS, trap_night=night)
    with warned("index.shared_nights", columns=["Trap"]):
        ptb.vector_index(pools.drop(columns="Trap"), **COLUMNS, trap_night="Date", catches=pools.drop(columns="Result"))
    assert ptb.vector_index(pools, **COLUMNS, trap_night="Date", by="Trap").trap_nights.tolist() == [2, 2, 2]
    assert ptb.vector_index(pools, **COLUMNS, trap_night="Date", abundance_where="Trap=A").trap_nights[0] == 2
