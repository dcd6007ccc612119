"""Testing in stages: confirmations, sub-pools, lists of positives, and totals with a known pool size."""

import io
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from said import codes, refused, says, warned

import pooltest_bayes as ptb
from pooltest_bayes.cli import main
from pooltest_bayes.data.record.history import possible_miscounts, steps_taken
from pooltest_bayes.plans.as_python import as_python

FAULTS = Path(__file__).parents[2] / "fixtures" / "faults"
SPLIT = {"result": "Result", "size": "Size", "parent": "Parent"}
LISTED = {"on": "Pool", "unmatched": "negative"}


def table(text):
    return pd.read_csv(io.StringIO(text.replace(" ", "\n")))


def family(rows):
    return table("Pool,Parent,Size,Result " + rows)


def prev(capsys, line):
    main(["prev", *(str(FAULTS / word) if word.endswith(".csv") else word for word in line.split()), "--format", "csv"])
    return pd.read_csv(io.StringIO(capsys.readouterr().out))


@pytest.mark.parametrize(
    ("line", "counts"),
    [
        ("sub_pools.csv --result Result --size Size --parent parent_pool", [52, 153 + 47 * 5, 10_000]),
        ("screen_then_confirm.csv --result Screen --size Size --confirm Confirm", [6, 400, 40_000]),
        (
            "all_pools.csv --join positives_only.csv --on Pool --unmatched negative "
            "--result Ct --ct-cutoff 38 --size Size",
            [2, 20, 500],
        ),
    ],
)
def test_the_command_counts_each_pool_once(capsys, line, counts):
    assert prev(capsys, line).loc[0, ["n_positive", "n_pools", "n_specimens"]].tolist() == counts


def test_the_command_divides_totals_by_the_pool_size(capsys):
    flies = ["--result", "Positive pools", "--total", "Flies examined", "--size", "100", "--by", "Community"]
    main(["prev", str(FAULTS / "flies_and_positives.csv"), *flies, "--format", "csv"])
    found = pd.read_csv(io.StringIO(capsys.readouterr().out)).set_index("Community")
    assert found.loc["Upper Ford", ["n_positive", "n_pools", "n_specimens"]].tolist() == [1, 120, 12_000]


def test_the_command_passes_on_individual_retests(tmp_path, capsys):
    table("Pool,Result,Own A,1,0 A,1,0 B,0, B,0,").to_csv(path := tmp_path / "people.csv", index=False)
    flags = ["--formula", "Result ~ 1", "--pool-id", "Pool", "--retest", "Own", "--out", str(tmp_path / "fit")]
    assert main(["fit", str(path), *flags]) != 0
    assert "--retest-sensitivity below 1" in " ".join(capsys.readouterr().err.split())


@pytest.mark.parametrize(
    ("steps", "counts"),
    [({"total": "Flies"}, [3, 5, 430]), ({"confirm": "Confirm"}, [1, 2, 200])],
)
def test_a_plan_written_as_python_takes_the_same_steps(steps, counts, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rows = "Flies,Screen 230,2 200,1" if "total" in steps else "Screen,Confirm R,R NR,"
    table(rows).to_csv("lab.csv", index=False)
    words = {} if "total" in steps else {"positive": ["R"], "negative": ["NR"]}
    plan = ptb.Plan({"analysis": "prev", "result": "Screen", "size": 100, "prepare": steps, **words})
    exec(as_python(plan, ["lab.csv"]), names := {})
    found = next(each for each in names.values() if isinstance(each, pd.DataFrame) and "n_pools" in each)
    assert found.loc[0, ["n_positive", "n_pools", "n_specimens"]].tolist() == counts


def test_padded_labels_join_plain_ones():
    pools, sites = (ptb.read_pools(FAULTS / name) for name in ("padded_pools.csv", "plain_sites.csv"))
    with warned("prepare.loose_match"):
        assert ptb.prepare(pools, join=sites, on="Site")["Zone"].tolist() == list("AABB")


def test_sub_pools_give_the_estimate_of_testing_them_all():
    pools = ptb.prepare(ptb.read_pools(FAULTS / "sub_pools.csv"), result="Result", size="Size", parent="parent_pool")
    assert ptb.pool_prev(pools, result="Result", size="Size")["freq_estimate"].item() == pytest.approx(1 - 0.948**0.1)


def test_a_row_of_totals_is_left_out_and_the_parents_are_not():
    lab = pd.read_csv(FAULTS / "sub_pools.csv")
    lab = pd.concat([lab, lab[["Size", "Result"]].sum().to_frame().T], ignore_index=True)
    with warned("addup.left_out", n=1):
        pools = ptb.prepare(lab, result="Result", size="Size", parent="parent_pool")
    assert (pools["Size"].sum(), pools["Result"].sum()) == (10_000, 52)


def test_a_whole_pool_beside_sub_pools_is_not_their_total():
    pools = ptb.prepare(family("A,,50,0 B,,50,1 " + " ".join(f"B{i},B,10,{int(i == 0)}" for i in range(5))), **SPLIT)
    assert ptb.pool_prev(pools, result="Result", size="Size")["n_specimens"].item() == 100


def test_every_pair_of_screen_and_confirmation():
    pairs = table("Screen,Confirm neg, neg,neg neg,pos pos,pos pos,neg pos, pos,pending equivocal,pos equivocal,neg ,")
    with pytest.warns(ptb.DataWarning) as said:
        pools = ptb.prepare(pairs, result="Screen", confirm="Confirm")
    assert pools["Result"].fillna(-1).tolist() == [0, 0, 0, 1, 0, -1, -1, 1, 0, -1]
    for code, n in {"stages.not_confirmed": 1, "stages.awaiting": 2, "stages.missed_by_screen": 1}.items():
        assert says(said.list, code, n=n)
    assert [each.code for each in possible_miscounts(pools)] == ["stages.awaiting", "stages.missed_by_screen"]


@pytest.mark.filterwarnings("ignore::pooltest_bayes.DataWarning")
@pytest.mark.parametrize(("screen", "second", "is_met"), [(1, 0, True), (1, None, False), (0, 1, False)])
def test_no_all_clear_while_a_positive_is_left_out(screen, second, is_met, tmp_path):
    lab = pd.DataFrame({"Screen": [screen] + [0] * 199, "Confirm": [second] + [None] * 199}, dtype=float)
    ptb.prepare(lab, result="Screen", confirm="Confirm").to_parquet(tmp_path / "pools.parquet")
    pools = pd.read_parquet(tmp_path / "pools.parquet")
    decided = ptb.decide(pools, result="Result", size=100, rule="onchocerciasis")
    assert (decided["verdict"].item() == "below") == is_met


@pytest.mark.parametrize("second", [[None, "pos", "neg", None], [None, 25.0, 39.5, None]])
def test_a_blank_confirmation_of_a_ct_is_never_negative(second):
    cts = pd.DataFrame({"Ct": [None, 24, 36, 30], "Second": second})
    with warned("stages.awaiting", n=1), warned("stages.not_confirmed", n=1):
        pools = ptb.prepare(cts, result="Ct", confirm="Second", ct_cutoff=38, blank="negative")
    assert pools["Result"].fillna(-1).tolist() == [0, 1, 0, -1]


def test_own_codes_are_not_applied_again_to_the_confirmed_result(tmp_path, capsys):
    table("Screen,Confirm 1, 1, 1, 2,2").to_csv(path := tmp_path / "coded.txt", index=False)
    found = prev(capsys, f"{path} --result Screen --confirm Confirm --size 10 --positive 2 --negative 1")
    assert found.loc[0, ["n_positive", "n_pools"]].tolist() == [1, 4]


@pytest.mark.parametrize(
    ("rows", "kept", "code"),
    [
        ("A,,20,1 a,A,10,0 b,A,10,0", "A", "stages.none_positive"),
        ("A,,20,1 a,A,10,0 b,A,10,", "A", "stages.parent_stands"),
        ("A,,20,1 a,A,10,0", "A", "stages.parent_stands"),
        ("A,,20,0 a,A,10,0", "A", "stages.parent_stands"),
        ("A,,30,1 a,A,10,1 b,A,10,0", "ab", "stages.partly_tested"),
        ("A,,20,0 a,A,10,1 b,A,10,0", "ab", "stages.missed_by_parent"),
        ("A,,20,1 a,A,10,1 b,A,10,0 x,a,5,0 y,a,5,0", "ab", "stages.none_positive"),
    ],
)
def test_discordant_or_missing_sub_pools_lose_no_positive(rows, kept, code):
    with warned(code, n=1):
        assert "".join(ptb.prepare(family(rows), **SPLIT)["Pool"]) == kept


def test_pools_halved_to_any_depth_leave_the_infected_specimens():
    rng, rows = np.random.default_rng(1), []
    infected = rng.random(640) < 0.04

    def test(start, size, parent):
        rows.append((f"{start}+{size}", parent, size, int(infected[start : start + size].any())))
        if rows[-1][-1] and size > 1:
            for half in (start, start + size // 2):
                test(half, size // 2, f"{start}+{size}")

    for start in range(0, 640, 16):
        test(start, 16, None)
    pools = ptb.prepare(pd.DataFrame(rows, columns=family("").columns).sample(frac=1, random_state=1), **SPLIT)
    assert (pools["Size"].sum(), pools["Result"].sum()) == (640, infected.sum())


def test_sub_pools_take_their_parents_place_and_date_before_a_filter():
    lab = table("Pool,Parent,Size,Result,Site,Date,Other 1,,20,1,N,2024-07-01,1 2,1,10,1,,, 3,1,10,0,,, 4,,20,0,S,,0")
    pools = ptb.prepare(lab, **SPLIT, where="Site=N")
    assert pools[["Pool", "Date"]].to_numpy().tolist() == [[2, "2024-07-01"], [3, "2024-07-01"]]
    assert pools["Other"].isna().all()


@pytest.mark.parametrize("key", [None, ["Site", "Pool"], ["Pool", "Site"]])
def test_keys_that_restart_at_each_site(key):
    lab = table("Site,Pool,Parent,Size,Result N,1,,20,0 S,1,,20,1 S,2,1,10,1 S,3,1,10,0")
    assert ptb.prepare(lab, **SPLIT, pool_key=key).index.tolist() == [0, 2, 3]


@pytest.mark.parametrize(
    ("rows", "code"),
    [
        ("A,,20,1 a,B,10,1", "stages.no_parent"),
        ("A,,20,1 A,,20,0 a,A,10,1", "stages.several_parents"),
        ("A,a,20,1 a,A,10,1", "stages.circular"),
        ("A,,20,1 a,A,15,1 b,A,15,0", "stages.too_many"),
        ("A,,20,1 a,A,,1", "stages.no_size"),
    ],
)
def test_impossible_families(rows, code):
    with refused(code):
        ptb.prepare(family(rows), **SPLIT)


@pytest.mark.parametrize(
    ("options", "code"),
    [
        ({"confirm": "Parent"}, "stages.needs_one_result"),
        ({"result": "Result", "confirm": "result"}, "stages.shared_column"),
        ({**SPLIT, "size": 10}, "stages.parent_needs_size"),
        ({**SPLIT, "n_pools": "Size"}, "stages.needs_single_pools"),
        ({**SPLIT, "pool_key": []}, "stages.parent_needs_key"),
        ({"result": "Result", "unmatched": "negative"}, "stages.unmatched_alone"),
        ({"result": "Result", "join": table("Pool A"), **LISTED}, "stages.result_not_listed"),
        ({"result": "Result", "total": "Size", "size": 5, "n_pools": "Parent"}, "prepare.size_and_total"),
    ],
)
def test_options_that_do_not_fit(options, code):
    with refused(code):
        ptb.prepare(family("A,,20,1"), **options)


@pytest.mark.parametrize(("listed", "expected"), [("Pool B", [0, 1, 0]), ("Pool,Result", [0, 0, 0])])
def test_a_list_of_bare_names_or_of_none(listed, expected):
    pools = ptb.prepare(table("Pool A B C"), join=table(listed), result="Result", **LISTED)
    assert ptb.pool_prev(pools, result="Result", size=5).loc[0, ["n_positive", "n_pools"]].tolist() == [
        sum(expected),
        3,
    ]


def test_a_pool_with_no_key_is_not_negative():
    pools = ptb.prepare(table("Pool,N A,5 B,5 ,5"), join=table("Pool,Ct B,30"), result="Ct", ct_cutoff=38, **LISTED)
    assert pools["Result"].fillna(-1).tolist() == [0, 1, -1]


@pytest.mark.parametrize(("rows", "code"), [("A,1 Z,1", "stages.positives_lost"), ("A,1 B,", "stages.listed_blank")])
def test_a_listed_positive_is_never_lost_quietly(rows, code):
    with warned(code, n=1):
        pools = ptb.prepare(table("Pool A B C"), join=table("Pool,Result " + rows), result="Result", **LISTED)
    assert codes(possible_miscounts(pools))[0] == code


def test_a_list_of_several_pathogens_keeps_the_negatives_of_each():
    listed = table("Pool,Virus,Result A,WNV,1 A,SLEV,1 B,WNV,1")
    pools = ptb.prepare(table("Pool A B C"), join=listed, result="Result", **LISTED)
    assert pools.groupby("Virus")["Result"].agg(["sum", "size"]).to_numpy().tolist() == [[1, 3], [2, 3]]


def test_a_join_that_leaves_most_pools_without_a_result_advises_unmatched():
    with warned("prepare.unmatched"), warned("stages.mostly_unmatched"):
        ptb.prepare(table("Pool A B C"), join=table("Pool,Ct B,30"), on="Pool", result="Ct", ct_cutoff=38)


@pytest.mark.parametrize("size", [100, "100", "Each"])
def test_specimens_left_over_make_one_smaller_pool(size):
    totals = table("Flies,Positive,Each 1230,2,100 40,1,100 150,2,100 0,0,100 300,0,100")
    pools = ptb.prepare(totals, result="Positive", total="Flies", size=size)
    assert pools[["Pools", "Size", "Positive"]].to_numpy().tolist() == [
        *([12, 100, 2], [1, 30, 0], [1, 40, 1]),
        *([1, 100, 1], [1, 50, 1], [0, 0, 0], [3, 100, 0]),
    ]
    assert pools["Flies"].sum() == 1720
    assert says(steps_taken(pools), "stages.made_pools", specimens=1720, pools=19)


def test_blank_confirmations_taken_as_negative_cannot_meet_a_rule():
    screen, confirm = [1] * 6 + [0] * 64, [0] * 3 + [None] * 67
    rows = pd.DataFrame({"Size": 100, "Screen": screen, "Confirm": confirm})
    with warned("stages.blank_confirmations", screen="Screen"):
        pools = ptb.prepare(rows, result="Confirm", blank="negative")
    assert ptb.decide(pools, result="Confirm", size="Size", rule="onchocerciasis")["verdict"].tolist() == ["unclear"]
