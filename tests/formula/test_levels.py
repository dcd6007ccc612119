import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from said import refused, says, warned

from pooltest_bayes.formula.parse import parse_formula
from pooltest_bayes.formula.predictor import build_predictor
from pooltest_bayes.messages.errors import DataWarning, FormulaError


def build(right, frame):
    return build_predictor(parse_formula(f"y ~ {right}"), frame)


def indices(predictor, **columns):
    found = predictor.matrices(pd.DataFrame(columns)).group_index
    return {name: index.tolist() for name, index in found.items()}


@pytest.mark.parametrize("right", ["(1|Region/Village/Site)", "(1|Site) + (1|Region) + (1|Village)"])
def test_nesting_written_or_found(survey, right):
    survey = survey.sample(frac=1, random_state=1)
    predictor = build(right, survey)
    assert [level.name for level in predictor.levels] == ["Region", "Village", "Site"]
    assert predictor.levels[2].ancestors == ("Region", "Village")
    assert predictor.levels[2].columns == ("Region", "Village", "Site")
    assert predictor.covariates == ()
    for level in predictor.levels:
        index = predictor.matrices(survey).group_index[level.name]
        assert_array_equal(level.keys.iloc[index], survey[list(level.columns)])
        assert_array_equal(np.array(level.labels)[index], survey[level.name])


def test_reused_labels_are_separate_groups_when_nested(survey):
    plot = build("(1|Village/Plot)", survey).levels[1]
    assert len(plot.keys) == 18
    assert plot.labels[:4] == ("V0:0", "V0:1", "V0:2", "V1:0")


def test_crossed_levels_warn_once(survey):
    with warned("formula.crossed", DataWarning, parent="Village", child="Plot") as caught:
        levels = build("(1|Region/Village) + (1|Plot)", survey).levels
    assert len(caught) == 1
    assert (levels[2].ancestors, len(levels[2].keys)) == ((), 3)


def test_first_written_of_identical_levels_is_the_ancestor(survey):
    levels = build("(1|Trap2) + (1|Site)", survey.assign(Trap2=survey.Site + "t")).levels
    assert [(level.name, level.ancestors) for level in levels] == [("Trap2", ()), ("Site", ("Trap2",))]


@pytest.mark.parametrize(
    ("right", "terms", "blocks"),
    [
        ("(Year|Site)", ("Intercept", "Year"), ((0, 1),)),
        ("(1 + Year||Site)", ("Intercept", "Year"), ((0,), (1,))),
        ("(Year - 1|Site)", ("Year",), ((0,),)),
        ("(1|Village/Site) + (0 + Year + x|Site)", ("Intercept", "Year", "x"), ((0,), (1, 2))),
        ("(Trap|Site)", ("Intercept", "Trap[light]"), ((0, 1),)),
    ],
)
def test_slopes(survey, right, terms, blocks):
    predictor = build(right, survey)
    site = predictor.levels[-1]
    assert (site.name, site.terms, site.blocks) == ("Site", terms, blocks)
    expected = survey.assign(**{"Intercept": 1.0, "Trap[light]": 1.0 * (survey.Trap == "light")})
    assert_array_equal(predictor.matrices(survey).group_design["Site"], expected[list(terms)])


def test_names_and_labels_are_unique(survey):
    assert build("(1|Village:Plot)", survey).levels[0].name == "Village:Plot"
    assert build("(1|population)", survey.assign(population=survey.Site)).levels[0].name == "population_2"
    with pytest.warns(DataWarning):
        levels = build("(1|Village/Plot) + (1|Plot)", survey).levels
    assert [level.name for level in levels] == ["Village", "Plot", "Village:Plot"]
    awkward = pd.DataFrame({"A": ["a:b", "a"], "B": ["c", "b:c"]})
    assert len(set(build("(1|A:B)", awkward).levels[0].labels)) == 2


@pytest.mark.parametrize(
    ("right", "code", "values"),
    [
        ("(1|Site) + (Year|Site)", "formula.repeated_effect", {"effect": "Intercept"}),
        ("(1|Village/Site) + (1|Village)", "formula.repeated_effect", {}),
        ("(1|Village/Site) + (1|Site:Village)", "formula.repeated_effect", {}),
        ("(0 + x:z|Site) + (0 + z:x|Site)", "formula.repeated_effect", {}),
        ("(1|Country/Site)", "formula.one_group", {"level": "Country"}),
        ("(1|Sight)", "common.unknown_name", {"name": "Sight"}),
    ],
)
def test_bad_group_terms(survey, right, code, values):
    with refused(code, FormulaError, **values):
        build(right, survey.assign(Country="WS"))


def test_unseen_and_absent_groups(survey):
    predictor = build("(1|Village/Site)", survey)
    assert indices(predictor, other=[0]) == {"Village": [-1], "Site": [-1]}
    assert indices(predictor, Village=["V1", "V1", "V1", "new"], Site=["S4", "new", None, "S4"]) == {
        "Village": [1, 1, 1, -1],
        "Site": [4, -1, -1, -1],
    }


def test_a_unique_site_implies_its_ancestors(survey):
    predictor = build("(1|Region/Village/Site)", survey)
    expected = {"Region": [2, -1], "Village": [5, -1], "Site": [17, -1]}
    assert indices(predictor, Site=["S17", "new"]) == expected
    assert indices(predictor, Village=[None, "new"], Site=["S17", "new"]) == expected
    assert indices(predictor, Village=[" ", "new"], Site=["S17", "new"]) == expected


def test_a_reused_label_needs_its_parent(survey):
    with refused("formula.ambiguous_group", FormulaError, level="Plot", columns=["Village"]):
        indices(build("(1|Village/Plot)", survey), Plot=[1])


def test_a_known_site_in_the_wrong_village_is_an_error(survey):
    with refused("formula.misplaced_group", FormulaError, level="Site") as caught:
        indices(build("(1|Village) + (1|Site)", survey), Village=["V0"], Site=["S17"])
    assert says(caught.value, "formula.named_value", column="Village", value="V0")
    assert says(caught.value, "formula.named_value", column="Site", value="S17")
