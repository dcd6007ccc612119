import json
import pickle
from dataclasses import replace
from decimal import Decimal
from pathlib import Path

import arviz as az
import h5py
import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from disks import full_disk
from said import codes, refused, says
from surveys import small_survey, specification, specimens, unsampled_fit

import pooltest_bayes as ptb
from pooltest_bayes.bayes.storage import _order
from pooltest_bayes.formula.parameters import describe_data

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
    with refused("saved.no_file", ptb.DataError):
        ptb.load(path)
    beta = ptb.load(FIXTURES / "fit-format-1.nc").idata["posterior"]["beta"].to_numpy().tobytes()[:8]
    for damaged in (b"", content[:100], content[:-100], content.replace(beta, bytes(8))):
        path.write_bytes(damaged)
        with refused("saved.damaged", ptb.DataError):
            ptb.load(path)
    for change, code in [
        (lambda attrs: attrs.modify("pooltest_format", 4), "saved.newer"),
        (lambda attrs: attrs.pop("pooltest_format"), "saved.foreign"),
        (lambda attrs: attrs.modify("pooltest_model", json.dumps({"columns": 1})), "saved.damaged"),
        (
            lambda attrs: attrs.modify("pooltest_model", attrs["pooltest_model"].replace("log(", "exp(")),
            "saved.mismatch",
        ),
        (
            lambda attrs: attrs.modify("pooltest_model", attrs["pooltest_model"].replace("log(", "eval(")),
            "formula.function",
        ),
    ]:
        path.write_bytes(content)
        with h5py.File(path, "a") as file:
            change(file.attrs)
        with refused(code):
            ptb.load(path)


def arrow(values, kind=None):
    return pd.Series(pd.arrays.ArrowExtensionArray(pa.array(values, kind)))


TEXT = ["Santa de Luz", "V10", "Santa Rosa", "V2"]
DAYS = pd.to_datetime(["2020-11-02", "2020-02-03", "2021-01-01", "2019-12-31"])
DECIMALS = [Decimal(text) for text in ("10.50", "0.10", "2.00", "-3.30")]
LABELS = {
    "arrow text": arrow(TEXT),
    "arrow dictionary": arrow(TEXT, pa.dictionary(pa.int32(), pa.string())),
    "arrow dates": arrow(list(DAYS.date)),
    "arrow decimals": arrow(DECIMALS),
    "arrow zoned": arrow(list(DAYS), pa.timestamp("us", "Australia/Sydney")),
    "arrow single": arrow([0.3, 0.1, 10.7, 2.2], pa.float32()),
    "categories": pd.Series(pd.Categorical(TEXT, TEXT[::-1])),
    "intervals": pd.Series(pd.IntervalIndex.from_breaks([-20, -3, 2, 10, 100])),
    "periods": pd.Series(DAYS.to_period("M")),
    "period categories": pd.Series(DAYS.to_period("M")).astype("category"),
    "durations": pd.Series(DAYS - DAYS[0]),
    "decimals": pd.Series(DECIMALS),
    "booleans": pd.Series([True, False], dtype="boolean"),
    "single": pd.Series([0.3, 0.1, 10.7, 2.2], dtype="float32"),
    "mixed": pd.Series(["3", 3, "b", 2.5]),
    "control characters": pd.Series(["a\0b", "a\x01", "a", "a\0c"]),
}


def effects_by_row(fit, frame):
    index = fit.predictor.matrices(frame).group_index["G"]
    assert (index >= 0).all()
    return fit.parameter_draws().effects["G"][:, index]


@pytest.mark.parametrize("labels", LABELS.values(), ids=LABELS)
def test_each_label_keeps_its_effect_whatever_its_dtype(labels, tmp_path):
    pools = pd.DataFrame({"G": pd.concat([labels] * 2, ignore_index=True), "Size": 5, "Result": 0})
    fit = unsampled_fit(specification("Result ~ (1|G)", pools))
    fit.save(tmp_path / "fit.nc")
    again = ptb.load(tmp_path / "fit.nc")
    assert set(again.predictor.levels[0].labels) == set(fit.predictor.levels[0].labels)
    np.testing.assert_array_equal(effects_by_row(again, pools), effects_by_row(fit, pools))


def test_decimals_of_format_1_are_matched_by_value():
    assert _order(["A:10.50", "A:2.00"], ["A:2", "A:10.5"]) == [1, 0]
    assert _order(["A", "B"], ["A", "C"]) is None


def test_a_change_to_any_one_row_is_noticed(tmp_path):
    unsampled_fit(specification("Result ~ Rain", small_survey())).save(tmp_path / "fit.nc")
    with h5py.File(tmp_path / "fit.nc", "a") as file:
        position = list(json.loads(file.attrs["pooltest_model"])["columns"]).index("Rain")
        file[f"pooltest_pools/column_{position}"][1] += 1
    with refused("saved.mismatch", ptb.DataError):
        ptb.load(tmp_path / "fit.nc")


def test_transforms_are_rebuilt_as_they_were_trained(tmp_path):
    pools = pd.DataFrame({"x": [0, 1, 2, 5], "N": [1, 2, 30, 4], "Size": 5, "Result": 1})
    by_pool = specification("Result ~ scale(x)", pools, n_pools="N")
    by_row = replace(by_pool, predictor=specification("Result ~ scale(x)", pools).predictor, trained_on_rows=True)
    for spec in (by_pool, by_row):
        unsampled_fit(spec).save(tmp_path / "fit.nc")
        found = ptb.load(tmp_path / "fit.nc").predictor.matrices(pools).fixed
        np.testing.assert_array_equal(found, spec.predictor.matrices(pools).fixed)


def test_a_file_that_declares_16_gb_is_refused_unread(tmp_path):
    path = tmp_path / "fit.nc"
    path.write_bytes((FIXTURES / "fit-format-1.nc").read_bytes())
    with h5py.File(path, "a") as file:
        file["posterior"].create_dataset("huge", (2_000_000_000,), "f8", chunks=(1000,))
    with refused("saved.oversized", ptb.DataError, limit=20) as caught:
        ptb.load(path)
    assert round(caught.value.message.values["gigabytes"], 2) == 16


def test_a_full_disk_leaves_the_fit_and_the_old_file(tmp_path):
    fit, path = ptb.load(FIXTURES / "fit-format-1.nc"), tmp_path / "fit.nc"
    path.write_text("old")
    with pytest.raises(ptb.PoolTestError, match="Cannot write"), full_disk():
        fit.save(path)
    assert (path.read_text(), list(tmp_path.iterdir())) == ("old", [path])
    fit.save(path)
    assert ptb.load(path).summary().equals(fit.summary())


def test_a_fit_pickles_after_its_model_is_built():
    fit = unsampled_fit(specification("Result ~ Year", small_survey()))
    names = set(fit.model.named_vars)
    assert set(pickle.loads(pickle.dumps(fit)).model.named_vars) == names


def test_arviz_finds_the_tree_depth():
    new = ptb.pool_reg_bayes("Result ~ 1", small_survey(), size="Size", seed=1, draws=200)
    for fit in (new, ptb.load(FIXTURES / "fit-format-1.nc")):
        assert "maxdepth_reached" in fit.idata["sample_stats"]
        found = az.diagnose(fit.idata, var_names=["beta"], show_diagnostics=False, return_diagnostics=True)[1]
        assert found["treedepth"]["n_max"] == 0


def test_format_2_opens_and_gives_what_it_gave():
    fit, expected = ptb.load(FIXTURES / "fit-format-2.nc"), pd.read_csv(FIXTURES / "fit-format-2.csv")
    ends = ["estimate", "lower", "upper"]
    np.testing.assert_allclose(ptb.get_prevalence(fit, newdata=expected)["Village"][ends], expected[ends], rtol=1e-5)


def declared_survey():
    """No name here says what its column means, and one row has no result."""
    pools = small_survey(villages=8)
    rng, site = np.random.default_rng(2), pools.Site.factorize()[0]
    table = pools[["Result", "Size"]].assign(
        a=pools.Village,
        b=pools.Site,
        c=pools.Year + 2020,
        d=rng.integers(1, 53, len(pools)),
        e=rng.uniform(10, 11, site.max() + 1)[site].round(4),
        f=rng.uniform(45, 46, site.max() + 1)[site].round(4),
        g=[f"House {i}" for i in range(len(pools))],
    )
    table["Result"] = table.Result.mask(table.index == (table.Size > 1).idxmax())
    return ptb.prepare(table, places=["a", "b", "g"], time=["c", "d"], coordinates=["e", "f"], where="Size>1")


DECLARED = "Result ~ s(d, cyclic=TRUE, k=5) + gp(f, e, k=10) + (1 | a)"


def test_a_reopened_fit_has_the_same_roles_messages_checks_and_verdicts(tmp_path):
    table = declared_survey()
    fit = ptb.pool_reg_bayes(DECLARED, table, size="Size", seed=1, draws=100, tune=100, chains=2, target_accept=0.9)
    fit.save(tmp_path / "fit.nc")
    again = ptb.load(tmp_path / "fit.nc")
    assert again.pools.roles == fit.pools.roles
    assert again.predictor.settings == [{"period": 52}, {"longitude": 1}]
    said = [[*each.pools.steps, *(rows.reason for rows in each.pools.left_out)] for each in (fit, again)]
    assert len(said[0]) >= 2
    assert (said[1], codes(said[1])) == (said[0], codes(said[0]))
    assert (repr(again), repr(again.check())) == (repr(fit), repr(fit.check()))
    assert repr(again.check(by=["b", "c"])) == repr(fit.check(by=["b", "c"]))
    for level, expected in ptb.get_prevalence(fit, threshold=0.02).items():
        pd.testing.assert_frame_equal(ptb.get_prevalence(again, threshold=0.02)[level], expected)
    assert b"House" not in (tmp_path / "fit.nc").read_bytes()


def test_an_old_fit_keeps_its_guessed_periods_when_saved_again(tmp_path):
    old = ptb.load(FIXTURES.parent / "release" / "stored-0.2.0" / "fit-cyclic-odd-names.nc")
    old.save(tmp_path / "fit.nc")
    for fit in (old, ptb.load(tmp_path / "fit.nc")):
        assert [smooth.period for smooth in fit.predictor.smooths] == [52, 12]


def test_format_3_opens_and_gives_what_it_gave():
    fit, expected = ptb.load(FIXTURES / "fit-format-3.nc"), pd.read_csv(FIXTURES / "fit-format-3.csv")
    ends = ["estimate", "lower", "upper"]
    np.testing.assert_allclose(ptb.get_prevalence(fit, newdata=expected)["a"][ends], expected[ends], rtol=1e-5)
    assert (fit.pools.roles.time, fit.pools.roles.coordinates) == (("c", "d"), ("e", "f"))
    lines = describe_data(fit.predictor, fit.pools)
    assert says(lines, "smooth.period", period=52)
    assert {"smooth.in_kilometres", "formula.left_out"} <= set(codes(lines))
