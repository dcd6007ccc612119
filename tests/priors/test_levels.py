"""The field priors treat levels alike, and expect the same prevalence whatever the terms."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.special import expit
from surveys import small_survey, specification, unsampled_fit

import pooltest_bayes as ptb
from pooltest_bayes.bayes.checks.predictive import log_priors, prior_draws, survey_prevalence
from pooltest_bayes.bayes.model.prior_notes import reference_notes

FORMULAS = [
    "Region",
    "Site",
    "Region + Round + Species + C(Team) + Rain",
    "Village * Round",
    "Region * Rain",
    "Region:Rain",
    "Region / Species",
    "Region * Round * Species * Rain",
    "Region * poly(Rain, 2)",
    "Round * bs(Rain, df=4)",
    "0 + Region + Round",
    "0 + Region * Rain",
    "0 + Region:Round",
]


@pytest.fixture(scope="module")
def pools():
    """Unbalanced, and with a covariate far from zero."""
    survey = small_survey().sample(frac=0.8, random_state=0)
    species = np.where(survey.index % 7 < 2, "x", "y")
    return survey.assign(Round=survey.Year.map("R{}".format), Species=species, Rain=survey.Rain + 10)


def field(formula, data, **own):
    return specification(f"Result ~ {formula}", data, priors={"set": "field", **own})


def coefficient_moments(spec):
    normals = [spec.priors.by_name[name].parameters for name in spec.predictor.fixed_names]
    covariance = np.diag([each["sigma"] ** 2 for each in normals])
    if joint := spec.priors.joint:
        covariance[np.ix_(joint.columns, joint.columns)] = joint.factor @ joint.factor.T
    return np.array([each["mu"] for each in normals]), covariance


def predictor_moments(spec):
    """The prior mean and covariance of the predictor at the table's rows."""
    rows, (mean, covariance) = (spec.cells.matrices.fixed - spec.centre)[spec.cells.of_row], coefficient_moments(spec)
    return np.column_stack([rows @ mean, rows @ covariance @ rows.T])


@pytest.mark.parametrize("formula", FORMULAS)
def test_relabelling_leaves_the_prior_of_the_predictor_as_it_is(pools, formula):
    relabelled, rng = pools.copy(), np.random.default_rng(0)
    for name in ("Region", "Village", "Site", "Round", "Species", "Team"):
        labels = sorted(pools[name].unique())
        relabelled[name] = pools[name].map(dict(zip(labels, [labels[-1], *rng.permutation(labels[:-1])], strict=True)))
    before, after = (predictor_moments(field(formula, data)) for data in (pools, relabelled))
    np.testing.assert_allclose(after, before, atol=1e-8)


@pytest.mark.parametrize(
    ("one", "other"), [("Region * Round", "0 + Region:Round"), ("Region * Rain", "0 + Region + Region:I(Rain - 9)")]
)
def test_two_ways_to_write_a_model_have_one_prior(pools, one, other):
    np.testing.assert_allclose(*(predictor_moments(field(each, pools)) for each in (one, other)), atol=1e-8)


def test_any_two_levels_differ_with_an_sd_of_three(pools):
    beta = prior_draws(field("Region", pools), 4000, np.random.default_rng(0))["beta"].to_numpy()[0]
    assert np.std([beta[:, 1], beta[:, 2], beta[:, 1] - beta[:, 2]], axis=1) == pytest.approx(3, rel=0.04)


@pytest.mark.parametrize("formula", ["1", "Rain", *FORMULAS])
def test_the_prior_median_for_the_survey_is_what_the_manual_says(pools, formula):
    spec = field(formula, pools)
    median = np.median(survey_prevalence(spec, prior_draws(spec, 4000, np.random.default_rng(0))))
    assert 1 / 1.5 < median / expit(-5) < 1.5


@pytest.mark.parametrize("name", ["Region[B]", "Region", "b", "Intercept"])
def test_a_prior_of_ones_own_means_what_it_says(pools, name):
    own = ptb.Prior("Normal", mu=1, sigma=0.2)
    spec, row = field("Region * Round", pools, **{name: own}), "Intercept" if name == "Intercept" else "Region[B]"
    draws = prior_draws(spec, 4000, np.random.default_rng(0)).isel(chain=0)
    values = draws["centred_intercept"] if row == "Intercept" else draws["beta"].sel(coefficient=row)
    assert spec.priors.by_name[row] == own
    assert [float(values.mean()), float(values.std())] == pytest.approx([1, 0.2], abs=0.01)
    assert (spec.priors.by_name["Intercept"].parameters["mu"] == -5) == (name == "b")


def test_the_listed_priors_and_the_log_prior_are_those_of_the_draws(pools):
    spec = field("0 + Region * Rain", pools)
    draws = prior_draws(spec, 4000, np.random.default_rng(0))
    beta, listed = draws["beta"].to_numpy()[0], [prior.parameters["sigma"] for prior in spec.priors.by_name.values()]
    assert beta.std(axis=0) == pytest.approx(listed, rel=0.04)
    total = log_priors(spec, draws).to_dataarray().sum("variable").to_numpy()[0]
    assert np.ptp(total - stats.multivariate_normal(*coefficient_moments(spec)).logpdf(beta)) < 1e-6


def test_a_saved_fit_keeps_its_joint_prior(pools, tmp_path):
    fit = unsampled_fit(field("0 + Region * Round", pools, Round=ptb.Prior("Normal", mu=0, sigma=1)))
    fit.save(tmp_path / "fit.nc")
    again = ptb.load(tmp_path / "fit.nc")._spec
    np.testing.assert_array_equal(predictor_moments(again), predictor_moments(fit._spec))
    assert (again.priors.set_name, again.priors.own) == ("field", ("Round[R1]", "Round[R2]"))


def test_the_printed_fit_and_the_methods_say_that_the_priors_are_correlated(pools, tmp_path):
    fit = ptb.pool_reg_bayes("Result ~ Region", pools, size="Size", priors="field", seed=1)
    for text in (repr(fit), ptb.report(fit, tmp_path / "r.html").read_text()):
        assert "priors are correlated" in text


def districts(n_positive):
    """A and Z have one negative pool each. The seven between have 40 pools."""
    positives = [0, *[1] * n_positive, *[0] * (8 - n_positive)]
    return pd.DataFrame({"District": list("ABCDEFGHZ"), "Pools": [1, *[40] * 7, 1], "Result": positives, "Size": 25})


def upper_limits(data):
    options = {"size": "Size", "n_pools": "Pools", "priors": "field", "draws": 3000, "seed": 1}
    return ptb.get_prevalence(ptb.pool_reg_bayes("Result ~ District", data, **options))["population"].upper.to_numpy()


@pytest.mark.parametrize("n_positive", [0, 3])
def test_two_districts_with_one_pool_get_one_limit_and_are_not_cleared(n_positive):
    first, *_, last = upper_limits(districts(n_positive))
    assert first == pytest.approx(last, rel=0.25)
    assert min(first, last) > 0.0025


def test_one_pool_is_not_cleared_by_sixty_negative_neighbours():
    data = pd.DataFrame({"District": [f"V{i}" for i in range(61)], "Pools": [1, *[40] * 60], "Result": 0, "Size": 25})
    assert upper_limits(data)[0] > 0.0025


def test_sixty_identical_villages_get_one_limit():
    limits = upper_limits(pd.DataFrame({"District": [f"V{i}" for i in range(60)], "Pools": 5, "Result": 0, "Size": 25}))
    assert limits == pytest.approx(np.median(limits), rel=0.25)


def test_a_note_says_where_the_first_level_matters(pools):
    def notes(formula, data, priors=None, **options):
        found = reference_notes(specification(f"Result ~ {formula}", data, priors=priors, **options))
        return [(each.code, each.values["level"]) for each in found]

    sparse = districts(3)
    assert notes("District", sparse, n_pools="Pools") == [("model.reference_level", "A")]
    assert not notes("District", sparse, "field", n_pools="Pools")
    assert not notes("0 + District", sparse, n_pools="Pools")
    assert not notes("District", sparse[:2], n_pools="Pools")
    assert not notes("Region", pools)
    assert notes("(1 + Round | Village)", pools, "field") == [("model.reference_in_group", "R0")]
    assert not notes("(0 + Round | Village)", pools, "field")
