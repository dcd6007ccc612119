import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from said import refused, says, warned
from scipy.special import expit

import pooltest_bayes as ptb
from pooltest_bayes.messages.common import first_few


def study(seed=0, *, n=4000, size=4, by=("Case", "Aspirin"), exposed=-2.2):
    """Log odds ratios: exposure 0.7, aspirin -0.4, age 0.5, interaction -0.3. Pools are formed within `by`."""
    rng = np.random.default_rng(seed)
    people = pd.DataFrame({"Aspirin": (rng.random(n) < 0.4).astype(int), "Age": rng.normal(size=n)})
    people["X"] = x = (rng.random(n) < expit(exposed + 0.4 * people.Aspirin)).astype(int)
    people["Case"] = (rng.random(n) < expit(0.7 * x - (0.4 + 0.3 * x) * people.Aspirin + 0.5 * people.Age)).astype(int)
    strata = people.groupby(list(by) or np.zeros(n))
    people["Pool"] = strata.ngroup() * n + strata.cumcount() // size
    return people.assign(Result=people.groupby("Pool").X.transform("max"))


def fitted(formula, people, **options):
    return ptb.exposure_reg(formula, people, exposure="Result", pool_id="Pool", **{"modifiers": "Aspirin"} | options)


def test_pools_of_one_are_ordinary_logistic_regression():
    people = study(size=1)
    ours = fitted("Case ~ Aspirin + Age", people).summary()
    theirs = smf.logit("Case ~ X * Aspirin + Age", people).fit(disp=0)
    rows = ["X", "Aspirin", "Age", "X:Aspirin"]
    assert list(ours.index) == ["exposure", "Aspirin", "Age", "exposure:Aspirin"]
    np.testing.assert_allclose(ours[["estimate", "se"]].T, [theirs.params[rows], theirs.bse[rows]], rtol=1e-6)


def test_the_pooled_method_tends_to_the_same_answer():
    people = study(size=1)
    nearly = fitted("Case ~ Aspirin", people, sensitivity=1 - 1e-10)
    np.testing.assert_allclose(nearly.summary(), fitted("Case ~ Aspirin", people).summary(), rtol=1e-5)
    np.testing.assert_allclose(nearly.cov, fitted("Case ~ Aspirin", people).cov, rtol=1e-5)


def test_stratified_pools_have_a_closed_form():
    people = study()
    people = people[people.groupby("Pool").X.transform("size") == 4]
    cells = people.groupby(["Case", "Aspirin"]).Result
    clear = (1 - cells.mean()) ** 0.25
    odds, unexposed = np.log((1 - clear) / clear), np.log(cells.size() * clear)
    expected = [
        odds[1, 0] - odds[0, 0],
        unexposed[1, 1] - unexposed[0, 1] - unexposed[1, 0] + unexposed[0, 0],
        odds[1, 1] - odds[0, 1] - odds[1, 0] + odds[0, 0],
    ]
    np.testing.assert_allclose(fitted("Case ~ Aspirin", people).summary().estimate, expected, atol=1e-6)


def test_weinberg_umbach_recovers_a_continuous_covariate():
    fits = [fitted("Case ~ Aspirin + Age", study(seed, by=["Case"])) for seed in range(60)]
    assert "Weinberg-Umbach" in repr(fits[0])
    estimates, errors = (np.array([fit.summary()[column] for fit in fits]) for column in ("estimate", "se"))
    assert (np.abs(estimates.mean(axis=0) - [0.7, -0.4, 0.5, -0.3]) < 3 * errors.mean(axis=0) / np.sqrt(60)).all()
    np.testing.assert_allclose(estimates.std(axis=0), errors.mean(axis=0), rtol=0.25)


@pytest.mark.parametrize(
    ("by", "reason"), [((), "exposure.mixed_pools"), (("Case", "Aspirin"), "exposure.sorted_pools")]
)
def test_no_number_is_given_where_no_method_applies(by, reason):
    with warned("exposure.no_method", column="Age") as caught:
        table = fitted("Case ~ Aspirin + Age", study(by=by), nuisance="Aspirin + bs(Age, df=4)").summary()
    assert says(caught.list, reason)
    assert table.estimate.isna().tolist() == [False, True, True, False]
    assert abs(table.estimate["exposure"] - 0.7) < 3 * table.se["exposure"]
    with refused(reason):
        fitted("Case ~ Aspirin + Age", study(by=by), method="rwu")


def test_the_bootstrap_agrees_with_the_formula():
    people = study(by=["Case"])
    resampled = fitted("Case ~ Aspirin", people, bootstrap=300, seed=1)
    assert resampled.replicates.shape == (300, 3)
    np.testing.assert_allclose(resampled.cov, fitted("Case ~ Aspirin", people).cov, rtol=0.3)


def test_saturated_pools_are_diagnosed():
    with warned("exposure.saturated_cases", ptb.ConvergenceWarning):
        fitted("Case ~ Aspirin", study(size=20))
    with refused("exposure.all_exposed", ptb.DataError):
        fitted("Case ~ Aspirin", study(size=20, exposed=1))
    people = study()
    with warned("exposure.separation", ptb.ConvergenceWarning, coefficients=first_few(["Aspirin", "exposure:Aspirin"])):
        fitted("Case ~ Aspirin", people.assign(Result=people.Result | (people.Case & people.Aspirin)))


@pytest.mark.parametrize(
    ("formula", "code", "values"),
    [
        ("Case ~ Age", "common.unknown_name", {"name": "Aspirin"}),
        ("Case ~ Aspirin + Result", "exposure.reserved_term", {"column": "Result"}),
        ("Age ~ Aspirin", "exposure.unknown_outcomes", {}),
    ],
)
def test_a_wrong_formula_is_an_error(formula, code, values):
    with refused(code, **values):
        fitted(formula, study())
