"""Dates and coordinates as spreadsheets and GPS receivers write them."""

import datetime
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from said import refused, warned

import pooltest_bayes as ptb
from pooltest_bayes.data.geo.degrees import read_angle
from pooltest_bayes.data.geo.sites import site_positions

FAULTS = Path(__file__).parents[1] / "fixtures" / "faults"


@pytest.fixture
def read(tmp_path):
    def read(name, *cells, **options):
        (tmp_path / "pools.csv").write_text("\n".join([f"{name};Size", *(f"{cell};25" for cell in cells)]), "utf-8")
        return ptb.read_pools(tmp_path / "pools.csv", **options)[name]

    return read


def days(column):
    return list(column.dt.strftime("%Y-%m-%d"))


def test_dates_that_excel_swapped_are_a_question_and_then_swapped_back():
    with refused("dates.half_converted", value="15/07/2024"):
        ptb.read_pools(FAULTS / "half_converted_dates.xlsx")
    with warned("dates.swapped_back"):
        table = ptb.read_pools(FAULTS / "half_converted_dates.xlsx", date_order="dmy")
    assert days(table.Date) == ["2024-07-01", "2024-07-08", "2024-07-15", "2024-07-22"]


@pytest.mark.parametrize(
    ("stored", "text"),
    [([(1, 7), (8, 20)], "15/07/2024"), ([(1, 7), (8, 7)], "2024-07-15"), ([(7, 1), (7, 8)], "15/07/2024")],
)
def test_other_mixtures_of_dates_and_text_are_kept(tmp_path, stored, text):
    book, dates = openpyxl.Workbook(), [datetime.datetime(2024, *each) for each in stored]
    for row in [("Date", "Size"), *((cell, 25) for cell in [*dates, text])]:
        book.active.append(row)
    book.save(tmp_path / "pools.xlsx")
    assert list(ptb.read_pools(tmp_path / "pools.xlsx").Date) == [*dates, datetime.datetime(2024, 7, 15)]


def test_a_year_that_may_be_first_is_a_question(read):
    with refused("dates.year_first", value="24-07-03"):
        ptb.read_pools(FAULTS / "year_first.csv")
    assert days(ptb.read_pools(FAULTS / "year_first.csv", date_order="ymd").Date) == ["2024-07-03", "2024-07-15"]
    with refused("dates.year_first"):
        read("Date", "22/07/01", "23/08/01")
    with refused("dates.year_first"):
        ptb.prepare(pd.read_csv(FAULTS / "year_first.csv"), calendar="Date")
    assert days(read("Date", "03/07/24", "15/07/24")) == ["2024-07-03", "2024-07-15"]


@pytest.mark.parametrize(
    ("text", "time"),
    [
        ("23JUL24", "00:00"),
        ("23JUL2024:10:30:00", "10:30"),
        ("23/07/2024 10h30", "10:30"),
        ("23/07/2024 à 9h", "09:00"),
        ("mar. 23 juil. 2024", "00:00"),
        ("terça-feira, 23 de julho de 2024", "00:00"),
        ("Tuesday, July 23, 2024 1:05 PM", "13:05"),
        ("2024-07-23 (Tue)", "00:00"),
        ("2024-07-23 Tuesday 10:30", "10:30"),
    ],
)
def test_ways_to_write_a_date(read, text, time):
    assert read("Date", text)[0] == pd.Timestamp(f"2024-07-23 {time}")


@pytest.mark.parametrize("text", ["2024-07-23 A", "2024-07-23 12", "2024-07-23 TrapB"])
def test_an_id_that_starts_with_a_date_stays_text(read, text):
    assert read("Date", text)[0] == text


def test_the_calendar_reads_a_spreadsheets_numbers_whatever_their_name():
    table = pd.read_csv(FAULTS / "serial_dates.csv", sep=";")
    with warned("files.serial_dates"):
        table = ptb.prepare(table, calendar="Data da coleta")
    assert table[["Year", "Month", "Week"]].to_numpy().tolist() == [[2024, 7, 27], [2024, 7, 29]]


def test_the_year_can_be_the_calendars():
    table = ptb.read_pools(FAULTS / "new_year.csv")
    with warned("dates.calendar_year"):
        dated = ptb.prepare(table.drop(columns="Year"), calendar="Date", year="calendar")
    assert list(dated.Year) == list(table.Year)
    assert list(dated.Week) == list(table.Date.dt.isocalendar().week)


def test_degrees_and_minutes_are_read_and_mapped():
    expected = [[-5.58, 7.67], [-5.035, 7 + 41.5 / 60], [-5.2, 7.8]]
    with warned("dates.degrees"):
        table = ptb.read_pools(FAULTS / "degrees_minutes.csv")
    np.testing.assert_allclose(table[["Longitude", "Latitude"]], expected)
    as_text = pd.read_csv(FAULTS / "degrees_minutes.csv", sep=";")
    sites = ptb.pool_prev(as_text, result="Result", size="Size", by="Site")
    np.testing.assert_allclose(site_positions(sites), expected)


@pytest.mark.parametrize(
    ("text", "degrees"),
    [
        ("S 07 30 36", -7.51),
        ("-0°30'", -0.5),
        ("5,25º O", -5.25),
        ("5°15'36''E", 5.26),
        ("7°75'N", np.nan),
        ("-5°E", np.nan),
        ("7.5°30'", np.nan),
        ("25°C", np.nan),
    ],
)
def test_an_angle(text, degrees):
    np.testing.assert_allclose(read_angle(text), degrees)


def test_doubtful_angles_stay_text(read):
    assert list(read("Trap", "7N", "8S")) == ["7N", "8S"]
    with warned("dates.no_side", value="5°20'"):
        assert read("X", "5°30'W", "5°20'")[0] == "5°30'W"
    with warned("dates.not_degrees", value="5°80'W"):
        assert read("X", "5°30'W", "5°80'W")[0] == "5°30'W"
