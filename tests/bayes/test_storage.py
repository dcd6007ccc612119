import json
from pathlib import Path

import arviz as az
import h5py
import numpy as np
import pandas as pd
import pytest
from surveys import small_survey, specimens

import pooltest_bayes as ptb

FIXTURES = Path(__file__).parents[1] / "fixtures"
pytestmark = pytest.mark.filterwarnings("ignore::pooltest_bayes.PoolTestWarning")


def awkward_survey():
    pools = small_survey()
    return pools.assign(
        Region=pd.Categorical(pools.Region, ["C", "A", "B"]),
        Village=pools.Village.replace({"V1": "NA", "V2": "Ñuñoa/2", "V3": 3}),
        Year=pools.Year + 2013,
        Day=pd.Timestamp("2020-01-01", tz="Africa/Accra") + pd.to_timedelta(pools.Team, unit="D"),
        Wet=(pools.Rain > 2).astype("boolean").mask(pools.index == 5),
        Collector="A name",
    )


CASES = {
    "types": ("Result ~ Region + Wet + s(Day, k=5) + (1 + Year|Village)", awkward_survey(), {"size": "Size"}),
    "priors": (
        "Result ~ gp(Rain, k=8) + poly(Year, 2)",
        small_survey(),
        {"size": "Size", "link": "cloglog", "sensitivity": ptb.Prior("Beta", alpha=90, beta=5), "specificity": 0.99},
    ),
    "retests": ("Result ~ Age", specimens(), {"pool_id": "Pool", "retest": "Retest", "retest_sensitivity": 0.9}),
}


@pytest.mark.parametrize(("formula", "data", "options"), CASES.values(), ids=CASES)
def test_a_reopened_fit_is_the_same(formula, data, options, tmp_path):
    fit = ptb.pool_reg_bayes(formula, data, seed=1, draws=200, target_accept=0.9, **options)
    fit.save(tmp_path / "fit.nc")
    ptb.load(tmp_path / "fit.nc").save(tmp_path / "fit.nc")
    again = ptb.load(tmp_path / "fit.nc")
    assert (repr(again), repr(again.check()), again.priors) == (repr(fit), repr(fit.check()), fit.priors)
    for newdata in (None, data.dropna()[::40]):
        for level, table in ptb.get_prevalence(fit, newdata=newdata).items():
            pd.testing.assert_frame_equal(ptb.get_prevalence(again, newdata=newdata)[level], table)
    assert az.from_netcdf(tmp_path / "fit.nc")["posterior"]["beta"].equals(fit.idata["posterior"]["beta"])
    assert b"A name" not in (tmp_path / "fit.nc").read_bytes()
    assert [path.name for path in tmp_path.iterdir()] == ["fit.nc"]


def test_format_1_opens_and_gives_what_it_gave():
    """Never rewrite these fixtures: they stand for the fits that users have saved."""
    fit, expected = ptb.load(FIXTURES / "fit-format-1.nc"), pd.read_csv(FIXTURES / "fit-format-1.csv")
    table = ptb.get_prevalence(fit, newdata=expected)["Village"]
    np.testing.assert_allclose(
        table[["estimate", "lower", "upper"]], expected[["estimate", "lower", "upper"]], rtol=1e-5
    )
    assert "Positive pools by Site" in fit.check()


def test_damaged_newer_and_foreign_files_get_clear_errors(tmp_path):
    content, path = (FIXTURES / "fit-format-1.nc").read_bytes(), tmp_path / "fit.nc"
    with pytest.raises(ptb.DataError, match="no file"):
        ptb.load(path)
    beta = ptb.load(FIXTURES / "fit-format-1.nc").idata["posterior"]["beta"].to_numpy().tobytes()[:8]
    for damaged in (b"", content[:100], content[:-100], content.replace(beta, bytes(8))):
        path.write_bytes(damaged)
        with pytest.raises(ptb.DataError, match="damaged"):
            ptb.load(path)
    for change, message in [
        (lambda attrs: attrs.modify("pooltest_format", 2), "Upgrade"),
        (lambda attrs: attrs.pop("pooltest_format"), "not written by"),
        (lambda attrs: attrs.modify("pooltest_model", json.dumps({"columns": 1})), "damaged"),
        (lambda attrs: attrs.modify("pooltest_model", attrs["pooltest_model"].replace("log(", "exp(")), "no longer"),
        (lambda attrs: attrs.modify("pooltest_model", attrs["pooltest_model"].replace("log(", "eval(")), "function"),
    ]:
        path.write_bytes(content)
        with h5py.File(path, "a") as file:
            change(file.attrs)
        with pytest.raises(ptb.PoolTestError, match=message):
            ptb.load(path)
