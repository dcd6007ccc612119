"""The tuned density against the plain PyMC model, with a Jacobian from finite differences."""

import numpy as np
import pandas as pd
import pymc as pm
import pytest
from pymc.model.transform.conditioning import remove_value_transforms
from surveys import small_survey, specification, specimens

from pooltest_bayes import Prior
from pooltest_bayes.bayes.model.plain import plain_model
from pooltest_bayes.bayes.sampler.posterior import label_draws
from pooltest_bayes.bayes.sampler.target import make_target
from pooltest_bayes.messages.errors import without_warnings


@pytest.fixture(autouse=True)
def _allow_crossed_levels():
    with without_warnings("formula.crossed"):
        yield


IMPERFECT = {"sensitivity": 0.9, "specificity": 0.98}
SLOPES = "Result ~ Region + Year + (1 + Year|Village) + (1|Site)"
CASES = {
    **{
        f"{link}, {test}": (SLOPES, {"link": link, **accuracy})
        for link in ("logit", "cloglog", "loglogit")
        for test, accuracy in (("perfect", {}), ("imperfect", IMPERFECT))
    },
    "intercept alone": ("Result ~ 1", {"specificity": 0.97}),
    "uncertain test": (
        SLOPES,
        {"sensitivity": Prior("Beta", alpha=4, beta=2), "specificity": Prior("Beta", alpha=9, beta=2)},
    ),
    "uncertain specificity": ("Result ~ Year", {"specificity": Prior("Beta", alpha=90, beta=2)}),
    "splines": ("Result ~ s(Rain, by=Region, k=5) + s(Team, period=14) + (1|Village)", {}),
    "process": ("Result ~ gp(Rain, k=20) + (1|Region)", {}),
    "surfaces": ("Result ~ gp(Rain, Year, k=100, cov='matern52') + gp(Team, k=8, cov='matern32') + (1|Site)", {}),
    "surface by level": ("Result ~ gp(Rain, Team, by=Region, k=11)", {}),
    "no fixed effect": ("Result ~ 0 + (1|Village)", {}),
    "transforms": ("Result ~ Region * Year + poly(Rain, 2) + offset(log(Rain))", {"sensitivity": "Se"}),
    "spline, no intercept": ("Result ~ 0 + C(Year) + bs(Rain, df=4)", {}),
    "field, interactions": ("Result ~ Region * C(Year) + Region * Rain + (1|Village)", {"priors": "field"}),
    "field, no intercept": (
        "Result ~ 0 + Region * Rain",
        {"priors": {"set": "field", "Region[B]": Prior("Uniform", lower=-6, upper=0)}},
    ),
    "three levels": ("Result ~ Year + (1|Region/Village/Site)", IMPERFECT),
    "uncorrelated": ("Result ~ Year + (1 + Year||Region/Village)", {}),
    "crossed": ("Result ~ Year + (1|Village/Site) + (1 + Rain|Team) + (1|Year)", {}),
    "three correlated": (
        "Result ~ (1 + Year + Rain|Region/Village)",
        {"priors": {"cor": Prior("LKJCorr", eta=2)}},
    ),
    "high prevalence": ("Flipped ~ Year + (1|Village)", {"link": "loglogit", "size": "One"}),
    "built-in priors": (
        "Result ~ Region + Year + Rain + (1 + Year||Village) + (1|Site) + (1|Region)",
        {
            "priors": {
                "Intercept": Prior("Normal", mu=-4, sigma=1),
                "Region": Prior("Cauchy", alpha=0.2, beta=1),
                "Year": Prior("Uniform", lower=-1, upper=0.5),
                "Rain": Prior("Exponential", lam=3),
                "sd(Intercept|Village)": Prior("Gamma", alpha=2, beta=3),
                "sd(Year|Village)": Prior("LogNormal", mu=-1, sigma=0.5),
                "sd(Site)": Prior("InverseGamma", alpha=3, beta=1),
                "sd": Prior("Normal", mu=0.3, sigma=1),
            }
        },
    ),
    "other PyMC priors": (
        "Result ~ Year + Rain + (1|Village)",
        {
            "priors": {
                "Year": Prior("Laplace", mu=0, b=1),
                "Rain": Prior("TruncatedNormal", mu=0, sigma=1, upper=0.3),
                "sd": Prior("Weibull", alpha=2, beta=1),
            }
        },
    ),
}


@pytest.fixture(scope="module")
def pools():
    survey = small_survey(sites=2, pools=1)
    return survey.assign(Se=1 - survey.Size / 100, Flipped=1 - survey.Result, One=1)


def jacobian(function, x, step=1e-5):
    return np.array([(function(x + step * e) - function(x - step * e)) / (2 * step) for e in np.eye(len(x))]).T


def plain_less_tuned(spec, target, positions):
    """The plain model's log-density, carried over to the sampler's coordinates, minus the kernel's."""
    model = remove_value_transforms(plain_model(spec))
    log_density = pm.compile(model.value_vars, model.logp(), mode="FAST_COMPILE")
    names = [variable.name for variable in model.free_RVs]

    def variables(points):
        return label_draws(spec, target.layout, target.values(points[None])).isel(chain=0)

    def free_entries(draws):
        # A correlation factor's density is that of its entries below the diagonal.
        parts = [draws[name].to_numpy() for name in names]
        below = [
            part[:, *np.tril_indices(part.shape[-1], -1)] if name.startswith("chol") else part
            for name, part in zip(names, parts, strict=True)
        ]
        return np.hstack([part.reshape(len(part), -1) for part in below])

    gaps, steps = [], 1e-5 * np.eye(target.layout.size)
    for x in positions:
        slopes = (free_entries(variables(x + steps)) - free_entries(variables(x - steps))) / 2e-5
        point = variables(x[None]).isel(draw=0)
        plain = log_density(*(point[name].to_numpy() for name in names)) + np.linalg.slogdet(slopes)[1]
        gaps.append(plain - target.log_density()(x)[0])
    return np.array(gaps)


def assert_same_density(spec, **switches):
    target = make_target(spec, **switches)
    positions = target.centre + np.random.default_rng(1).normal(0, 0.7, (3, target.layout.size))
    assert np.ptp(plain_less_tuned(spec, target, positions)) < 1e-6
    log_density = target.log_density()
    numerical = jacobian(lambda x: log_density(x)[0], positions[0])
    np.testing.assert_allclose(log_density(positions[0])[1], numerical, rtol=1e-5, atol=1e-6)


@pytest.mark.parametrize(("formula", "options"), CASES.values(), ids=CASES)
def test_density_and_gradient_equal_the_plain_models(pools, formula, options):
    assert_same_density(specification(formula, pools, **options))


@pytest.mark.parametrize("switch", ["compress", "standardise"])
def test_density_is_the_same_with_a_shortcut_off(pools, switch):
    assert_same_density(specification("Result ~ Year + (1|Region/Village/Site)", pools), **{switch: False})


def test_a_faint_surface_has_a_bent_sd_and_the_same_density(pools):
    spec = specification("Result ~ gp(Rain, Team, k=40)", pools, priors={"sd": Prior("HalfNormal", sigma=0.2)})
    target = make_target(spec)
    assert len(target.record.warp.bent) == 1
    assert len(target.record.warp.leaders) == 0
    assert_same_density(spec)


def test_sds_follow_the_length_of_a_clear_surface_and_the_density_is_the_same():
    rng = np.random.default_rng(0)
    places = pd.DataFrame(rng.random((30, 2)), columns=["x", "y"]).rename_axis("Site").reset_index()
    pools = pd.concat([places] * 20, ignore_index=True).assign(Size=5, Week=lambda d: d.index // 60)
    pools["Result"] = rng.random(600) < 0.4 + 0.35 * np.sin(6 * pools.x) * np.cos(4 * pools.y)
    spec = specification("Result ~ s(Week, k=5) + gp(x, y, k=110) + (1|Site)", pools)
    record = make_target(spec).record
    assert (len(record.warp.bent), len(record.warp.followers)) == (2, 3)
    assert np.abs(record.warp.ridges[:, 1:]).max() > 0.1
    assert len(record.coefficients.loose) > 0
    assert len(record.coefficients.blocks) == 2  # the line and the curve share their rows
    assert_same_density(spec)


def test_rows_of_several_pools_give_the_same_density():
    survey = small_survey(pools=4)
    counted = survey.groupby(["Village", "Year", "Size"], as_index=False).Result.agg(["sum", "size"])
    assert_same_density(specification("sum ~ Year + (1|Village)", counted, n_pools="size", **IMPERFECT))


@pytest.mark.parametrize(
    "options",
    [
        IMPERFECT,
        {"retest": "Retest"},
        {
            "retest": "Retest",
            "link": "cloglog",
            "sensitivity": Prior("Beta", alpha=9, beta=2),
            "retest_sensitivity": 0.8,
        },
    ],
)
def test_unlike_members_and_their_retests_give_the_same_density(options):
    people = specimens(n=240, mixed=True)
    assert_same_density(specification("Result ~ Age + (1|Village)", people, size=None, pool_id="Pool", **options))
