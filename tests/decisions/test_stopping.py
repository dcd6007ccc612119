"""Stopping rules, against published figures, closed forms and slow integrals."""

import subprocess
import sys
from itertools import chain, repeat

import numpy as np
import pandas as pd
import pytest
from said import refused, says, warned
from scipy import special, stats

import pooltest_bayes as ptb
from pooltest_bayes.data.record.results import row_flags
from pooltest_bayes.decisions.stopping import shortfall
from pooltest_bayes.strata.nested import stratum

COLUMNS = {"result": "Positive", "n_pools": "Pools", "size": "Size"}
HALF_CHI2 = stats.chi2.ppf(0.95, 1) / 2


def pools(positive, n, size=100, **more):
    return pd.DataFrame({"Positive": np.atleast_1d(positive), "Pools": n, "Size": size, **more})


def sites(*positive, n=30, **more):
    return pools([*positive, *[0] * (n - len(positive))], 10, 25, Site=range(n), **more)


def decide(data, rule="onchocerciasis", **options):
    return ptb.decide(data, **COLUMNS, rule=rule, **options)


def one(data, rule="onchocerciasis", **options):
    """The first row, with its flags."""
    table = decide(data, rule, **options)
    return pd.Series({**table.iloc[0], "said": row_flags(table)[0]})


@pytest.mark.parametrize(
    ("rule", "needed"),
    [
        (ptb.Rule(0.0005, interval="poolscreen"), [3900, 10400, 14200, 17600]),
        (ptb.Rule(0.0005), [3900, 8900, 12500, 15800]),
        ("onchocerciasis", [6000, 10400, 14200, 17600]),
    ],
)
def test_flies_needed(rule, needed):
    table = decide(pools(range(4), [10, 30, 50, 70], Focus=range(4)), rule, by="Focus")
    assert (table.n_specimens + table.more_specimens).tolist() == needed
    enough = decide(pools(range(4), np.array(needed) // 100, Focus=range(4)), rule, by="Focus")
    assert enough.verdict.eq("below").all() and enough.more_specimens.eq(0).all()


def test_published_transmission_potential():
    row = one(pools([0, 0], [64, 1], [100, 64]), biting_rate=13048)
    assert (row.verdict, row.atp, round(row.atp_upper, 1)) == ("below", 0, 3.9)
    assert row.upper == pytest.approx(-np.expm1(-HALF_CHI2 / 6464))
    row = one(pools(2, 100), biting_rate=1000, larvae_per_fly=1.5)
    assert row.atp == pytest.approx(1500 * (1 - 0.98**0.01))


def test_too_few_flies_pass_only_by_transmission_potential():
    rates = [None, 40_000, 50_000, 1e6, 100, 100]
    data = pools([0, 0, 0, 0, 1, 10], [45, 45, 45, 45, 60, 30], ABR=rates, Focus=range(6))
    table = decide(data, by="Focus", biting_rate="ABR")
    assert table.upper[0] < 0.0005 and says(row_flags(table)[0], "stopping.needs_biting_rate")
    # With enough flies, as in the fifth, that route is closed.
    assert table.verdict.tolist() == ["unclear", "below", "unclear", "unclear", "unclear", "below"]
    by_potential = np.ceil((HALF_CHI2 * 50_000 / 20 - 4500) / 100) * 100
    assert table.more_specimens.tolist() == [1500, 0, by_potential, 1500, 4400, 0]
    assert says(row_flags(table)[5], "stopping.prevalence_above")


def test_note_when_another_interval_disagrees():
    row = one(pools(1, 95))
    assert row.verdict == "unclear" and says(row.said, "stopping.below_by", interval="likelihood-ratio")
    assert one(pools(0, 200)).note == ""


def test_acting_on_the_estimate():
    row = one(pools(2, 40, 25), "filariasis-culex", on="estimate")
    assert row.verdict == "below" and says(row.said, "stopping.unclear_on_upper")
    assert one(pools(2, 40, 25), "filariasis-culex").verdict == "unclear"
    row = one(pools(4, 40, 25), "filariasis-culex", on="estimate")
    assert row.verdict == "above" and np.isnan(row.more_specimens)


def test_more_specimens_come_in_the_commonest_size(monkeypatch):
    data = pools([0, 0], [10, 1], [30, 100])
    assert one(data, "filariasis-aedes").more_specimens == 30 * np.ceil((HALF_CHI2 / -np.log(0.999) - 400) / 30)
    monkeypatch.setattr(shortfall, "MOST_SPECIMENS", 100)
    row = one(data, "filariasis-aedes")
    assert np.isnan(row.more_specimens) and says(row.said, "stopping.out_of_reach")


def test_imperfect_tests():
    expected = 1 - ((np.exp(-HALF_CHI2 / 60) - 0.2) / 0.8) ** 0.01
    for sensitivity in (0.8, "Se", ptb.Prior("Uniform", lower=0.7975, upper=0.8975)):
        row = one(pools(0, 60, Se=0.8), sensitivity=sensitivity)
        assert row.upper == pytest.approx(expected, rel=1e-5)
    assert says(row.said, "stopping.sensitivity_cautious", value=pytest.approx(0.8))


def test_several_results_and_strata_without_an_answer():
    data = pools([0, 20, None], [80, 20, 5], Focus=list("ABC"), Other=[30, 0, 0], ABR=[100, None, 7], Site=1)
    with pytest.warns(ptb.DataWarning):
        table = ptb.decide(
            data, **COLUMNS | {"result": ["Positive", "Other"]}, rule="onchocerciasis", by="Focus", biting_rate="ABR"
        )
    assert table.verdict.tolist() == ["below", "above", "", "above", "unclear", "below"]
    assert (
        table.upper[1] == 1 and says(row_flags(table)[2], "flags.no_usable_pool") and np.isnan(table.more_specimens[2])
    )
    assert np.isnan(table.atp_upper[4]) and says(row_flags(table)[4], "stopping.no_biting_rate")
    assert table.atp_upper[5] == pytest.approx(7 * table.upper[5])
    row = one(pools(1, 1), "filariasis-anopheles", biting_rate=1)
    assert row.verdict == "" and says(row.said, "stopping.unbounded")


@pytest.mark.parametrize(
    ("options", "code", "values"),
    [
        ({"rule": "oncho"}, "common.unknown_name", {"name": "oncho"}),
        ({"on": "estimate"}, "stopping.onchocerciasis_on_estimate", {}),
        ({"biting_rate": "ABR"}, "stopping.varying_rate", {"low": 100, "high": 200}),
        ({"biting_rate": "Bites"}, "common.unknown_name", {"name": "Bites"}),
        ({"biting_rate": "Text"}, "stopping.bad_rate", {"value": "many"}),
        ({"biting_rate": 0}, "common.not_positive", {"value": 0}),
        ({"biting_rate": 10, "larvae_per_fly": 0.01}, "stopping.too_few_larvae", {}),
        ({"larvae_per_fly": 2}, "stopping.larvae_without_bites", {}),
    ],
)
def test_bad_input(options, code, values):
    with refused(code, **values):
        decide(pools([0, 0], 10, ABR=[100, 200], Text="many"), **options)


def slow_limit(positive, total, shares=(0.0,), sensitivity=1.0):
    """Sums over plain grids. `positive` is (village, site), and `shares` are the villages' of the variance."""
    intercept, z = np.linspace(-22, 0, 881), np.linspace(-7, 7, 71)
    weight, eta, density = stats.norm.pdf(z) / stats.norm.pdf(z).sum(), np.linspace(-45, 20, 2601), 0
    for share in shares:
        chance = sensitivity * (1 - special.expit(-eta[:, None] - total * np.sqrt(1 - share) * z) ** 25)
        site = {k: chance**k * (1 - chance) ** (10 - k) @ weight for k in np.unique(positive)}
        at = intercept[:, None] + total * np.sqrt(share) * z
        villages = [np.interp(at, eta, np.prod([site[k] for k in row], axis=0)) @ weight for row in positive]
        density = density + np.prod(villages, axis=0) * stats.norm.pdf(intercept, -5, 3)
    quantile = np.interp(0.975, (np.cumsum(density) - density / 2) / density.sum(), intercept)
    return special.expit(quantile + total * z) @ weight


@pytest.mark.parametrize(("positive", "sensitivity"), [((), 1.0), ((1,), 1.0), ((3, 1), 0.8)])
def test_wider_area(positive, sensitivity):
    data = sites(*positive)
    row = one(data, "filariasis-culex", hierarchy="Site", sensitivity=sensitivity)
    options = {"hierarchy": "Site", "priors": "field", "all_negative": "consistent", "sensitivity": sensitivity}
    assert row.area_upper == pytest.approx(ptb.hier_pool_prev(data, **COLUMNS, **options).upper[0], rel=0.02)
    assert (row.area_verdict == "below") == (row.area_upper < 0.0025)
    counts = data[["Positive"]].to_numpy().T
    under, over = (slow_limit(counts, row.tipping_sd + step, sensitivity=sensitivity) for step in (-0.01, 0.01))
    assert under < 0.0025 < over


def test_tipping_with_two_levels():
    data = sites(1, 1, Village=np.arange(30) // 5)
    sd = one(data, "filariasis-culex", hierarchy=["Village", "Site"]).tipping_sd
    limit = slow_limit(data.Positive.to_numpy().reshape(6, 5), sd, (np.arange(16) + 0.5) / 16)
    assert limit == pytest.approx(0.0025, rel=0.01)


def test_no_tipping_sd():
    row = one(sites(*[1] * 20), "filariasis-culex", hierarchy="Site")
    assert np.isnan(row.tipping_sd) and says(row.said, "stopping.no_tipping")
    row = one(sites(), ptb.Rule(0.2), hierarchy="Site")
    assert row.tipping_sd == 5 and says(row.said, "stopping.never_tips", sd=5)


def test_every_pool_positive():
    row = one(sites(10, 10, 10, n=3), "filariasis-culex", hierarchy="Site")
    assert (row.verdict, row.upper, row.area_upper) == ("above", 1, 1)
    assert says(row.said, "stopping.unbounded") and not says(row.said, "flags.unbounded")  # it is said once
    assert np.isnan(row.area_estimate) and np.isnan(row.tipping_sd)


def test_three_sites_do_not_clear_the_wider_area():
    row = one(pools([0, 0, 0], 40, Site=range(3)), hierarchy="Site")
    assert (row.verdict, row.area_verdict) == ("below", "unclear") and says(row.said, "stopping.on_sds")


def test_the_wider_area_does_not_pass_on_missing_specimens():
    data = pd.concat([sites(), pools(1, 1, 25)], ignore_index=True)
    with warned("stopping.no_site_warning", ptb.DataWarning, n=1):
        row = one(data, "filariasis-culex", hierarchy="Site")
    assert (row.n_positive, row.verdict, row.area_verdict) == (1, "below", "unclear")
    assert one(sites(), ptb.Rule(0.01, min_specimens=10_000), hierarchy="Site").area_verdict == "unclear"


def test_a_doubtful_stratum_alone_has_no_area_verdict(monkeypatch):
    settled, draws = chain([False], repeat(True)), stratum.quadrature_draws
    monkeypatch.setattr(stratum, "quadrature_draws", lambda *given: (*draws(*given)[:2], next(settled)))
    with pytest.warns(ptb.ConvergenceWarning):
        table = decide(sites(n=60, Focus=[0, 1] * 30), "filariasis-culex", by="Focus", hierarchy="Site")
    assert table.area_verdict.tolist() == ["", "below"] and says(row_flags(table)[0], "strata.inaccurate")
    assert table.loc[0, ["area_estimate", "area_upper", "tipping_sd"]].isna().all()


def test_no_sampler_is_imported():
    code = (
        "import sys, pandas, pooltest_bayes as ptb;"
        "ptb.decide(pandas.DataFrame({'R': 0, 'N': 9, 'S': [1, 2]}), result='R', size='N', hierarchy='S',"
        " rule='onchocerciasis');"
        "assert not {'pymc', 'nutpie', 'arviz'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], check=True)


def test_a_positive_pool_with_no_size_prevents_a_pass():
    pools = pd.DataFrame({"Site": range(31), "Positive": [0] * 30 + [5], "Pools": 10, "Size": [25] * 30 + [np.nan]})
    with warned("pools.left_out_rows", ptb.DataWarning, left_out=1):
        row = one(pools, "filariasis-culex", hierarchy="Site")
    assert (row.verdict, row.area_verdict) == ("unclear", "unclear")
    assert says(row.said, "stopping.positives_left_out", n=10, positive=5)


def test_a_site_with_only_positive_pools_prevents_the_wider_area_from_passing():
    pools = pd.DataFrame({"Site": range(100), "Positive": [10] + [0] * 99, "Pools": 10, "Size": 25})
    row = one(pools, "filariasis-culex", hierarchy="Site")
    assert row.area_verdict == "unclear" and np.isnan(row.tipping_sd)
    assert says(row.said, "flags.on_full_places")
