import random
import warnings

import numpy as np
import pytest
from said import refused

from pooltest_bayes.formula.parse import parse_formula
from pooltest_bayes.formula.predictor import build_predictor
from pooltest_bayes.formula.terms import term_name
from pooltest_bayes.messages.errors import DataWarning, FormulaError


def test_columns_are_listed_in_order_of_appearance():
    formula = parse_formula("`a ~ b` ~ (1 + t | `v/w`/`s|t`) + EDUC. + offset(log(n)) + bs(Année, 4) + q - q")
    assert formula.response == "a ~ b"
    assert formula.columns == ("t", "v/w", "s|t", "EDUC.", "n", "Année")
    assert formula.covariates == ("t", "EDUC.", "n", "Année")


@pytest.mark.parametrize(
    ("right", "expected"),
    [
        ("1", "Intercept"),
        ("a*b", "Intercept a b a:b"),
        ("a:b + b:a + c", "Intercept c a:b"),
        ("(a+b+c)^2 - a:c - 1", "a b c a:b b:c"),
        ("-1 + a/b/c", "a a:b a:b:c"),
        ("0 + (a+b):c", "a:c b:c"),
        ("(a+b)/c", "Intercept a b a:b:c"),
        ("(a+b)^2000", "Intercept a b a:b"),
        ("+".join("a" * 990), "Intercept a"),
    ],
    ids=lambda value: value[:20],
)
def test_term_algebra(right, expected):
    assert [term_name(term) for term in parse_formula(f"y ~ {right}").fixed] == expected.split()


@pytest.mark.parametrize(
    ("text", "code", "values"),
    [
        (None, "formula.not_text", {}),
        ("x + z", "formula.no_tilde", {}),
        ("~ x", "formula.no_tilde", {}),
        ("y ~", "formula.ends_too_soon", {}),
        ("y ~ x z", "formula.unreadable", {}),
        ("y ~ x) + z", "formula.unreadable", {"position": 6}),
        ("y ~ x ~ z", "formula.unreadable", {"position": 7}),
        ("y ~ `x", "formula.unreadable", {}),
        ("y ~ x + 1|g", "formula.group_needs_brackets", {}),
        ("y ~ x - (1|g)", "formula.group_needs_brackets", {}),
        ("y ~ x:(1|g)", "formula.group_needs_brackets", {}),
        ("y ~ (1|a+b)", "formula.bad_grouping", {}),
        ("y ~ (1|a|b)", "formula.several_bars", {}),
        ("y ~ (1|a/a)", "formula.grouping_twice", {}),
        ("y ~ (0|a)", "formula.nothing_varies", {}),
        ("y ~ 0", "formula.nothing_to_estimate", {}),
        ("y ~ y", "formula.result_on_right", {}),
        ("cbind(a, b) ~ x", "formula.left_side", {}),
        ("y ~ x^2", "formula.power_of_one_term", {"term": "x^2"}),
        ("y ~ 2*x", "formula.not_a_term", {}),
        ("y ~ x:offset(z)", "formula.offset_not_alone", {}),
        ("y ~ (offset(z)|g)", "formula.offset_not_alone", {}),
        ("y ~ factor(x)", "formula.use_c", {}),
        ("y ~ C(x, ref=B)", "formula.unquoted_reference", {}),
        ("y ~ log(x, 2)", "formula.one_argument", {}),
        ("y ~ poly(x, 1e9)", "formula.not_whole", {}),
        ("y ~ bs(x, dof=4)", "common.did_you_mean", {"near": ["df"]}),
        ("y ~ bs(x, df=2)", "formula.df_below_degree", {}),
        ("y ~ I(2)", "formula.no_column", {}),
        ("y ~ I(1 < x < 3)", "formula.not_arithmetic", {}),
        ("y ~ np.log(x)", "common.unknown_name", {"name": "np.log"}),
        ("y ~ I(print(x))", "common.unknown_name", {"name": "print"}),
        ("y ~ __import__('math')", "common.unknown_name", {"name": "__import__"}),
        ("y ~ log(x).real", "formula.unreadable", {}),
        ("y ~ I(x[0])", "formula.unreadable", {}),
        ("y ~ I(lambda: x)", "formula.not_arithmetic", {}),
        ("y ~ {x + 1}", "formula.unreadable", {}),
        ("y ~ " + "x+" * 1000 + "x", "formula.too_long", {"limit": 2000}),
        ("y ~ " + "(" * 900 + "x" + ")" * 900, "formula.too_deep", {}),
        ("y ~ " + "-" * 1900 + "x", "formula.too_deep", {}),
        (
            "y ~ (" + "+".join(f"x{k}" for k in range(30)) + ")^20",
            "formula.too_many_interactions",
            {"most_columns": 2000},
        ),
        ("y ~ " + "*".join(f"x{k}" for k in range(30)), "formula.too_many_interactions", {"most_variables": 6}),
    ],
    ids=lambda value: str(value)[:25],
)
def test_bad_formulas_say_what_is_wrong(text, code, values):
    with refused(code, FormulaError, **values) as caught:
        parse_formula(text)
    assert "\x1b" not in str(caught.value)


ATOMS = ["x", "z", "Year", "Region", "Trap", "Wet", "Site", "Plot", "`x`", "nope", "0", "1", "2", "1e999"]
SHAPES = [
    *(f"{{}} {operator} {{}}" for operator in "+++-*/:^>"),
    *(f"{name}({{}})" for name in ["", "C", "I", "log", "exp", "scale", "offset", "poly", "bs"]),
    *["({}|{})", "({}||{})", "(1|{}/{})", "poly({}, {})", "bs({}, knots={})", "C({}, ref={})", "-{}"],
]


def random_side(rng, depth):
    if depth == 0 or rng.random() < 0.25:
        return rng.choice(ATOMS)
    return rng.choice(SHAPES).format(random_side(rng, depth - 1), random_side(rng, depth - 1))


def test_random_formulas_end_in_a_result_or_our_error(survey):
    rng = random.Random(1)
    built = n_refused = 0
    for _ in range(3000):
        text = "y ~ " + random_side(rng, 3)
        if rng.random() < 0.4:
            at = rng.randrange(len(text))
            text = text[:at] + rng.choice("()[]{}`'\"~|,=.^\\\n\0é²٣ ") + text[at + rng.randrange(2) :]
        try:
            with warnings.catch_warnings(action="ignore", category=DataWarning):
                predictor = build_predictor(parse_formula(text), survey)
        except FormulaError:
            n_refused += 1
        else:
            fixed = predictor.matrices(survey).fixed
            assert fixed.shape == (len(survey), len(set(predictor.fixed_names))), text
            assert np.isfinite(fixed).all(), text
            built += 1
    assert min(built, n_refused) > 300
