"""Every reader gives the table that the CSV of the same data would give."""

import datetime
import gzip
import io
import struct
import time
import zipfile
from decimal import Decimal
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pytest
import xlsxwriter
from pyarrow import parquet
from said import refused, says, warned

import pooltest_bayes as ptb
from pooltest_bayes.data.files import findings
from pooltest_bayes.messages.common import first_few

FILES = Path(__file__).parents[1] / "fixtures" / "files"
MONTHS = list(pd.to_datetime(["2020-01-01", "2020-02-01", "2020-03-01"]))


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        (tmp_path / "pools").write_bytes(content)
        return ptb.read_pools(tmp_path / "pools", **options)

    return read


# R's format, written by hand: each object is its type and flags, then its contents.
def ints(*values):
    return struct.pack(f">{len(values)}i", *values)


def tagged(**items):
    named = (ints(0x402, 1, 9, len(name)) + name.replace("_", ".").encode() + item for name, item in items.items())
    return b"".join(named) + ints(254)


def strings(*values):
    return ints(16, len(values)) + b"".join(ints(9, len(value)) + value for value in values)


def compact(kind, state):
    return ints(238, 2, 1, 9, len(kind)) + kind + ints(254) + state + ints(254)


def sequence(n, start=1, step=1):
    return compact(b"compact_intseq", ints(14, 3) + struct.pack(">3d", n, start, step))


def rds(column, n_rows, encoding=b"UTF-8"):
    about = {"names": strings(b"A"), "class": strings(b"data.frame"), "row_names": ints(13, 2, -(2**31), -n_rows)}
    return b"X\n" + ints(3, 0x40202, 0x30500, len(encoding)) + encoding + ints(0x313, 1) + column + tagged(**about)


@pytest.mark.parametrize(
    ("name", "column", "values"),
    [
        ("merged_cells.ods", "Village", list("AAABBB")),
        ("integer64.rds", "Site", [30000000001, 30000000002, np.nan]),
        ("posixlt.rds", "Date", np.array(MONTHS, "datetime64[us]")),
        ("scaled_column.rds", "Rain", np.array([-2, -1, 3]) / 7**0.5),
        ("workspace.rda", "Result", [0, 1, 0]),
        ("dates_as_factor.rds", "Date", pd.date_range("2024-06-03", periods=12, freq="7D", unit="us").repeat(5)),
    ],
)
def test_a_column_has_the_values_that_were_saved(name, column, values):
    pd.testing.assert_series_equal(ptb.read_pools(FILES / name)[column], pd.Series(values, name=column))


@pytest.mark.skipif(not hasattr(time, "tzset"), reason="the zone cannot be set")
def test_an_r_time_with_no_zone_is_local(monkeypatch):
    try:
        monkeypatch.setenv("TZ", "AEST-10AEDT,M10.1.0,M4.1.0/3")
        time.tzset()
        with warned("files.no_time_zone", ptb.DataWarning, column="Date"):
            assert list(ptb.read_pools(FILES / "local_time.rds").Date) == MONTHS
    finally:
        monkeypatch.undo()
        time.tzset()


def test_a_repeated_name_in_an_r_file_is_an_error():
    with refused("cells.same_name", ptb.DataError, n=2, column="Result"):
        ptb.pool_prev(ptb.read_pools(FILES / "two_results.rds"), result="Result", size="Size")


def test_r_files_in_code_pages(read):
    western, russian = strings("Ségou".encode("cp1252")), strings("Тверь".encode("cp1251"))
    assert read(rds(western, 1, b"CP1252")).A[0] == "Ségou"
    with warned("files.read_as_western", ptb.DataWarning):
        assert read(rds(western, 1)).A[0] == "Ségou"
    assert read(rds(russian, 1, b"CP1251")).A[0] == read(rds(russian, 1), encoding="cp1251").A[0] == "Тверь"


def test_compact_r_vectors(read):
    assert list(read(rds(sequence(4, 4, -1), 4)).A) == [4, 3, 2, 1]
    as_character = compact(b"deferred_string", ints(2, 13, 2, 7, -(2**31), 13, 1, 0))
    np.testing.assert_array_equal(read(rds(as_character, 2)).A, [7, np.nan])
    for declared in (2_000_000_000, 3):
        with refused("files.too_many_rows", ptb.DataError, limit=10_000_000):
            read(gzip.compress(rds(sequence(2e9), declared)))


def as_parquet(table, **options):
    parquet.write_table(table, file := io.BytesIO(), **options)
    return file.getvalue()


def test_parquet_is_typed_as_its_csv(read):
    table = pa.table(
        {
            "Date": ["31/01/2020", "01/02/2020", None],
            "Collected": [20200131, 20200201, 20200202],
            "Day": [datetime.date(2020, 1, 31)] * 3,
            "Size": ["25", "NA", "7"],
            "Site": ["007", "NA", " 8"],
            "Tag": [2**62 + 1, 2**62 + 2, None],
            "Rain": pa.array([0.1, 2, None], pa.float32()),
            "Cost": [Decimal("1.50"), None, Decimal(2)],
            "Pools": [1.0, 2.0, 3.0],
            "Result": ["TRUE", "false", None],
            "Fed": [True, None, False],
        }
    )
    text = table.to_pandas(integer_object_nulls=True).to_csv(index=False)
    pd.testing.assert_frame_equal(read(as_parquet(table)), read(text.encode()), check_exact=True)


def test_a_factor_of_labels_keeps_its_order_and_one_of_numbers_is_noticed(read):
    season = pd.Categorical(["dry", "wet", None], ["wet", "dry"])
    with warned("files.factor_of_numbers", ptb.DataWarning, column="Year"):
        table = read(pd.DataFrame({"Season": season, "Year": pd.Categorical(["2019", "2020", "2021"])}).to_parquet())
    assert list(table.Season.cat.categories) == ["wet", "dry"]
    assert list(table.Year) == [2019, 2020, 2021]


def test_parquet_is_measured_as_it_would_unpack(read, monkeypatch):
    with refused("files.too_many_bytes", ptb.DataError):
        ptb.read_pools(FILES / "unpacks_to_20GB.parquet")
    monkeypatch.setattr(findings, "MAX_BYTES", 100_000)
    long = ["x" * 1000] * 1000
    for cells, options in (
        (pa.array([[each] for each in long]), {}),
        (pa.array(long, pa.binary(1000)), {}),
        (pa.array(long), {"use_dictionary": False, "column_encoding": "DELTA_BYTE_ARRAY"}),
    ):
        with refused("files.too_many_bytes", ptb.DataError):
            read(as_parquet(pa.table({"a": cells}), **options))


@pytest.mark.parametrize(
    ("encoding", "named", "labels"),
    [
        ("cp1251", "cp1251", ["Москва", "Тверь"]),
        ("gbk", "gb18030", ["北京", "上海"]),
        ("gbk", "gb18030", ["石楼", "双桥"]),
        ("cp932", "cp932", ["東京", "おおさか"]),
        ("cp932", "cp932", ["山田", "長崎"]),
        ("cp949", "cp949", ["서울", "부산"]),
        ("cp949", "cp949", ["양성", "음성"]),
    ],
)
def test_another_script_is_never_garbled(read, encoding, named, labels):
    content = "Site,Result\n{},1\n{},0".format(*labels).encode(encoding)
    with refused("files.which_encoding", ptb.DataError) as caught:
        read(content)
    assert any(says(caught.value, "files.word_in_encoding", word=label, encoding=named) for label in labels)
    assert caught.value.message.options == ["encoding"]
    assert list(read(content, encoding=named).Site) == labels


@pytest.mark.parametrize("label", ["Conceição", "à", "Œuf", "l\u2019Été", "N° 5", "«é»", "„Große“", "Þórð", "5 µl"])
def test_western_text_is_read(read, label):
    with warned("files.read_as_western", ptb.DataWarning):
        assert read(f"Site,Result\n{label},1".encode("cp1252")).Site[0] == label


def test_full_width_digits_are_numbers(read):
    assert read("Rain,Size\n\uff11\uff0e\uff15,\uff12\uff15".encode()).iloc[0].tolist() == [1.5, 25]


def test_what_we_write_we_read(tmp_path):
    table = pd.DataFrame({"Result": ["+ve", "-ve"], "=x": ["=x", "'t Zand"], "At": ["@a", "-"], "High": [0.5, np.inf]})
    for name in ("pools.csv", "pools.xlsx"):
        pd.testing.assert_frame_equal(ptb.read_pools(ptb.write_tables(table, tmp_path / name)), table)


def scripted(*rows, change=lambda sheet: None):
    book = openpyxl.Workbook()
    for row in (["Ct", "Result"], *rows):
        book.active.append(row)
    change(book.active)
    book.save(file := io.BytesIO())
    return file.getvalue()


def with_formulas(*values):
    with xlsxwriter.Workbook(file := io.BytesIO()) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["Ct", "Result"])
        for row, value in enumerate(values, start=1):
            sheet.write(row, 0, 30)
            sheet.write_formula(row, 1, f"=IF(A{row + 1}<38,1,0)", None, value)
    return file.getvalue()


def edited(content, member, old, new):
    with zipfile.ZipFile(io.BytesIO(content)) as source, zipfile.ZipFile(file := io.BytesIO(), "w") as target:
        assert old in source.read(member)
        for name in source.namelist():
            target.writestr(name, source.read(name).replace(old, new) if name == member else source.read(name))
    return file.getvalue()


def ods_with(row):
    return edited((FILES / "merged_cells.ods").read_bytes(), "content.xml", b"</table:table>", row + b"</table:table>")


def test_formulas_must_have_been_calculated(read):
    ods = ods_with(b'<table:table-row><table:table-cell table:formula="of:=1"/></table:table-row>')
    for content in (with_formulas(0, 0), scripted([30, 1], [40, "=A3<38"]), ods):
        with refused("files.uncalculated_column", ptb.DataError):
            read(content)
    assert list(read(with_formulas(1, 0)).Result) == [1, 0]
    assert list(read(edited(with_formulas(0, 0), "xl/workbook.xml", b' fullCalcOnLoad="1"', b"")).Result) == [0, 0]
    with warned("files.footer", ptb.DataWarning, n=1):
        assert list(read(scripted([30, 1], ["Total", "=SUM(B2:B2)"])).Result) == [1]


def test_hidden_rows_are_included_with_a_notice(read):
    excel = scripted([30, 1], [40, 0], change=lambda sheet: setattr(sheet.row_dimensions[3], "hidden", True))
    with warned("files.hidden_rows", ptb.DataWarning, n=1, rows=first_few([3])):
        assert len(read(excel)) == 2
    cells = b'<table:table-cell office:value-type="float" office:value="1" table:number-columns-repeated="3"/>'
    row = b'<table:table-row table:visibility="filter" table:number-rows-repeated="2">%b</table:table-row>' % cells
    with warned("files.hidden_rows", ptb.DataWarning, n=2, rows=first_few([8, 9])):
        assert len(read(ods_with(row))) == 8


def test_a_notice_where_merges_cannot_be_read(read, monkeypatch):
    from pooltest_bayes.data.files import workbook

    # As for .xlsb, which nothing here can write: no markup, and no merges from the library.
    monkeypatch.setattr(workbook, "read_markup", lambda archive: {})
    with warned("files.merges_unknown", ptb.DataWarning):
        read((FILES / "merged_cells.ods").read_bytes())


def test_a_stray_cell_is_named_as_the_cause(read):
    excel = scripted([30, 1], change=lambda sheet: sheet.cell(1_048_576, 104, "x"))
    ods = ods_with(
        b'<table:table-row table:number-rows-repeated="1048568"/><table:table-row>'
        b'<table:table-cell table:number-columns-repeated="103"/>'
        b'<table:table-cell office:value-type="float" office:value="1"/></table:table-row>'
    )
    for content in (excel, ods):
        with refused("files.far_cells", ptb.DataError, height=1_048_576, width=104, limit=100_000_000):
            read(content)


def test_labels_that_differ_only_after_a_nul_stay_apart(read):
    labels = ["a\0b", "a\0c", "a", "a\0b"]
    assert read(as_parquet(pa.table({"Site": labels, "Size": [1, 2, 3, 4]}))).Site.tolist() == labels


def instant(zone):
    """00:30 UTC on 3 July 2024."""
    about = {"class": strings(b"POSIXct", b"POSIXt"), "tzone": strings(zone)}
    return rds(ints(0x30E, 1) + struct.pack(">d", 1719966600) + tagged(**about), 1)


@pytest.mark.parametrize(  # as R 4.6.1 prints them
    ("zone", "shown"), [(b"UTC+03:00", "02 21:30"), (b"GMT+1", "02 23:30"), (b"UTC-05:30", "03 06:00")]
)
def test_a_zone_with_an_offset_is_read_as_r_reads_it(read, zone, shown):
    assert read(instant(zone)).A[0] == pd.Timestamp(f"2024-07-{shown}")


def test_an_unknown_zone_is_named(read):
    with refused("dates.unknown_zone", zone="Nowhere"):
        read(instant(b"Nowhere"))


def test_zstd_is_unpacked_within_the_limit(read, monkeypatch):
    packed = (FILES / "zstd.rds").read_bytes()
    assert list(read(packed).Size) == [25, 25, 10]
    with refused("files.damaged_archive"):
        read(packed[:-20])
    monkeypatch.setattr(findings, "MAX_BYTES", len(packed))
    with refused("files.too_many_bytes"):
        read(packed)


def test_a_workspace_may_hold_a_model(read):
    assert ptb.read_pools(FILES / "with_glm.rda").to_dict("list") == {"Size": [25, 25, 10], "Result": [0, 1, 0]}
    with refused("dates.other_objects"):
        read(rds(ints(24, 4) + b"raw!", 4))
