import random
import warnings

import numpy as np
import pytest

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
    ("text", "message"),
    [
        (None, "is text"),
        ("x + z", "then ~"),
        ("~ x", "then ~"),
        ("y ~", "ends too soon"),
        ("y ~ x z", "backticks"),
        ("y ~ x) + z", "character 6"),
        ("y ~ x ~ z", "character 7"),
        ("y ~ `x", "backticks"),
        ("y ~ x + 1|g", "own brackets"),
        ("y ~ x - (1|g)", "own brackets"),
        ("y ~ x:(1|g)", "own brackets"),
        ("y ~ (1|a+b)", "crossed"),
        ("y ~ (1|a|b)", "more than one"),
        ("y ~ (1|a/a)", "twice"),
        ("y ~ (0|a)", "nothing that varies"),
        ("y ~ 0", "nothing to estimate"),
        ("y ~ y", "also on the right"),
        ("cbind(a, b) ~ x", "n_pools"),
        ("y ~ x^2", r"I\(x\^2\)"),
        ("y ~ 2*x", "not a term"),
        ("y ~ x:offset(z)", "term of its own"),
        ("y ~ (offset(z)|g)", "term of its own"),
        ("y ~ factor(x)", r"use C\(\)"),
        ("y ~ C(x, ref=B)", "quotes"),
        ("y ~ log(x, 2)", "one argument"),
        ("y ~ poly(x, 1e9)", "whole number"),
        ("y ~ bs(x, dof=4)", "Did you mean 'df'"),
        ("y ~ bs(x, df=2)", "at least the degree"),
        ("y ~ I(2)", "no column"),
        ("y ~ I(1 < x < 3)", "one comparison"),
        ("y ~ np.log(x)", "Unknown function"),
        ("y ~ I(print(x))", "Unknown function"),
        ("y ~ __import__('math')", "Unknown function"),
        ("y ~ log(x).real", "Cannot read"),
        ("y ~ I(x[0])", "Cannot read"),
        ("y ~ I(lambda: x)", "cannot be used"),
        ("y ~ {x + 1}", "Cannot read"),
        ("y ~ " + "x+" * 1000 + "x", "limit is 2,000"),
        ("y ~ " + "(" * 900 + "x" + ")" * 900, "nested"),
        ("y ~ " + "-" * 1900 + "x", "nested"),
        ("y ~ (" + "+".join(f"x{k}" for k in range(30)) + ")^20", "2,000 fixed columns"),
        ("y ~ " + "*".join(f"x{k}" for k in range(30)), "6 variables"),
    ],
    ids=lambda value: str(value)[:25],
)
def test_bad_formulas_say_what_is_wrong(text, message):
    with pytest.raises(FormulaError, match=message) as caught:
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
    built = refused = 0
    for _ in range(3000):
        text = "y ~ " + random_side(rng, 3)
        if rng.random() < 0.4:
            at = rng.randrange(len(text))
            text = text[:at] + rng.choice("()[]{}`'\"~|,=.^\\\n\0é²٣ ") + text[at + rng.randrange(2) :]
        try:
            with warnings.catch_warnings(action="ignore", category=DataWarning):
                predictor = build_predictor(parse_formula(text), survey)
        except FormulaError:
            refused += 1
        else:
            fixed = predictor.matrices(survey).fixed
            assert fixed.shape == (len(survey), len(set(predictor.fixed_names))), text
            assert np.isfinite(fixed).all(), text
            built += 1
    assert min(built, refused) > 300
