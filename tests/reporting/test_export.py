import csv
import io
import os
from xml.etree import ElementTree

import pandas as pd
import pytest
from disks import full_disk

import pooltest_bayes as ptb
from pooltest_bayes.core.tables import format_label
from pooltest_bayes.reporting.export.tables import as_csv
from pooltest_bayes.reporting.plots.style import new_figure, plain

TABLE = pd.DataFrame({"Region": list("AABB"), "Year": [1, 2, 1, 2], "estimate": [0.1, 0.2, 0.3, 0.4], "n": 7})


def written(table, path):
    ptb.write_tables(table, path)
    return pd.read_csv(path) if path.suffix == ".csv" else pd.read_excel(path, engine="calamine", dtype=object)


@pytest.mark.parametrize("name", ["out.xlsx", "out.csv"])
def test_a_full_disk_leaves_the_old_file_and_no_other(name, tmp_path):
    path = tmp_path / name
    path.write_text("old")
    with pytest.raises(ptb.PoolTestError, match="Cannot write"), full_disk():
        ptb.write_tables(pd.concat([TABLE] * 100), path)
    assert (path.read_text(), list(tmp_path.iterdir())) == ("old", [path])


@pytest.mark.skipif(os.name != "posix", reason="needs modes and links")
def test_replacing_keeps_the_mode_and_the_link(tmp_path):
    real, link, usual = tmp_path / "real", tmp_path / "link.csv", tmp_path / "usual"
    link.symlink_to(real.name)
    usual.touch()
    ptb.write_tables(TABLE[:1], link)
    assert real.stat().st_mode == usual.stat().st_mode
    for mode in (0o600, 0o664):
        real.chmod(mode)
        assert written(TABLE, link).equals(TABLE)
        assert (link.is_symlink(), real.stat().st_mode & 0o777) == (True, mode)
    os.mkfifo(tmp_path / "pipe.csv")
    with pytest.raises(ptb.PoolTestError, match="device"):
        ptb.write_tables(TABLE, tmp_path / "pipe.csv")


def test_labels_with_another_separator_are_quoted():
    labels = ["x;=1+1;", "x\t=1", 'a"b;c', "a,b;\nc", "plain"]
    text = as_csv(pd.DataFrame({"a;b": labels, "n": 1}))
    assert text.startswith('"a;b",n\n"x;=1+1;",1\n"x\t=1",1\n')
    assert text.endswith("\nplain,1\n")
    assert [row[0] for row in csv.reader(io.StringIO(text))][1:] == labels


@pytest.mark.parametrize("name", ["out.xlsx", "out.csv"])
def test_a_pivoted_table_has_one_row_of_headings(name, tmp_path):
    found = written(TABLE.pivot(index="Region", columns="Year"), tmp_path / name)
    assert list(found) == ["Region", "estimate 1", "estimate 2", "n 1", "n 2"]
    assert found.iloc[1].tolist() == ["B", 0.3, 0.4, 7, 7]
    found = written(TABLE.pivot(index="Region", columns="Year", values="estimate"), tmp_path / name)
    assert found.to_numpy().tolist() == [["A", 0.1, 0.2], ["B", 0.3, 0.4]]


def test_awkward_cells_reach_a_workbook(tmp_path):
    day = pd.Timestamp("2020-01-01", tz="Australia/Sydney")
    table = pd.DataFrame({"a\x01": ["b\x00\uffff"], "id": [12345678901234567], 3: [day]}, index=[day])
    found = written(table, tmp_path / "out.xlsx")
    assert list(found)[1:] == [r"a\x01", "id", 3]
    local = day.tz_localize(None)
    assert found.iloc[0].tolist() == [local, r"b\x00\uffff", "12345678901234567", local]


def test_control_characters_leave_an_svg_valid():
    figure, (axes,) = new_figure(1)
    axes.set_title(plain("a\x01b\x00"))
    figure.savefig(image := io.BytesIO(), format="svg")
    ElementTree.fromstring(image.getvalue())
    assert plain("a\x01") != plain("a\x02")


def test_long_ids_are_written_in_full():
    assert [format_label(x) for x in (20240101.0, 30000000001.0, 0.1 + 0.2)] == ["20240101", "30000000001", "0.3"]
