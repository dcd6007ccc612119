import pickle

import formulaic
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from said import refused
from scipy.interpolate import BSpline

from pooltest_bayes.formula.parse import parse_formula
from pooltest_bayes.formula.predictor import build_predictor
from pooltest_bayes.messages.errors import FormulaError


def build(right, frame):
    return build_predictor(parse_formula(f"y ~ {right}"), frame)


def fixed(right, frame):
    predictor = build(right, frame)
    return pd.DataFrame(predictor.matrices(frame).fixed, columns=predictor.fixed_names)


@pytest.mark.parametrize(
    "right",
    ["1", "Region*Year", "0 + Region + Trap", "Region:Trap", "Region/x", "x:Region", "(Region + Trap + x)^3"],
)
def test_columns_match_formulaic_used_directly(survey, right):
    expected = formulaic.model_matrix(right, survey).rename(columns=lambda name: name.replace("[T.", "["))
    actual = fixed(right, survey)
    assert list(actual) == list(expected)
    assert_allclose(actual, expected)


def test_reference_levels(survey):
    survey["Ordered"] = pd.Categorical(survey.Region, categories=list("ZCAB"))
    assert build("Ordered + Wet", survey).fixed_names[1:] == ("Ordered[A]", "Ordered[B]", "Wet[True]")
    assert build("C(Wet, ref=TRUE)", survey).fixed_names[1:] == ("Wet[False]",)
    table = fixed("C(Year, ref=2014) + C(Region, 'B')", survey)
    assert list(table)[1:] == ["Year[2012]", "Year[2013]", "Year[2015]", "Region[A]", "Region[C]"]
    assert_array_equal(table["Year[2015]"], survey.Year == 2015)


def test_clashing_names_keep_the_function(survey):
    names = build("C(Plot) + `Plot[1]`", survey.assign(**{"Plot[1]": survey.x})).fixed_names
    assert names == ("Intercept", "C(Plot)[1]", "C(Plot)[2]", "Plot[1]")


@pytest.mark.parametrize(
    ("term", "expected"),
    [
        ("log(x)", lambda d: np.log(d.x)),
        ("log10(sqrt(exp(x)))", lambda d: d.x / 2 / np.log(10)),
        ("I(Plot^2)", lambda d: d.Plot**2),
        ("I(-x^2 + 1e-3*z/2 - 1)", lambda d: -(d.x**2) + d.z / 2000 - 1),
        ("I(x^2**-1)", lambda d: np.sqrt(d.x)),
        ("I((Year >= 2014) + Wet)", lambda d: 1.0 * (d.Year >= 2014) + d.Wet),
        ("scale(x)", lambda d: (d.x - d.x.mean()) / d.x.std()),
        ("center(log(x))", lambda d: np.log(d.x) - np.log(d.x).mean()),
    ],
)
def test_functions(survey, term, expected):
    assert_allclose(fixed(term, survey).iloc[:, 1], expected(survey))


def test_poly_and_bs_are_trained_on_all_rows(survey):
    survey["x"] = x = survey.x.to_numpy().round(1) ** 2
    q, r = np.linalg.qr(np.vander(x, 4, increasing=True))
    assert_allclose(fixed("poly(x, 3)", survey).iloc[:, 1:], (q * np.sign(np.diag(r)))[:, 1:], atol=1e-10)
    for term, inner in [("bs(x, df=5)", np.quantile(x, [1 / 3, 2 / 3])), ("bs(x, knots=c(9, 4))", [4, 9])]:
        basis = BSpline.design_matrix(x, np.r_[[x.min()] * 4, inner, [x.max()] * 4], 3).toarray()
        assert_allclose(fixed(term, survey).iloc[:, 1:], basis[:, 1:], atol=1e-12)


@pytest.mark.parametrize("rows", [[5, 200, 5], [7], []])
def test_new_rows_reuse_the_training_state(survey, rows):
    predictor = build("poly(x, 2)*Region + bs(z, 4) + scale(Year) + offset(center(x)) + (x|Village/Site)", survey)
    whole = predictor.matrices(survey)
    part = pickle.loads(pickle.dumps(predictor)).matrices(survey.iloc[rows])
    assert_allclose(part.fixed, whole.fixed[rows])
    assert_allclose(part.offset, (survey.x - survey.x.mean()).iloc[rows])
    assert_array_equal(part.group_index["Site"], whole.group_index["Site"][rows])


def test_offsets_add_up(survey):
    assert_allclose(build("offset(x) + offset(2*z)", survey).matrices(survey).offset, survey.x + 2 * survey.z)


@pytest.mark.parametrize("name", ["log", "C", "Trap nights", "é/ü.|~", "__class__", "v0", "a'b\"", "1"])
def test_any_column_name_is_only_a_name(survey, name):
    frame = survey.rename(columns={"x": name})
    before = frame.copy()
    table = fixed(f"`{name}` + log(`{name}`) + C(Plot)", frame)
    assert_allclose(table[name], survey.x)
    assert_allclose(table[f"log({name})"], np.log(survey.x))
    pd.testing.assert_frame_equal(frame, before)


def test_dates_are_years_since_the_first():
    frame = pd.DataFrame({"Date": pd.to_datetime(["2021-01-01", "2020-01-01", "2020-06-01"])})
    for table in (frame, frame.assign(Date=frame.Date.dt.date)):
        predictor = build("Date", table)
        assert_allclose(predictor.matrices(pd.DataFrame({"Date": ["2024-01-01"]})).fixed, [[1, 4]])
    assert build("C(Date)", frame).fixed_names[1] == "Date[2020-06-01]"
    with refused("formula.needs_dates", FormulaError, column="Date"):
        predictor.matrices(pd.DataFrame({"Date": [2024]}))


@pytest.mark.parametrize("right", ["Region*Year*Trap", "Year + I(Year^2) + I(Year^3)", "I(x*1e-30) + I(z*1e30)"])
def test_rank_does_not_depend_on_units(survey, right):
    assert np.isfinite(fixed(right, survey)).all(axis=None)


@pytest.mark.parametrize(
    ("right", "code", "values"),
    [
        ("Region + Village", "formula.rank_deficient", {"term": "Village"}),
        ("Year + C(Year)", "formula.rank_deficient", {"term": "C(Year)"}),
        ("Year + I(Year - 2013)", "formula.rank_deficient", {"term": "I(Year - 2013)"}),
        ("Year + I(Year^2) + I((Year - 2013)^2) + x", "formula.rank_deficient", {"term": "I((Year - 2013)^2)"}),
        ("Constant", "formula.rank_deficient", {"term": "Constant"}),
        ("(Constant|Site)", "formula.rank_deficient_in_group", {"term": "Constant", "group": "(Constant | Site)"}),
        ("scale(Constant)", "formula.never_varies", {}),
        ("Country", "formula.one_level", {"term": "Country"}),
        ("log(Plot)", "formula.not_finite", {"term": "log(Plot)"}),
        ("log(Plot)", "formula.some_rows", {"n": 72, "total": 216}),
        ("Rain", "common.few", {"items": ["n/a"]}),
        ("offset(log(Plot))", "formula.not_finite", {}),
        ("I(x^9^9^9^9)", "formula.not_finite", {}),
        ("log(Region)", "formula.needs_numbers", {}),
        ("Rain", "formula.numbers_among_text", {}),
        ("Day", "formula.numbers_as_text", {}),
        ("Yaer", "common.did_you_mean", {"near": ["Year"]}),
        ("Intercept", "formula.ambiguous_name", {}),
        ("C(Region, ref='D')", "common.unknown_name", {"name": "D"}),
        ("poly(Year, 4)", "formula.degree_too_high", {"n": 4}),
        ("bs(x, knots=9)", "formula.knots_outside", {}),
        ("bs(x*(x > 4), df=5)", "formula.knot_on_boundary", {}),
        ("C(x):C(z)", "formula.too_many_columns", {"limit": 2000}),
    ],
)
def test_formulas_that_do_not_suit_the_data(survey, right, code, values):
    rain = ["n/a", *survey.x[1:].astype(str)]
    frame = survey.assign(Constant=0.1, Country="WS", Rain=rain, Intercept=survey.x)
    with refused(code, FormulaError, **values):
        build(right, frame.assign(Day=survey.Year.astype(str) + "-01-31"))


@pytest.mark.parametrize(
    ("change", "code", "values"),
    [
        ({"Region": "D"}, "formula.new_level", {"term": "Region"}),
        ({"Region": "D"}, "common.unknown_name", {"name": "D"}),
        ({"Region": None}, "formula.missing_values", {"term": "Region", "column": "Region"}),
        ({"x": np.nan}, "formula.missing_values", {"term": "bs(x)", "column": "x"}),
        ({"x": 9}, "formula.outside_spline", {"call": "bs(x)"}),
        ({"x": "high"}, "formula.needs_numbers", {}),
    ],
)
def test_bad_new_data(survey, change, code, values):
    with refused(code, FormulaError, **values):
        build("Region + bs(x)", survey).matrices(survey.assign(**change))


@pytest.mark.parametrize("year", [2013, 2013.0, "2013"])
def test_levels_match_whatever_their_type(survey, year):
    assert_array_equal(build("C(Year)", survey).matrices(pd.DataFrame({"Year": [year]})).fixed, [[1, 1, 0, 0]])
