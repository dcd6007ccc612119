import numpy as np
import pandas as pd
import pytest
from said import refused

from pooltest_bayes.data.prepare.conditions import matching_rows

TABLE = pd.DataFrame(
    {
        "Trap type": ["Light", "Gravid, baited", "a>=b", None, "NA"],
        "Year": [2019, 2020, 2021, np.nan, 2020],
        "Date": pd.to_datetime(["2020-06-01 09:00", "2020-06-02 18:00", None, "2020-06-03 00:00", "2021-01-01 00:00"]),
        "Age<5": [True, False, True, False, False],
        "Code": ["a", "b", "a,b", "007", "7"],
        "Week": ["2019-W9", "2019-W10", "2020-W1", None, "2019-W52"],
        "Rate": np.array([0.1, 0.2, 0.3, 0.1, 0.5], dtype=np.float32),
        "Id": [2**53, 2**53 + 1, 3, 4, 5],
    }
)
ROWS = {
    "traptype = LIGHT": [0],
    "Trap type=Gravid, baited": [1],
    "Trap type=light,gravid,baited,NA": [0, 1, 4],
    "Trap type=a>=b": [2],
    "Trap type!=Light": [1, 2, 3, 4],
    'Trap type!=Light,""': [1, 2, 4],
    "Trap type=": [3],
    "Year!=": [0, 1, 2, 4],
    "Year==2019,2021": [0, 2],
    "Year>=2020": [1, 2, 4],
    "Date<=2020-06-02": [0, 1],
    "Date=2020-06-02": [1],
    "Date>2020-06-02 12:00": [1, 3, 4],
    "Age<5=true": [0, 2],
    'Code="a,b"': [2],
    'Code="a","b"': [0, 1],
    "Code=007": [3],
    "Week>=2019-W10": [1, 2, 4],
    "Rate<=0.1": [0, 3],
    f"Id={2**53 + 1}": [1],
}


@pytest.mark.parametrize("form", ["plain", "category", "pyarrow"])
def test_conditions_choose_the_right_rows(form):
    table = {"plain": TABLE, "category": TABLE.astype("category")}.get(form)
    table = TABLE.convert_dtypes(dtype_backend="pyarrow") if table is None else table
    assert {text: np.flatnonzero(matching_rows(table, text)).tolist() for text in ROWS} == ROWS


@pytest.mark.parametrize(
    ("conditions", "code", "values"),
    [
        ("Trap type=Light,Lihgt", "conditions.labels", {"values": ["a>=b", "Gravid, baited", "Light", "NA"]}),
        ("Trap type!=Lihgt", "conditions.unknown_value", {"value": "Lihgt"}),
        ("Year>2030", "conditions.numbers", {"values": ["2019", "2020", "2021"]}),
        (["Year=2019", "Code=b"], "conditions.no_row_left", {"condition": "Code=b"}),
        (["Year=2019", "Code=b"], "conditions.labels", {"values": ["a"]}),
        ("Code=a,b", "conditions.ambiguous", {"value": "a,b"}),
        ("Code=a,", "conditions.stray_comma", {}),
        ("Code>3", "conditions.not_comparable", {}),
        ("Date>01/02/2020", "conditions.needs_date", {}),
        ("Year>2019,2020", "conditions.needs_number", {}),
        ("Yaer=2019", "common.did_you_mean", {"near": ["Year"]}),
        ("Year=2019 and Code=a", "conditions.one_at_a_time", {}),
        ("Year", "conditions.no_operator", {}),
        ("Year=2000+19", "conditions.unknown_value", {}),
        ("abs(Year)>0", "conditions.unknown_column", {}),
    ],
)
def test_a_doubtful_condition_is_refused(conditions, code, values):
    with refused(code, **values):
        matching_rows(TABLE, conditions)
