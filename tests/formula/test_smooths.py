import numpy as np
import pandas as pd
import pymc as pm
import pytest
from said import refused

from pooltest_bayes import FormulaError
from pooltest_bayes.formula.parse import parse_formula
from pooltest_bayes.formula.predictor import build_predictor
from pooltest_bayes.formula.smooth.process import log_scale

RNG = np.random.default_rng(1)
FRAME = pd.DataFrame({"x": RNG.uniform(0, 10, 60), "y": RNG.uniform(0, 6, 60), "g": list("abc") * 20})
FRAME = FRAME.assign(Week=RNG.integers(20, 40, 60), Date=pd.date_range("2020-01-01", periods=60, freq="13D"))


def predictor(terms, frame=FRAME):
    return build_predictor(parse_formula(f"r ~ {terms}"), frame)


@pytest.mark.parametrize("inputs", [["x"], ["x", "y"]])
@pytest.mark.parametrize(("cov", "tolerance"), [("ExpQuad", 0.002), ("Matern52", 0.02), ("Matern32", 0.04)])
def test_the_approximate_covariance_is_the_exact_one(inputs, cov, tolerance):
    (smooth,) = predictor(f"gp({', '.join(inputs)}, cov='{cov}')").smooths
    root = smooth.matrix(FRAME)[:, :-1] * np.exp(log_scale(smooth.basis.spectrum, np.array(1.75)))
    exact = getattr(pm.gp.cov, cov)(len(inputs), ls=1.75)(FRAME[inputs].to_numpy()).eval(mode="FAST_COMPILE")
    np.testing.assert_allclose(root @ root.T, exact, atol=tolerance)


def test_the_basis_is_pymcs():
    (smooth,) = predictor("gp(x, k=12, c=1.5)").smooths
    with pm.Model():
        process = pm.gp.HSGP(m=[12], c=1.5, cov_func=pm.gp.cov.ExpQuad(1, ls=2.0))
        basis, scales = (part.eval(mode="FAST_COMPILE") for part in process.prior_linearized(FRAME[["x"]].to_numpy()))
    np.testing.assert_allclose(smooth.matrix(FRAME)[:, :-1], basis, atol=1e-10)
    np.testing.assert_allclose(np.exp(log_scale(smooth.basis.spectrum, np.array(2.0))), scales)


@pytest.mark.parametrize("longitude", [30, 179.5])
def test_projected_distances_are_great_circle_ones(longitude):
    frame = pd.DataFrame({"lat": 60 + FRAME.y / 3, "SiteLon": (longitude + FRAME.x / 3 + 180) % 360 - 180})
    km = predictor("gp(lat, SiteLon)", frame).smooths[0].inputs.read(frame)
    north, east = np.radians(frame.to_numpy()).T
    half = np.sin(np.diff(north) / 2) ** 2 + np.cos(north[1:]) * np.cos(north[:-1]) * np.sin(np.diff(east) / 2) ** 2
    np.testing.assert_allclose(np.hypot(*np.diff(km, axis=0).T), 2 * 6371.0088 * np.arcsin(np.sqrt(half)), rtol=2e-4)


def test_a_cyclic_curve_repeats_and_knows_its_gaps():
    (smooth,) = predictor("s(Week, bs='cc')").smooths
    weeks = pd.DataFrame({"Week": np.arange(1.0, 53)})
    np.testing.assert_allclose(smooth.matrix(weeks), smooth.matrix(weeks + 104), atol=1e-10)
    assert smooth.outside(pd.DataFrame({"Week": [3, 30, 82]})).tolist() == [True, False, False]
    (yearly,) = predictor("s(Date, cyclic=TRUE)").smooths
    np.testing.assert_allclose(*yearly.matrix(pd.DataFrame({"Date": ["2020-03-01", "2024-03-01"]})), atol=1e-10)


def test_a_spline_holds_a_cubic_and_goes_straight_on():
    fitted = predictor("s(x)")
    columns = np.hstack([fitted.matrices(FRAME).fixed, fitted.smooths[0].matrix(FRAME)])
    np.testing.assert_allclose(columns @ np.linalg.lstsq(columns, FRAME.x**3)[0], FRAME.x**3, atol=1e-8)
    beyond = fitted.smooths[0].matrix(pd.DataFrame({"x": [11, 12, 13]}))
    np.testing.assert_allclose(np.diff(beyond, 2, axis=0), 0, atol=1e-10)


def test_by_gives_each_level_a_mean_a_slope_and_a_curve():
    fitted = predictor("x + s(x, by=g)")
    assert fitted.fixed_names == ("Intercept", "x", "g[b]", "g[c]", "x:g[b]", "x:g[c]")
    assert np.array_equal(fitted.matrices(FRAME).smooths["s(x):g[b]"].any(axis=1), FRAME.g == "b")


@pytest.mark.parametrize(
    ("terms", "code", "values"),
    [
        ("s(x, y)", "smooth.inputs", {}),
        ("s(x, 5)", "smooth.inputs", {}),
        ("s(x):g", "formula.smooth_not_alone", {}),
        ("s(x, cyclic=TRUE)", "smooth.needs_period", {}),
        ("s(x, k=2)", "smooth.at_least", {"least": 4}),
        ("s(g)", "formula.needs_numbers", {}),
        ("s(x) + s(x, k=5)", "formula.term_twice", {}),
        ("gp(x, cov='matern')", "smooth.not_a_choice", {}),
        ("gp(x, kk=3)", "common.did_you_mean", {"near": ["k"]}),
        ("gp(I(100*x), y, lonlat=TRUE)", "smooth.not_degrees", {}),
        ("s(I(x > 5))", "smooth.few_values", {"n": 2}),
    ],
)
def test_mistakes_are_named(terms, code, values):
    with refused(code, FormulaError, **values):
        predictor(terms)
