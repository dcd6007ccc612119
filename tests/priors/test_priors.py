import numpy as np
import pymc as pm
import pytest
from said import refused
from surveys import small_survey, specification

from pooltest_bayes import Prior
from pooltest_bayes.priors.families import FAMILIES
from pooltest_bayes.priors.prior import bound_prior

FORMULA = "Result ~ Region + Year + (1 + Year|Village) + (1|Site)"


@pytest.mark.parametrize("name", FAMILIES)
def test_built_in_families_mean_what_they_do_in_pymc(name):
    required = {key: 2.5 + i for i, (key, default) in enumerate(FAMILIES[name].parameters.items()) if default is None}
    x = np.array([0.2, 0.5, 0.9])
    theirs = pm.logp(getattr(pm, name).dist(**required), x).eval(mode="FAST_COMPILE")
    assert np.ptp(bound_prior("x", Prior(name, **required)).log_density(x) - theirs) < 1e-6


def test_the_most_specific_prior_wins():
    one, two, three = (Prior("Normal", sigma=sigma) for sigma in (1, 2, 3))
    given = {
        "b": one,
        "Region": two,
        "Region[C]": three,
        "sd": one,
        "sd(Village)": two,
        "sd(Year|Village)": three,
    }
    used = specification(FORMULA, small_survey(), priors=given).priors.by_name
    assert [used[name] for name in ("Year", "Region[B]", "Region[C]")] == [one, two, three]
    assert [used[f"sd({name})"] for name in ("Intercept|Site", "Intercept|Village", "Year|Village")] == [
        one,
        two,
        three,
    ]


@pytest.mark.parametrize(
    ("priors", "code"),
    [
        ({"year": Prior("Normal")}, "common.did_you_mean"),
        ({"individual_sd": Prior("HalfNormal")}, "common.unknown_name"),
        ({"cor": Prior("Normal")}, "model.not_lkj"),
        ({"sd": Prior("Uniform", lower=-2, upper=-1)}, "priors.out_of_range"),
        ({"b": "normal(0, 1)"}, "priors.not_a_prior"),
        ([Prior("Normal")], "priors.not_priors"),
    ],
)
def test_unusable_priors_are_errors(priors, code):
    with refused(code):
        specification(FORMULA, small_survey(), priors=priors)


@pytest.mark.parametrize(
    ("name", "parameters", "code"),
    [
        ("normal", {}, "common.did_you_mean"),
        ("Normal", {"sd": 1}, "priors.parameter_of"),
        ("Normal", {"sigma": -1}, "priors.not_positive"),
        ("Normal", {"mu": "0"}, "priors.not_a_number"),
        ("Weibull", {"alpha": -1, "beta": 1}, "priors.invalid"),
        ("Beta", {"alpha": 1}, "priors.invalid"),
        ("Uniform", {"lower": 2}, "priors.bounds_reversed"),
    ],
)
def test_malformed_priors_are_errors(name, parameters, code):
    with refused(code):
        Prior(name, **parameters)
