import warnings

import pandas as pd
import pytest
from cyclopts import App

import pooltest_bayes as ptb
from pooltest_bayes import cli
from pooltest_bayes.messages.errors import warn


@pytest.fixture
def run_as_command(monkeypatch):
    def run(function):
        monkeypatch.setattr(cli, "app", App(default_command=function, result_action="return_value"))
        return cli.main([])

    return run


def test_version(capsys):
    assert cli.main(["--version"]) == 0
    assert capsys.readouterr().out.strip() == ptb.__version__


def test_unknown_option_fails(capsys):
    assert cli.main(["demo", "--output", "x"]) == 2
    assert "--output" in capsys.readouterr().err


def test_error_is_one_line_of_plain_text(run_as_command, capsys):
    def fail():
        raise ptb.DataError("Region[b] is wrong.\n" + "So is this. " * 20)

    assert run_as_command(fail) == 1
    out, err = capsys.readouterr()
    assert out == ""
    assert err.startswith("Error: Region[b] is wrong. So is this.")
    assert err.count("\n") == 1


def test_our_warnings_become_notices_and_others_pass_through(run_as_command, capsys):
    def grumble():
        warn("Left out 2 rows.", ptb.DataWarning)
        warnings.warn("elsewhere", RuntimeWarning, stacklevel=1)

    with pytest.warns(RuntimeWarning, match="elsewhere"):
        assert run_as_command(grumble) == 0
    assert capsys.readouterr() == ("", "Notice: Left out 2 rows.\n")


def test_demo_refuses_a_file_as_its_folder_before_fitting(tmp_path, capsys):
    (tmp_path / "taken").touch()
    assert cli.main(["demo", "--out", str(tmp_path / "taken")]) == 1
    out, err = capsys.readouterr()
    assert out == ""
    assert "Cannot write to" in err


def test_demo_prints_and_writes_every_level(tmp_path, capsys):
    folder = tmp_path / "new" / "demo"
    assert cli.main(["demo", "--out", str(folder)]) == 0
    out, err = capsys.readouterr()
    assert "Notice" not in err
    assert "sd(Intercept|Site)" in out
    assert "A-1-1" in out

    truth = ptb.simulate_survey(seed=2021).truth
    assert {path.stem for path in folder.iterdir()} == {*truth, "fit", "report", "prevalence", "survey"}
    for level, true in truth.items():
        table = pd.read_csv(folder / f"{level}.csv").merge(true, validate="one_to_one")
        assert len(table) == len(true)
        if level != "population":  # Its nine rows share their errors, so say little about coverage.
            assert table["prevalence"].between(table["lower"], table["upper"]).mean() > 0.85
