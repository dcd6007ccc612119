"""Periods and projections follow from the options and the roles, and a period in doubt is asked for."""

import numpy as np
import pandas as pd
import pytest
from said import refused

import pooltest_bayes as ptb
from pooltest_bayes.formula.parse import parse_formula
from pooltest_bayes.formula.predictor import build_predictor

RNG = np.random.default_rng(1)
TABLE = pd.DataFrame({"Year": [2023, 2024] * 20, "Week": RNG.integers(20, 40, 40)})
TABLE = TABLE.assign(Lon=RNG.uniform(10, 11, 40), Lat=RNG.uniform(45, 46, 40))


def smooths(terms, table):
    return build_predictor(parse_formula(f"r ~ {terms}"), table).smooths


@pytest.mark.parametrize(
    ("name", "values", "period"),
    [
        ("Week", range(20, 40), 52),
        ("ISOweek", range(1, 54), 52),
        ("week_of_year", range(1, 53), 52),
        ("Semana epidemiologica", range(1, 53), 52),
        ("Month", range(5, 10), 12),
        ("Mês", range(1, 13), 12),
        ("DayOfYear", range(100, 300), 365.25),
        ("doy", range(1, 367), 365.25),
        ("Hour", range(24), 24),
    ],
)
def test_a_period_beyond_doubt_need_not_be_given(name, values, period):
    (smooth,) = smooths(f"s(`{name}`, cyclic=TRUE)", pd.DataFrame({name: values}))
    assert (smooth.period, smooth.basis.span) == (period, period)


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("DayOfWeek", range(1, 8)),
        ("Weekday", range(7)),
        ("DayOfMonth", range(1, 32)),
        ("WeekOfMonth", range(1, 6)),
        ("HourOfWeek", range(24)),
        ("WeeksSinceSpraying", range(30)),
        ("Biweek", range(1, 27)),
        ("Week", range(1, 6)),
        ("Week", range(202420, 202440)),
        ("Month", range(1, 32)),
        ("Hour", range(600, 1900, 100)),
    ],
)
def test_a_period_in_doubt_is_asked_for(name, values):
    table = pd.DataFrame({name: values}).assign(Year=2024)
    for each in (table, ptb.prepare(table, time=["Year", name])):
        with refused("smooth.needs_period", ptb.FormulaError):
            smooths(f"s({name}, cyclic=TRUE)", each)
    assert smooths(f"s({name}, period=7)", table)[0].period == 7


@pytest.mark.parametrize("names", ["abcd", ["Trap", "Site", "Lat", "Lon"]])
def test_with_declared_roles_the_names_do_not_matter(names):
    year, week, east, north = names
    renamed = ptb.prepare(TABLE.set_axis(list(names), axis=1), time=[year, week], coordinates=[east, north])
    found = smooths(f"s({week}, cyclic=TRUE) + gp({north}, {east})", renamed)
    for smooth, expected in zip(found, smooths("s(Week, cyclic=TRUE) + gp(Lat, Lon)", TABLE), strict=True):
        np.testing.assert_array_equal(smooth.matrix(renamed), expected.matrix(TABLE))
    assert found[1].map_columns == [east, north]


def test_the_option_and_then_the_declared_pair_decide_on_degrees():
    table = TABLE.assign(home_lon=TABLE.Lon + 1, home_lat=TABLE.Lat + 1)
    declared = ptb.prepare(table, coordinates=["Lon", "Lat"])
    for terms, frame, longitude in [
        ("gp(home_lat, home_lon)", table, 1),
        ("gp(home_lon, home_lat)", declared, None),
        ("gp(home_lon, home_lat, lonlat=TRUE)", declared, 0),
        ("gp(Lon, Lat, lonlat=FALSE)", declared, None),
    ]:
        assert smooths(terms, frame)[0].settings == {"longitude": longitude}, terms
