"""get_prevalence on made-up draws, against sums written out by hand."""

import pickle
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pytest
from said import refused, says, warned
from scipy.special import expit
from surveys import checked_pools, small_survey

import pooltest_bayes as ptb
from pooltest_bayes.core.links import LINKS
from pooltest_bayes.data.record.results import row_flags
from pooltest_bayes.formula.parameters import Parameters
from pooltest_bayes.formula.parse import parse_formula
from pooltest_bayes.formula.predictor import build_predictor
from pooltest_bayes.prevalence import rows

DATA = small_survey(villages=4, sites=2)
SLOPES = "Result ~ Year + (1 + Year|Village) + (1|Site)"
COUNTS = ["n_pools", "n_positive", "n_specimens"]


@dataclass
class MadeUpFit:
    predictor: object
    pools: object
    link: str
    draws: Parameters
    estimate: Parameters | None = None
    problems: tuple = ()

    def parameter_draws(self):
        return self.draws

    def parameter_estimate(self):
        return self.estimate


def made_up(text=SLOPES, data=DATA, link="logit", n=40):
    rng = np.random.default_rng(1)
    formula = parse_formula(text)
    pools = checked_pools(data, result="Result", size="Size", complete=formula.columns)
    predictor = build_predictor(formula, pools.frame)
    fixed = rng.normal(0, 0.3, (n, len(predictor.fixed_names)))
    fixed[:, 0] -= 3
    effects, covariance = {}, {}
    for level in predictor.levels:
        k = len(level.terms)
        effects[level.name] = rng.normal(0, 0.5, (n, len(level.keys), k))
        root = rng.normal(0, 0.5, (n, k, k))
        covariance[level.name] = root @ root.mT
    return MadeUpFit(predictor, pools, link, Parameters(fixed, effects, covariance, chains=2))


def effect(fit, name, label):
    level = next(level for level in fit.predictor.levels if level.name == name)
    return fit.draws.effects[name][:, level.labels.index(str(label))]


def averaged(eta, variance, link="logit"):
    z = np.linspace(-10, 10, 4001)[:, None]
    return np.average(LINKS[link].prevalence(eta + z * np.sqrt(variance)), 0, np.exp(-(z[:, 0] ** 2) / 2))


def by_hand(fit, year, village=None, site=None):
    """The predictor and the remaining variance under SLOPES."""
    z = np.array([1, year])
    eta, variance = fit.draws.fixed @ z, 0
    if village:
        eta = eta + effect(fit, "Village", village) @ z
    else:
        variance += z @ fit.draws.covariance["Village"] @ z
    if site:
        eta = eta + effect(fit, "Site", site)[:, 0]
    else:
        variance += fit.draws.covariance["Site"][:, 0, 0]
    return eta, variance


def assert_summarises(row, draws):
    expected = np.quantile(draws, [0.5, 0.025, 0.975])
    np.testing.assert_allclose([row["estimate"], row["lower"], row["upper"]], expected, rtol=1e-6)


@pytest.mark.parametrize("link", LINKS)
@pytest.mark.parametrize("estimand", ["mean", "typical"])
def test_every_row_matches_the_slow_version(link, estimand, monkeypatch):
    monkeypatch.setattr(rows, "_CHUNK", 200)
    fit = made_up(link=link)
    levels = ptb.get_prevalence(fit, estimand=estimand)
    assert {name: len(table) for name, table in levels.items()} == {"population": 3, "Village": 12, "Site": 24}
    for name, table in levels.items():
        draws = levels.draws(name).to_numpy().reshape(40, -1)
        for i, row in table.iterrows():
            eta, variance = by_hand(fit, row["Year"], row.get("Village"), row.get("Site"))
            expected = averaged(eta, variance * (estimand == "mean"), link)
            assert_summarises(row, expected)
            np.testing.assert_allclose(draws[:, i], expected, rtol=1e-6)


def test_population_is_the_mean_of_simulated_sites():
    fit, rng, n = made_up(), np.random.default_rng(2), 400_000
    village = rng.multivariate_normal([0, 0], fit.draws.covariance["Village"][0], n)
    site = rng.normal(0, np.sqrt(fit.draws.covariance["Site"][0, 0, 0]), n)
    sites = expit((fit.draws.fixed[0] + village) @ [1, 2] + site)
    ours = ptb.get_prevalence(fit).draws().sel(chain=0, draw=0, Year=2).item()
    assert ours == pytest.approx(sites.mean(), abs=4 * sites.std() / np.sqrt(n))


def test_counts_and_options():
    levels = ptb.get_prevalence(made_up(), level=0.8, point="mean", all_negative="zero", threshold=0.05)
    table, draws = levels["Site"], levels.draws("Site").to_numpy().reshape(40, -1)
    assert list(table) == ["Year", "Village", "Site", "estimate", "lower", "upper", "prob_below", *COUNTS]
    groups = DATA.groupby(["Year", "Village", "Site"])
    np.testing.assert_array_equal(table[COUNTS].T, [groups.size(), groups.Result.sum(), groups.Size.sum()])
    negative = table["n_positive"] == 0
    assert 0 < negative.sum() < len(table)
    lower, one_sided, upper = np.quantile(draws, [0.1, 0.8, 0.9], axis=0)
    np.testing.assert_allclose(table["estimate"], np.where(negative, 0, draws.mean(axis=0)))
    np.testing.assert_allclose(table["lower"], np.where(negative, 0, lower))
    np.testing.assert_allclose(table["upper"], np.where(negative, one_sided, upper))
    np.testing.assert_allclose(table["prob_below"], (draws < 0.05).mean(axis=0))


def test_newdata_averages_over_unseen_groups():
    fit = made_up()
    new = pd.DataFrame(
        {"Year": [1, 5, 1, 1], "Village": ["V2", "V2", "V2", "new"], "Site": ["V2-0", "V2-0", "x", "y"]},
        index=[9, 3, 3, 0],
    )
    before = new.copy()
    table = ptb.get_prevalence(fit, newdata=new)["Site"]
    pd.testing.assert_frame_equal(new, before)
    pd.testing.assert_frame_equal(table[list(new)], new)
    assert table["new_group"].tolist() == [False, False, True, True]
    assert table["n_pools"].tolist() == [2, 0, 0, 0]
    for i, known in enumerate([(1, "V2", "V2-0"), (5, "V2", "V2-0"), (1, "V2"), (1,)]):
        assert_summarises(table.iloc[i], averaged(*by_hand(fit, *known)))
    zeroed = ptb.get_prevalence(fit, newdata=new, all_negative="zero")["Site"]
    assert (zeroed["estimate"].iloc[1:] > 0).all()


def test_a_site_in_newdata_implies_its_village():
    fit = made_up()
    observed = ptb.get_prevalence(fit)["Site"].drop(columns="Village").iloc[::-1]
    levels = ptb.get_prevalence(fit, newdata=observed[["Site", "Year"]])
    assert list(levels) == ["population", "Site"]
    pd.testing.assert_frame_equal(levels["Site"], observed.assign(new_group=False, extrapolated=False))


def test_crossed_factors_average_over_each_other():
    with warned("formula.crossed", ptb.DataWarning):
        fit = made_up("Result ~ offset(Year) + (1|Village) + (1|Team)")
    levels = ptb.get_prevalence(fit)
    for name, other in [("Village", "Team"), ("Team", "Village")]:
        row = levels[name].astype(object).iloc[-1]
        eta = fit.draws.fixed[:, 0] + row["Year"] + effect(fit, name, row[name])[:, 0]
        assert_summarises(row, averaged(eta, fit.draws.covariance[other][:, 0, 0]))


def test_a_column_may_be_covariate_and_group():
    fit = made_up("Result ~ Year + (1|Year)")
    for newdata in (None, pd.DataFrame({"Year": [0, 1, 2]})):
        levels = ptb.get_prevalence(fit, newdata=newdata)
        eta = fit.draws.fixed @ [1, 2]
        assert_summarises(levels["Year"].iloc[2], expit(eta + effect(fit, "Year", 2)[:, 0]))
        assert_summarises(levels["population"].iloc[2], expit(eta + effect(fit, "Year", 2)[:, 0]))


def test_intercept_only_with_a_plug_in_estimate():
    fit = replace(made_up("Result ~ 1"), estimate=Parameters(np.array([[-2.0]]), {}, {}))
    for newdata in (None, pd.DataFrame(index=[0])):
        levels = ptb.get_prevalence(fit, newdata=newdata)
        (row,) = levels["population"].itertuples()
        assert (row.estimate, row.n_pools) == (expit(-2), len(DATA))
        assert row.upper == pytest.approx(np.quantile(expit(fit.draws.fixed), 0.975))
        assert levels.draws().shape == (2, 20, 1)


def test_draws_are_selected_by_label():
    fit = made_up()
    draws = ptb.get_prevalence(fit).draws("Site")
    assert draws.dims == ("chain", "draw", "row")
    one = draws.sel(Site="V1-1", Year=2).to_numpy().ravel()
    np.testing.assert_allclose(one, expit(by_hand(fit, 2, "V1", "V1-1")[0]))
    assert draws.sel(Village="V1").size == 40 * 6


def test_the_result_is_a_read_only_mapping():
    levels = ptb.get_prevalence(made_up())
    table = levels["Site"]
    table["estimate"] = -1
    assert (levels["Site"]["estimate"] > 0).all()
    assert "site" not in levels
    with refused("common.did_you_mean", KeyError, near=["Site"]) as caught:
        levels["site"]
    assert isinstance(caught.value, ptb.PoolTestError)
    with pytest.raises(AttributeError):
        levels.estimand = "typical"
    assert pickle.loads(pickle.dumps(levels)).draws("Site").equals(levels.draws("Site"))


def test_printing():
    levels = ptb.get_prevalence(made_up(data=DATA.replace({"Village": {"V0": "<b>"}})), threshold=0.01)
    assert "Site (first 12 of 24 rows)" in repr(levels)
    assert f"{100 * levels['population']['estimate'][0]:#.3g}%" in repr(levels)
    assert "&lt;b&gt;" in levels._repr_html_()
    assert "<b>" not in levels._repr_html_()


@pytest.mark.parametrize(
    ("options", "code", "values"),
    [
        ({"level": 95}, "common.not_a_proportion", {"option": "level"}),
        ({"threshold": 2}, "common.not_a_proportion", {"option": "threshold"}),
        ({"point": "mode"}, "common.unknown_name", {"kind": "point"}),
        ({"estimand": "median"}, "common.unknown_name", {"kind": "estimand"}),
        ({"all_negative": "0"}, "common.unknown_name", {"kind": "all_negative"}),
        ({"newdata": {"Year": [1]}}, "prevalence.bad_newdata", {}),
        ({"newdata": DATA.iloc[:0]}, "prevalence.bad_newdata", {}),
        ({"newdata": DATA[["Site"]]}, "common.unknown_name", {"name": "Year"}),
    ],
)
def test_bad_options(options, code, values):
    with refused(code, **values):
        ptb.get_prevalence(made_up(), **options)


def test_bad_fits():
    with refused("prevalence.not_a_fit"):
        ptb.get_prevalence(DATA)
    with refused("prevalence.name_clash", ptb.DataError, column="upper"):
        ptb.get_prevalence(made_up("Result ~ upper", DATA.assign(upper=DATA["Year"])))
    levels = ptb.get_prevalence(made_up("Result ~ row", DATA.assign(row=DATA["Year"])))
    assert levels.draws().sel(row_=1).size == 40


def test_surveyed_places_count_by_their_specimens(monkeypatch):
    monkeypatch.setattr(rows, "_CHUNK", 200)
    fit = made_up()
    levels = ptb.get_prevalence(fit, estimand="surveyed")
    for name, chosen in (("population", DATA.Year == 1), ("Village", (DATA.Year == 1) & (DATA.Village == "V0"))):
        pools = DATA[chosen]
        each = [expit(by_hand(fit, 1, pool.Village, pool.Site)[0]) for pool in pools.itertuples()]
        assert_summarises(levels[name].query("Year == 1").iloc[0], np.average(each, axis=0, weights=pools.Size))
    new = ptb.get_prevalence(fit, newdata=pd.DataFrame({"Year": [1, 7, 1]}), estimand="surveyed")["population"]
    assert new.estimate[0] == new.estimate[2] == pytest.approx(levels["population"].estimate[1])
    assert np.isnan(new.estimate[1]) and says(row_flags(new)[1], "flags.unsampled")


@pytest.mark.parametrize("estimand", ["mean", "typical", "surveyed"])
@pytest.mark.parametrize("by", [[], ["Region"], ["Year", "Region"]])
def test_margins_are_a_slow_average_of_the_full_tables_draws(by, estimand, monkeypatch):
    monkeypatch.setattr(rows, "_CHUNK", 200)
    fit = made_up("Result ~ Region + Year + Rain + (1 + Year|Village) + (1|Site)")
    full, margins = (ptb.get_prevalence(fit, by=each, estimand=estimand) for each in (None, by))
    for name, table in margins.items():
        draws, whole, keys = np.vstack(full.draws(name).to_numpy()), full[name], list(margins.key_columns(name))
        assert keys[: len(by)] == by and table.n_pools.sum() == len(DATA)
        for row in (table.iloc[0], table.iloc[-1]):
            chosen = (whole[keys] == row[keys]).all(axis=1).to_numpy()
            assert_summarises(row, np.average(draws[:, chosen], axis=1, weights=whole.n_specimens[chosen]))


def test_margins_of_a_likelihood_fit_serve_the_later_steps():
    pools = DATA.assign(Size=1, Result=np.arange(len(DATA)) % 7 < DATA.Year + 1)
    fit = ptb.pool_reg("Result ~ Region + C(Year)", pools, size="Size")
    levels = ptb.get_prevalence(fit, by="year")
    observed = pools.groupby("Year").Result.mean().to_numpy()
    # A logistic regression reproduces the margins of its factors.
    np.testing.assert_allclose(levels["population"].estimate, observed, rtol=1e-6)
    assert ptb.compare_prevalence(levels).ratio.tolist() == pytest.approx(observed[1:] / observed[0], rel=0.05)
    average, whole = ptb.overall_prevalence(levels, weights="n_specimens"), ptb.get_prevalence(fit, by=[])["population"]
    assert whole.estimate[0] == pytest.approx(pools.Result.mean())
    np.testing.assert_allclose(average[["lower", "upper"]], whole[["lower", "upper"]])
    assert len(ptb.plot_prevalence(levels).axes[0].get_yticks()) == 3
    for options, code in (
        ({"by": "Site"}, "prevalence.covariate_for_by"),
        ({"by": [], "newdata": pools}, "prevalence.by_with_newdata"),
    ):
        with refused(code):
            ptb.get_prevalence(fit, **options)
