"""The command that `check` suggests for each way in which laboratories lay out their results."""

import shlex
from io import StringIO
from pathlib import Path

import pandas as pd
import pytest
from said import says
from terminal import pooltest

from pooltest_bayes import check_file, read_pools
from pooltest_bayes.data.roles.infer import roles_of
from pooltest_bayes.data.roles.stages import describe_stages

FAULTS = Path(__file__).parents[1] / "fixtures" / "faults"
BLANK = {"NEGATIVE_OR_UNTESTED": "negative"}


def suggested(files):
    return shlex.split(pooltest("check", *files.split()).out.splitlines()[-1])[2:]


def counts(words):
    table = pd.read_csv(StringIO(pooltest("prev", *words, "--format", "csv").out))
    return table[["n_pools", "n_positive", "n_specimens"]].to_numpy().tolist()


@pytest.mark.parametrize(
    ("files", "answers", "expected"),
    [
        ("sum_row.csv", {}, [35, 0, 3500]),
        ("subtotals.csv", {}, [45, 0, 4500]),
        ("week1.csv week2.csv", {}, [35, 0, 3500]),
        ("heads_and_bodies.csv", {"Part=WHICH_ONE": "Part=Head"}, [30, 0, 3000]),
        ("pathogen_named_test.csv", {"Test=WHICH_ONE": "Test=SLEV"}, [40, 0, 1000]),
        ("row_per_specimen.csv", {}, [20, 6, 80]),
        ("sub_pools.csv", {}, [388, 52, 10000]),
        ("screen_then_confirm.csv", {}, [400, 6, 40000]),
        ("all_pools.csv --join positives_only.csv --on Pool", {"YOUR_CUTOFF": "38"}, [20, 2, 500]),
        ("flies_and_positives.csv", {"POOL_SIZE": "100"}, [210, 1, 21000]),
        ("virus_named.csv", {"WHICH_ONE": "JC", "THE_OTHERS": "WNV", **BLANK}, [40, 3, 1000]),
    ],
)
def test_the_command_gives_the_right_counts_and_stops_at_each_placeholder(files, answers, expected, monkeypatch):
    monkeypatch.chdir(FAULTS)
    words = suggested(files)
    assert counts([answers.get(word, word) for word in words]) == [expected]
    for left in answers:
        with pytest.raises(AssertionError, match=r"(?i)error"):
            counts([word if word == left else answers.get(word, word) for word in words])


def test_specimens_with_no_size_are_counted_by_their_pool(tmp_path):
    table = pd.read_csv(FAULTS / "row_per_specimen.csv").drop(columns="Pool size")
    table.to_csv(tmp_path / "flies.csv", index=False)
    words = suggested(str(tmp_path / "flies.csv"))
    assert words[-2:] == ["--pool-id", "Pool ID"]
    assert "20 pools" in pooltest("check", *words).out


def test_the_virus_found_is_never_a_stratum(tmp_path):
    table = pd.read_csv(FAULTS / "virus_named.csv")
    table.assign(Result=1 * table["Virus"].notna()).to_csv(tmp_path / "both.csv", index=False)
    assert counts(suggested(str(tmp_path / "both.csv"))) == [[40, 4, 1000]]


def test_a_joined_file_with_negatives_says_nothing_of_the_pools_that_it_lacks(tmp_path):
    (tmp_path / "some.csv").write_text("Pool,Result\nP1,pos\nP2,neg\n")
    assert "--unmatched" not in suggested(f"{FAULTS / 'all_pools.csv'} --join {tmp_path / 'some.csv'} --on Pool")


@pytest.mark.parametrize(
    ("file", "result", "code", "steps"),
    [
        ("screen_then_confirm.csv", "Confirm", "roles.only_confirmed", {"result": "Screen", "confirm": "Confirm"}),
        ("screen_then_confirm.csv", "Screen", "roles.overturned", {"result": "Screen", "confirm": "Confirm"}),
        ("sub_pools.csv", "Result", "roles.sub_pools", {"result": "Result", "parent": "parent_pool"}),
    ],
)
def test_stages_are_noticed_until_they_are_declared(file, result, code, steps):
    assert says([each.message for each in check_file(FAULTS / file, result=result, size="Size")._findings], code)
    checked = check_file(FAULTS / file, size="Size", **steps)
    assert checked.passed
    assert not says([each.message for each in checked._findings], code)


def test_small_numbers_that_are_keys_by_chance_are_not_parents():
    table = read_pools(FAULTS / "all_pools.csv").assign(Pool=range(1, 21), Result=0, Rack=[None, 1, 2, 3] * 5)
    assert describe_stages(table, "Result", "Size", roles_of(table, ["Result", "Size"])) is None


def test_a_screen_may_be_a_cycle_threshold(tmp_path):
    table = pd.read_csv(FAULTS / "screen_then_confirm.csv")
    table["Ct"] = table.pop("Screen").map({0: "Undetermined", 1: "28.5"})
    table["Confirm"] = table["Confirm"].map({0: "negative", 1: "positive"})
    table.to_csv(tmp_path / "ct.csv", index=False)
    words = suggested(str(tmp_path / "ct.csv"))
    assert counts(["38" if word == "YOUR_CUTOFF" else word for word in words]) == [[400, 6, 40000]]
