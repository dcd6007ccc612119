"""The vector index counts the same trap-nights however its rows are chosen."""

import io
from pathlib import Path

import pandas as pd
import pytest
from shared_data import shared_path

from pooltest_bayes import cli

FILES = {
    "s": "Trap,Method,Species,N,R|L1,Light,pip,50,1|L1,Light,pip,50,0|L2,Light,tar,20,0|L3,Light,,0,|L4,Light,,0,"
    "|G1,Gravid,pip,30,0",
    "c": "Trap,Method,Species,N|L1,Light,pip,100|L2,Light,tar,20|L3,Light,,0|L4,Light,,0|G1,Gravid,pip,1000",
    "z": "Trap,Zone|L1,N|L2,S|L3,N|L4,S|G1,S",
    "p": "Trap,Species,N,Target,R|L1,pip,50,WNV,1|L1,pip,50,SLEV,0|L2,pip,50,WNV,0|L2,pip,50,SLEV,0|L3,,0,,",
    "u": "Trap,Species,N,Target,R|L1,pip,50,WNV,1|L1,pip,50,SLEV,0|L2,pip,30,,",
    "n": "Trap,Species,N,R,Nights|L1,pip,50,1,1|L2,pip,50,0,1|L3,,0,,1|L4,,0,,1",
    "ct": "Trap,Species,R|L1,pip,25|L2,pip,|L3,,",
    "e": "Trap,Week,Species,N,R|L1,1,pip,50,1|L1,1,pip,50,0|L1,2,,0,",
    "t": "Z,Pos,Neg,Tot|A,2,10,305|B,0,3,30|C,1,,20",
}
INDEX, NIGHT = "index --result R --species Species", "--size N --trap-night Trap"


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in FILES.items():
        Path(f"{name}.csv").write_text(text.replace("|", "\n"))

    def run(command, file):
        name, *flags = command.split()
        cli.main([name, f"{file}.csv", *flags])
        return capsys.readouterr()

    return run


@pytest.mark.parametrize(
    ("file", "flags", "nights", "caught", "said"),
    [
        ("s", f"{NIGHT} --catches c.csv --where Method=Light", 4, 120, "Catches: Kept 4 of 5"),
        ("s", f"{NIGHT} --catches c.csv --where Method=Light Species=pip", 4, 100, "Catches: Put back 3"),
        ("s", f"{NIGHT} --catches c.csv --join z.csv --on Trap --where Zone=N", 2, 100, "Catches: Joined"),
        ("s", f"{NIGHT} --catches n.csv --where Method=Light", 4, 100, "Did not apply Method=Light"),
        ("s", f"{NIGHT} --abundance-where Method=Light --where Species=pip", 4, 100, "as empty traps"),
        ("s", f"{NIGHT} --abundance-where Method=Light Species=pip", 4, 100, ""),
        ("p", f"{NIGHT} --where Target=WNV", 3, 100, "as empty traps"),
        ("p", f"{NIGHT} --by Target", 3, 100, ""),
        ("p", f"{NIGHT} --by Target --where Target=WNV", 3, 100, ""),
        ("p", NIGHT, 3, 200, "Target has 2 values"),
        ("u", f"{NIGHT} --where Target=WNV", 2, 80, "not tested for this pathogen"),
        ("u", f"{NIGHT} --by Target", 2, 80, ""),
        ("n", "--size N --trap-nights Nights", 4, 100, ""),
        ("n", "--size N --trap-nights Nights --by Species", 4, 100, ""),
        ("n", "--size N --trap-nights Nights --where Species=pip", 4, 100, ""),
        ("ct", "--size 50 --trap-night Trap --ct-cutoff 38 --blank negative", 3, 100, "as empty traps"),
    ],
)
def test_the_nights_and_the_catch(run, file, flags, nights, caught, said):
    out, err = run(f"{INDEX} {flags} --format csv", file)
    table = pd.read_csv(io.StringIO(out))
    assert (table.trap_nights == nights).all()
    assert table.abundance.to_numpy() == pytest.approx(caught / nights)
    assert said in err


def test_no_catch_is_not_below_the_threshold(run):
    out = run(f"{INDEX} {NIGHT} --by Week --threshold 0.5", "e").out
    assert "nothing was caught in 1 trap-night" in out
    assert "below" not in out
    assert "true index" not in run(f"{INDEX} {NIGHT} --threshold 0.5", "e").out


def test_counted_pools_of_unknown_size_are_offered_total(run):
    assert "--total" in run("check", "t").out


def test_the_terminal_names_its_own_options(run):
    assert "Unknown --compare column" in run("prev --result R --size N --by Trap --compare A", "s").err
    assert "Leave out --catch." in run(f"{INDEX} {NIGHT} --catches c.csv --catch tested", "s").err


def test_one_species_keeps_all_of_chicagos_nights(capsys):
    flags = "--result WnvPresent --size NumMosquitos --species Species --trap-night Trap Date --calendar Date"
    where = ["--where", "Year=2013", "Week=34", "Species=CULEX PIPIENS"]
    cli.main(["index", str(shared_path("field/chicago_wnv.csv")), *flags.split(), *where, "--format", "csv"])
    assert pd.read_csv(io.StringIO(capsys.readouterr().out)).trap_nights.tolist() == [72]
