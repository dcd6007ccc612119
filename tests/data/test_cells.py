"""Result cells are read as their laboratory meant them, or asked about."""

import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from said import refused, says, warned

import pooltest_bayes as ptb
from pooltest_bayes.cli import main
from pooltest_bayes.data.cells import is_failed_formula
from pooltest_bayes.data.pools.checked import check_pools
from pooltest_bayes.data.pools.columns import PoolColumns

FAULTS = Path(__file__).parents[1] / "fixtures" / "faults"
ERRORS = ["#REF!", "#N/A", "#DIV/0!", "#NAME?", "#¡VALOR!", "#¿NOMBRE?", "#N/D", "#NV", "#ЗНАЧ!", "Err:502", "#####"]


def results(table, **options):
    return ptb.prepare(table, **options)["Result"].astype(float).fillna(-1).tolist()


def positives(cells, **spelt):
    return check_pools(pd.DataFrame({"R": cells}), PoolColumns("R", 10, **spelt)).n_positive.tolist()


def from_text(tmp_path, text, **options):
    (path := tmp_path / "pools.csv").write_text(text, encoding="utf-8")
    return ptb.read_pools(path, **options)


def test_a_ct_with_three_decimals_is_not_thousands():
    table = ptb.read_pools(FAULTS / "ct_three_decimals.csv")
    assert sorted(table["Ct"].dropna()) == [24.512, 28.94, 31.207]
    assert sum(results(table, result="Ct", ct_cutoff=38, blank="negative")) == 3


def test_a_ct_in_the_thousands_is_refused_whatever_its_column_is_called():
    with refused("cells.huge_cts"):
        ptb.prepare(pd.DataFrame({"WNV": [24512, 0]}), result="WNV", ct_cutoff=38)
    assert results(pd.DataFrame({"WNV": ["24,512", "999", ">40,0"]}), result="WNV", ct_cutoff=38) == [1, 0, 0]


@pytest.mark.parametrize("decimal", [None, ","])
def test_cts_among_words_obey_the_decimal_mark(decimal):
    assert results(ptb.read_pools(FAULTS / "ct_comma.csv", decimal=decimal), result="Ct", ct_cutoff=38) == [1, 0, 0, 1]


@pytest.mark.parametrize(("decimal", "expected"), [(",", [1, 0, 1, 0]), (".", [0, 0, 0, 0])])
def test_counts_among_words_obey_the_decimal_mark(decimal, expected):
    table = ptb.read_pools(FAULTS / "copies_comma.csv", decimal=decimal)
    assert results(table, result="Copies", positive_above=100) == expected


def test_an_unclear_mark_among_words_is_asked_about():
    with refused("files.which_decimal", value="1.200"):
        ptb.read_pools(FAULTS / "copies_comma.csv")


def test_labels_with_digits_are_not_respelt(tmp_path):
    table = from_text(tmp_path, "Site;Class;Note\n1,2;<1.000;3,5 km\nx;>1.000;2,5\n", decimal=",")
    assert table.to_numpy().tolist() == [["1,2", "<1.000", "3,5 km"], ["x", ">1.000", "2,5"]]


def test_errors_in_a_workbook_are_not_blanks():
    table = ptb.read_pools(FAULTS / "ct_failed_formulas.xlsx")
    with warned("cells.failed_measures", n=3, total=62):
        assert results(table, result="Ct", ct_cutoff=38, blank="negative") == [-1] * 3 + [0] * 59


def test_errors_in_an_open_document_are_not_blanks(tmp_path):
    spaces = {name: f"urn:oasis:names:tc:opendocument:xmlns:{name}:1.0" for name in ("office", "table", "text")}
    spaces["calcext"] = "urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0"
    cell = '<table:table-cell office:value-type="string"{}><text:p>{}</text:p></table:table-cell>'.format
    error = cell(' table:formula="of:=1/0" office:string-value="" calcext:value-type="error"', "#DIV/0!")
    rows = [cell("", "Size") + cell("", "Ct"), cell("", 25) + cell("", 30), cell("", 25) + error, cell("", 25)]
    body = "".join(f"<table:table-row>{row}</table:table-row>" for row in rows)
    declared = " ".join(f'xmlns:{name}="{space}"' for name, space in spaces.items())
    with zipfile.ZipFile(tmp_path / "pools.ods", "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml",
            f'<office:document-content {declared}><office:body><office:spreadsheet><table:table table:name="A">'
            f"{body}</table:table></office:spreadsheet></office:body></office:document-content>",
        )
    with warned("cells.failed_measures", n=1):
        assert results(ptb.read_pools(tmp_path / "pools.ods"), result="Ct", ct_cutoff=38, blank="negative") == [
            1,
            -1,
            0,
        ]


@pytest.mark.parametrize("error", ERRORS)
def test_an_error_in_any_language_is_no_result(tmp_path, error):
    table = from_text(tmp_path, f"Size;Ct\n25;24,5\n25;{error}\n25;\n")
    with warned("cells.failed_measures", n=1, total=3):
        assert results(table, result="Ct", ct_cutoff=38, blank="negative") == [1, -1, 0]
    with warned("pools.failed_result"):
        assert positives(["pos", error, "neg"]) == [1, 0]


@pytest.mark.parametrize(("error", "is_lookup"), [("#N/A", True), ("#N/D", True), ("#REF!", False)])
def test_only_a_failed_lookup_is_offered_as_negative(error, is_lookup):
    with warned("cells.failed_measures") as caught:
        ptb.prepare(pd.DataFrame({"Ct": ["24", error]}), result="Ct", ct_cutoff=38)
    assert says(caught.list, "cells.failed_lookup") == is_lookup


@pytest.mark.parametrize("label", ["#1", "#A12", "#", "# Mosquitoes", "#A"])
def test_a_numbered_label_is_no_error(label):
    assert not is_failed_formula(label)


def test_errors_that_were_read_as_missing_cannot_become_negative(tmp_path):
    with warned("cells.failed_as_missing", column="WNV"):
        table = from_text(tmp_path, "Size,WNV\n25,24.5\n25,#REF!\n25,\n")
    assert table["WNV"].dtype == float
    for given in (table, [table, table.assign(Size=10)]):
        with refused("cells.failed_among_blanks", column="WNV"):
            ptb.prepare(given, result="WNV", ct_cutoff=38, blank="negative")


@pytest.mark.parametrize("word", ["<LOD", "ND", "Indeterminado", "#N/A", "9999"])
def test_words_for_no_amplification_can_be_named(word):
    table = ptb.read_pools(FAULTS / "ct_words.csv").replace("<LOD", word)
    assert results(table, result="Ct", ct_cutoff=38, negative=[word, "other"]) == [1, 0, 0, 0]


@pytest.mark.parametrize("word", ["Sin Ct", "sem Cq", "Pas de Ct", "No Ct", "Indetectável"])
def test_no_ct_needs_no_naming(word):
    assert results(pd.DataFrame({"Ct": ["24.5", word]}), result="Ct", ct_cutoff=38) == [1, 0]


def test_unknown_words_are_counted_and_negative_is_advised_first():
    with refused("prepare.correct_measures", n=3, total=4) as caught:
        ptb.prepare(ptb.read_pools(FAULTS / "ct_words.csv"), result="Ct", ct_cutoff=38)
    assert str(caught.value).index("negative") < str(caught.value).index("ignore")


def test_a_dash_among_words_is_asked_about():
    table = ptb.read_pools(FAULTS / "dash_untested.csv")
    with refused("pools.dashes_remedy", n=10):
        ptb.pool_prev(table, result="Result", size="Size")
    assert sum(positives(table["Result"], negative="-")) == 4
    with warned("pools.left_out_rows", left_out=10):
        found = ptb.pool_prev(ptb.prepare(table, result="Result", ignore="-"), result="Result", size="Size")
    assert found["freq_estimate"].item() == pytest.approx(1 - 0.6**0.1)


def test_a_dash_beside_a_plus_or_alone_is_negative():
    assert positives(["+", "-", "negative"]) == [1, 0, 0]
    assert positives(["-", "-"]) == [0, 0]


def test_a_dash_among_counts_is_zero_unless_zero_is_written():
    assert check_pools(pd.DataFrame({"R": ["1", "-"], "N": 3}), PoolColumns("R", 10, "N")).n_positive.tolist() == [1, 0]
    with refused("pools.dashes"):
        check_pools(pd.DataFrame({"R": ["2", "0", "-"], "N": 3}), PoolColumns("R", 10, "N"))


def test_a_column_may_name_the_viruses_found():
    table = ptb.read_pools(FAULTS / "virus_named.csv")
    with refused("pools.blanks_may_be_negative", n=36):
        ptb.pool_prev(table, result="Virus", size="# Mosquitoes", positive="JC")
    table = ptb.prepare(table, result="Virus", blank="negative")
    found = ptb.pool_prev(table, result="Virus", size="# Mosquitoes", positive="JC", negative="WNV")
    assert found["freq_estimate"].item() == pytest.approx(1 - (37 / 40) ** (1 / 25))
    with refused("pools.unknown_results"):
        positives(["JC", "JC, EEE"], positive="JC")


@pytest.mark.parametrize("cells", [[1, np.nan], [True, None], ["pos", " "]])
def test_blank_results_can_be_negative(cells):
    assert positives(ptb.prepare(pd.DataFrame({"R": cells}), result="R", blank="negative")["R"]) == [1, 0]


@pytest.mark.parametrize(("name", "column"), [("detectavel.csv", "Resultado"), ("p_and_n.csv", "Status")])
def test_further_spellings(name, column):
    assert positives(ptb.read_pools(FAULTS / name)[column]) == [1, 1] + [0] * 8


def test_p_beside_another_word_for_positive_is_asked_about():
    with refused("pools.unknown_results"):
        positives(["Y", "N", "P"])


@pytest.mark.parametrize(("advised", "estimate"), [("--ignore=-", "4.98%"), ("--negative=-", "2.21%")])
def test_the_advice_on_dashes_can_be_typed_as_printed(capsys, advised, estimate):
    command = ["prev", str(FAULTS / "dash_untested.csv"), "--result", "Result", "--size", "Size"]
    assert main(command) != 0
    assert advised in capsys.readouterr().err
    assert main([*command, advised]) == 0
    assert estimate in capsys.readouterr().out
