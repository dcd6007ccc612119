"""get_prevalence on made-up draws, against a row-by-row calculation."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit
from surveys import small_survey, specification

import pooltest_bayes as ptb
from pooltest_bayes.formula.parameters import Parameters

N = 40
Z, WEIGHTS = np.polynomial.hermite_e.hermegauss(120)


@pytest.fixture(scope="module")
def fit():
    with pytest.warns(ptb.DataWarning, match="crossed"):
        spec = specification("Result ~ Year + (1 + Year|Village) + (1|Site) + (1|Team)", small_survey())
    rng = np.random.default_rng(0)
    shapes = {level.name: (len(level.keys), len(level.terms)) for level in spec.predictor.levels}
    roots = {name: rng.normal(0, 0.5, (N, k, k)) for name, (_, k) in shapes.items()}
    draws = Parameters(
        rng.normal([-4, 0], 0.3, (N, 2)),
        {name: rng.normal(0, 0.5, (N, *shape)) for name, shape in shapes.items()},
        {name: root @ root.mT for name, root in roots.items()},
        chains=2,
    )
    parts = {"predictor": spec.predictor, "pools": spec.pools, "link": "logit"}
    return SimpleNamespace(**parts, parameter_draws=lambda: draws, parameter_estimate=lambda: None)


def slow(fit, year, averaged=True, **groups):
    draws = fit.parameter_draws()
    eta, variance = draws.fixed @ [1, year], np.zeros(N)
    for level in fit.predictor.levels:
        z = np.array([1, year][: len(level.terms)])
        if level.name in groups:
            eta = eta + draws.effects[level.name][:, level.labels.index(str(groups[level.name]))] @ z
        else:
            variance += averaged * (z @ draws.covariance[level.name] @ z)
    return expit(eta[:, None] + np.sqrt(variance)[:, None] * Z) @ WEIGHTS / WEIGHTS.sum()


@pytest.mark.parametrize("estimand", ["mean", "typical"])
def test_every_row_of_every_level(fit, estimand):
    levels = ptb.get_prevalence(fit, estimand=estimand, level=0.8, threshold=0.02)
    assert set(levels) == {"population", "Village", "Site", "Team"}
    for table in levels.values():
        assert table.n_pools.sum() == len(fit.pools.frame)
        for row in table.to_dict("records"):
            draws = slow(fit, row["Year"], estimand == "mean", **{k: row[k] for k in levels if k in row})
            expected = [*np.quantile(draws, [0.5, 0.1, 0.9]), np.mean(draws < 0.02)]
            assert [row[k] for k in ("estimate", "lower", "upper", "prob_below")] == pytest.approx(expected, rel=1e-5)


def test_all_negative_rows_on_request(fit):
    table = ptb.get_prevalence(fit, all_negative="zero", point="mean")["Site"]
    assert ((table.estimate == 0) == (table.n_positive == 0)).all()
    row = table[table.n_positive == 0].iloc[0]
    assert row.lower == 0
    assert row.upper == pytest.approx(np.quantile(slow(fit, row.Year, Village=row.Village, Site=row.Site), 0.95))


def test_new_groups_are_averaged_over_and_marked(fit):
    new = pd.DataFrame({"Year": [1, 7, 1], "Village": ["V2", "V2", "Z"], "Site": ["V2-0", "Z", "Z"]}, index=[9, 9, 4])
    levels = ptb.get_prevalence(fit, newdata=new, all_negative="zero", point="mean")
    assert set(levels) == {"population", "Village", "Site"}
    table = levels["Site"]
    assert table.index.tolist() == [9, 9, 4]
    assert table.new_group.tolist() == [False, True, True]
    assert table.n_pools.tolist() == [2, 0, 0]
    assert table.estimate.tolist()[1:] == pytest.approx([slow(fit, 7, Village="V2").mean(), slow(fit, 1).mean()], 1e-5)


def test_draws_are_labelled(fit):
    draws = ptb.get_prevalence(fit).draws("Village")
    assert draws.shape == (2, 20, 45)
    np.testing.assert_allclose(draws.sel(Village="V3", Year=2).to_numpy().ravel(), slow(fit, 2, Village="V3"), 1e-5)


def test_tables_print_and_cannot_be_changed(fit):
    levels = ptb.get_prevalence(fit)
    table = levels["population"]
    table["estimate"] = 0
    assert (levels["population"].estimate > 0).all()
    assert "Site (first 12 of 135 rows)" in repr(levels)
    assert levels._repr_html_().count("<table") == 4


def test_mistakes_are_named(fit):
    with pytest.raises(ptb.PoolTestError, match="Did you mean 'Village'"):
        ptb.get_prevalence(fit)["village"]
    with pytest.raises(ptb.PoolTestError, match="Year"):
        ptb.get_prevalence(fit, newdata=pd.DataFrame({"year": [1]}))
    with pytest.raises(ptb.PoolTestError, match="threshold"):
        ptb.get_prevalence(fit, threshold=5)
