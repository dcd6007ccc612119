import numpy as np
import pymc as pm
import pytest
from said import refused
from surveys import small_survey, specification, unsampled_fit

import pooltest_bayes as ptb
from pooltest_bayes.bayes.checks.predictive import prior_draws
from pooltest_bayes.bayes.model.plain import plain_model

FLAT = ptb.Prior("Beta", alpha=1, beta=1)


@pytest.mark.parametrize(
    ("specificity", "means"), [(FLAT, (2 / 3, 2 / 3)), (ptb.Prior("Uniform", lower=0, upper=0.5), (5 / 6, 1 / 3))]
)
def test_prior_draws_of_accuracy_fill_the_triangle_where_they_sum_to_over_1(specificity, means):
    spec = specification("Result ~ 1", small_survey()[:9], sensitivity=FLAT, specificity=specificity)
    model, ours = plain_model(spec), prior_draws(spec, 400, np.random.default_rng(1))
    theirs = pm.draw([model["sensitivity"], model["specificity"]], 400, random_seed=1, mode="FAST_COMPILE")
    for draws in (np.array(theirs), np.vstack([ours["sensitivity"], ours["specificity"]])):
        assert draws.sum(axis=0).min() > 1
        assert draws.mean(axis=1) == pytest.approx(means, abs=0.04)


@pytest.mark.parametrize("name", ["slopes", "slopes_dim", "Village_term", "effect_Village", "z_Village", "chain"])
def test_a_group_may_have_the_name_of_one_of_our_variables(name, tmp_path):
    pools = small_survey().rename(columns={"Site": name})
    fit = unsampled_fit(specification(f"Result ~ Year + (1|Village/{name})", pools))
    fit.save(tmp_path / "fit.nc")
    effects = ptb.load(tmp_path / "fit.nc").parameter_draws().effects
    assert {level: each.shape[1] for level, each in effects.items()} == {"Village": 15, name: 45}
    assert set(fit.idata["posterior"].data_vars) <= set(fit.model.named_vars)


def test_a_result_may_be_called_slopes():
    assert "slopes" in plain_model(specification("slopes ~ Year", small_survey().eval("slopes = Result"))).named_vars


def test_curves_whose_draws_would_share_a_name_are_refused():
    pools = small_survey().replace({"Region": {"A": "a/b", "B": "a_b"}})
    with refused("model.names_alike", ptb.FormulaError):
        ptb.pool_reg_bayes("Result ~ s(Rain, by=Region)", pools, size="Size")
