import gzip
import io
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from said import refused, says, warned

import pooltest_bayes as ptb
from pooltest_bayes.data.files import findings
from pooltest_bayes.messages.common import first_few

CLEAN = """Site,Village,Date,Rain,Size,Result
007,NA,2020-03-31,1.5,1200,positive
012,São Tomé,2020-04-01,0.25,25,negative
100,São Tomé,2021-12-02,,7,negative
"""
EXPECTED = pd.DataFrame(
    {
        "Site": ["007", "012", "100"],
        "Village": ["NA", "São Tomé", "São Tomé"],
        "Date": pd.to_datetime(["2020-03-31", "2020-04-01", "2021-12-02"]).as_unit("us"),
        "Rain": [1.5, 0.25, np.nan],
        "Size": [1200, 25, 7],
        "Result": ["positive", "negative", "negative"],
    }
)
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")


def with_dates(pattern):
    text = CLEAN
    for date in EXPECTED.Date:
        text = text.replace(f"{date:%Y-%m-%d}", f'"{date.strftime(pattern)}"')
    return text


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        (tmp_path / "pools").write_bytes(content.encode() if isinstance(content, str) else content)
        return ptb.read_pools(tmp_path / "pools", **options)

    return read


QUIET = {
    "clean": CLEAN,
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")},
    **{repr(end): CLEAN.replace("\n", end) for end in ("\r\n", "\r", "\r\r\n", "\n\n", ",,\n")},
    **{repr(mark): CLEAN.replace(",", mark) for mark in "\t|"},
    **{
        pattern: with_dates(pattern)
        for pattern in (
            "%d/%m/%Y",
            "%m/%d/%y",
            "%d.%m.%Y",
            "%d-%b-%y",
            "%B %d, %Y",
            "%Y%m%d",
            "%Y/%m/%d 00:00",
            "%a, %d %b %Y",
        )
    },
    "french month": with_dates("%d %b %Y").replace("Apr", "avril").replace("Dec", "déc."),
    "decimal commas": EUROPEAN,
    "spaced thousands": EUROPEAN.replace("1200", "1\xa0200"),
    "declared": "sep=;\n" + EUROPEAN,
    "margin": "\n\n" + "".join(f",{line}\n" for line in CLEAN.splitlines()),
    "spaces": CLEAN.replace(",", " , "),
    "decomposed": CLEAN.replace("é", "e\u0301"),
    "gzip": gzip.compress(CLEAN.encode()),
}
NOTICED = {
    "cp1252": (CLEAN.encode("cp1252"), "files.read_as_western", {}),
    "mixed": (CLEAN.encode().replace("é".encode(), b"\xe9", 1), "files.mixed_encodings", {}),
    "serials": (
        CLEAN.replace("2020-03-31", "43921").replace("2020-04-01", "43922").replace("2021-12-02", "44532"),
        "files.serial_dates",
        {"column": "Date"},
    ),
    "title": ("Survey of 2020, all sites\nExported,2021\n\n" + CLEAN, "files.header_guessed", {"row": 4}),
    "thousands": (CLEAN.replace("1200", '"1,200"'), "files.read_as_thousands", {"column": "Size", "row": 2}),
    "european thousands": (EUROPEAN.replace("1200", "1.200"), "files.read_as_thousands", {"value": "1.200"}),
    "labels": (
        CLEAN.replace("100,São Tomé", "100,SÃO  TOMÉ"),
        "files.labels_merged",
        {"old": first_few(["SÃO  TOMÉ"]), "new": first_few(["São Tomé"])},
    ),
    "total": (CLEAN + "Total,,,,1232,1\n\nChecked by the lab\n", "files.footer", {"n": 2, "rows": first_few([5, 7])}),
    "joined": (CLEAN.replace("100,", CLEAN.splitlines()[0] + "\n100,"), "files.repeated_header", {"n": 1}),
}


@pytest.mark.parametrize("content", QUIET.values(), ids=QUIET)
def test_a_file_as_people_save_it_reads_as_a_clean_one(read, content):
    pd.testing.assert_frame_equal(read(content), EXPECTED)


@pytest.mark.parametrize(("content", "code", "values"), NOTICED.values(), ids=NOTICED)
def test_a_guess_comes_with_a_notice(read, content, code, values):
    with warned(code, ptb.DataWarning, **values):
        pd.testing.assert_frame_equal(read(content), EXPECTED)


def saved(write, **options):
    write(file := io.BytesIO(), index=False, **options)
    return file.getvalue()


def binary_files():
    excel = [saved(EXPECTED.to_excel, engine=engine, startrow=2, startcol=1) for engine in ("openpyxl", "odf")]
    # These two were written by R 4.2.2, with Result as a factor.
    from_r = [(Path(__file__).parents[1] / "fixtures" / f"pools.{kind}").read_bytes() for kind in ("rds", "rda")]
    return [*excel, saved(EXPECTED.to_parquet), *from_r]


@pytest.mark.parametrize("content", binary_files(), ids=["xlsx", "ods", "parquet", "rds", "rda"])
def test_other_formats(read, content):
    pd.testing.assert_frame_equal(read(content), EXPECTED, check_dtype=False, check_categorical=False)


def test_sheets_and_merged_cells(read):
    book = openpyxl.Workbook()
    for sheet in (book.active, book.create_sheet("2021")):
        for row in (["Village", "Result"], ["A", True], [None, False]):
            sheet.append(row)
    sheet.merge_cells("A2:A3")
    book.save(file := io.BytesIO())
    with refused("files.which_sheet", ptb.DataError, names=first_few(["Sheet", "2021"])) as caught:
        read(file.getvalue())
    assert caught.value.message.options == ["sheet"]
    assert read(file.getvalue(), sheet="2021").to_dict("list") == {"Village": ["A", "A"], "Result": [True, False]}
    sheet["XFD1048576"] = 1
    book.save(file := io.BytesIO())
    with refused("files.far_cells", ptb.DataError, sheet="2021"):
        read(file.getvalue(), sheet="2021")


@pytest.mark.parametrize(
    ("text", "code", "option", "value"),
    [
        ("A,B\n01/02/2020,1", "files.which_date_order", {"date_order": "dmy"}, pd.Timestamp(2020, 2, 1)),
        ("A;B\n1.200;1", "files.which_decimal", {"decimal": ","}, 1200),
    ],
)
def test_an_ambiguous_file_names_the_option_that_settles_it(read, text, code, option, value, tmp_path):
    with refused(code, ptb.DataError, column="A", value=text[4:-2], row=2) as caught:
        read(text)
    assert caught.value.message.options == list(option)
    assert says(caught.value, "files.cannot_read", path=str(tmp_path / "pools"))
    assert read(text, **option).A[0] == value


@pytest.mark.parametrize("ids", [("1.1", "1.10"), ("3E5", "1E2"), ("1-2-10", "1-2-11"), ("1 1", "11"), ("1" * 17, "1")])
def test_ids_stay_as_they_are(read, ids):
    assert tuple(read("Site,Result\n{},1\n{},0".format(*ids)).Site) == ids


@pytest.mark.parametrize(
    ("content", "code", "values"),
    [
        ("", "files.empty_file", {}),
        ("Size,Result\n", "files.no_rows", {"row": 1}),
        (CLEAN.replace("1200", "1,200"), "files.extra_cells", {"rows": first_few([2])}),
        ("A,B\n" + "1,0\n" * 300 + "1,200,0", "files.extra_cells", {"rows": first_few([302])}),
        (CLEAN.replace("NA", '"NA'), "files.open_quote_in_row", {"row": 2}),
        (CLEAN.replace("NA", '"NA').replace("Tomé", 'Tomé"', 1), "files.rows_in_cell", {"row": 2}),
        ("<html><table>", "files.unknown_format", {}),
        (b"PK\x03\x04 and no more", "files.damaged_workbook", {}),
    ],
)
def test_a_broken_file_is_refused(read, content, code, values):
    with refused(code, ptb.DataError, **values):
        read(content)


def test_the_limits_apply_to_what_is_unpacked(read, monkeypatch):
    monkeypatch.setattr(findings, "MAX_BYTES", 10_000)
    monkeypatch.setattr(findings, "MAX_ROWS", 100)
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("content.xml", bytes(20_000))
    for content in (bytes(20_000), gzip.compress(bytes(20_000)), file.getvalue()):
        with refused("files.too_many_bytes", ptb.DataError):
            read(content)
    with refused("files.too_many_rows", ptb.DataError, limit=100):
        read("A,B\n" * 200)


@pytest.mark.filterwarnings("ignore::pooltest_bayes.DataWarning")
def test_mangled_files_end_in_a_table_or_our_error(read):
    rng, outcomes = np.random.default_rng(1), set()
    samples = [CLEAN.encode(), EUROPEAN.encode("utf-16"), with_dates("%d %b %y").encode()] * 4 + binary_files()
    samples.append(gzip.decompress(samples[-1]))
    for trial in range(1500):
        content = bytearray(samples[trial % len(samples)])
        for start in rng.integers(len(content), size=rng.integers(1, 6)):
            insert = rng.choice(list(b',;"\n\t -./09e'), 2).tolist() if trial % 5 else rng.bytes(1)
            content[start : start + rng.choice([0, 1, 2, 30])] = insert
        try:
            outcomes.add(type(read(bytes(content))))
        except ptb.PoolTestError as error:
            outcomes.add(type(error))
    assert outcomes == {pd.DataFrame, ptb.DataError}


def test_headers_match_in_any_case(read):
    pools = read(CLEAN.upper())
    assert list(ptb.pool_prev(pools, result="Result", size="size", by="Village").Village) == ["NA", "SÃO TOMÉ"]


def test_check_lists_every_problem_with_the_files_row_numbers(tmp_path):
    rows = [
        "A title",
        "",
        "Village,Site,Day,Size,Result",
        "A,1,1/2/2020,5,pos",
        "A,2,,-1,neg",
        "B,1,,5,maybe",
        ",1,,5,neg",
    ]
    (tmp_path / "pools.csv").write_text("\n".join(rows))
    found = ptb.check_file(tmp_path / "pools.csv", result="Result", size="Size", hierarchy=["Village", "Site"])
    assert not found.passed
    assert found.problems.severity.tolist() == ["error", "error", "error", "left out", "notice"]
    assert found.problems.rows.tolist() == [[], [6], [5], [7], []]
    assert "(1 | Village/Site)" in repr(found)
