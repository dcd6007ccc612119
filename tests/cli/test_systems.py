"""Other systems and their accidents, simulated: locked files, wildcards, letter case, code pages and full disks."""

import errno
import io
import json
import os
import subprocess
import sys
import tomllib
from importlib.metadata import version
from pathlib import Path

import pytest
from packaging.requirements import Requirement
from packaging.version import Version
from said import refused, says, warned
from terminal import pooltest

import pooltest_bayes as ptb
from pooltest_bayes import cli
from pooltest_bayes.plans.outcome import Outcome

COLUMNS = ["--result", "Result", "--size", "Size"]
OUTS = ["--out", "out/a.csv", "out/tables.xlsx", "out/report.html", "--save-plan", "out/plan.toml", "--overwrite"]
ROUTES = {
    "run": lambda file, status: pooltest("run", "plan.toml", file, "--out", "out", "--overwrite", status=status),
    "prev": lambda file, status: pooltest("prev", file, *COLUMNS, *OUTS, status=status),
}


@pytest.fixture(autouse=True)
def _files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("a.csv").write_text("Zone,Result,Size\nŁódź,0,10\nŁódź,1,12\nŁódź,0,9\n", encoding="utf-8")
    Path("b.csv").write_text("Zone,Result,Size\nB,0,20\nB,1,5\n")
    Path("plan.toml").write_text('analysis = "prev"\nresult = "Result"\nsize = "Size"')
    Path("out").mkdir()
    Path("out/notes.txt").write_text("mine")


def contents():
    return {path.name: path.read_bytes() for path in Path("out").iterdir()}


def fail_to_move(monkeypatch, fails, error):
    """The first move for which `fails(source, target)` is true raises the error."""
    replace, errors = Path.replace, [error]

    def move(source, target):
        if errors and fails(source, target):
            raise errors.pop()
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", move)


def lock_workbook(monkeypatch):
    locked = PermissionError(errno.EACCES, "It is being used by another process")
    fail_to_move(monkeypatch, lambda *paths: "tables.xlsx" in [path.name for path in paths], locked)


@pytest.mark.parametrize("route", ROUTES)
def test_a_workbook_open_in_excel_leaves_the_earlier_run_whole(route, monkeypatch):
    ROUTES[route]("a.csv", 0)
    before = contents()
    lock_workbook(monkeypatch)
    assert says(ROUTES[route]("b.csv", 1).said, "core.cannot_write", path=str(Path("out/tables.xlsx").resolve()))
    assert contents() == before
    ROUTES[route]("b.csv", 0)
    assert contents().keys() == before.keys()
    assert {name for name, content in contents().items() if content == before[name]} <= {"notes.txt", "plan.toml"}


@pytest.mark.parametrize("route", ROUTES)
@pytest.mark.parametrize("when", ["writing", "moving"])
def test_an_interruption_leaves_the_earlier_run_whole(route, when, monkeypatch):
    for name in ("report.html", "tables.xlsx"):
        Path("out", name).write_text("earlier")
    before, write = contents(), Outcome.write

    def interrupted(self, path):
        if path.name == "report.html":
            raise KeyboardInterrupt
        return write(self, path)

    if when == "writing":
        monkeypatch.setattr(Outcome, "write", interrupted)
    else:
        fail_to_move(monkeypatch, lambda _, target: target.name == "report.html", KeyboardInterrupt())
    ROUTES[route]("b.csv", 130)
    assert contents() == before


def test_a_plan_in_python_writes_all_or_none(monkeypatch):
    ptb.read_plan("plan.toml").run("a.csv", "out")
    before = contents()
    lock_workbook(monkeypatch)
    with refused("core.cannot_write"):
        ptb.read_plan("plan.toml").run("b.csv", "out")
    assert contents() == before


def test_every_stale_file_is_named_and_kept():
    stale = ["Site.csv", "Site.geojson", "fit.nc", "prevalence.xlsx"]
    for name in [*stale, "report.html"]:
        Path("out", name).write_text("earlier")
    data = Path("a.csv").rename("out/a.csv")
    assert says(ROUTES["run"](data, 0).said, "command.other_files", files=stale)
    with warned("command.other_files", files=stale):
        ptb.read_plan("plan.toml").run(data, "out")
    assert {contents()[name] for name in stale} == {b"earlier"}


def test_a_report_is_not_a_pdf():
    table = ptb.pool_prev(ptb.read_pools("b.csv"), result="Result", size="Size")
    with refused("report.wrong_suffix", path="x.pdf"):
        ptb.report(table, "x.pdf")
    assert not Path("x.pdf").exists()


def test_wildcards_need_no_shell():
    Path("data [1]").mkdir()
    for name in ("a.csv", "b.csv"):
        Path(name).rename(f"data [1]/{name}")
    Path("data [1]/~$a.csv").write_text("a lock")
    for pattern in ("data [1]/*.csv", "data*/?.csv", Path.cwd() / "data*" / "*.csv"):
        (row,) = json.loads(pooltest("prev", pattern, *COLUMNS, "--format", "json").out)
        assert (row["n_pools"], row["n_positive"]) == (5, 2)
    assert "*.xlsx" in pooltest("prev", "*.xlsx", *COLUMNS, status=1).err


@pytest.mark.parametrize("second", ["A.CSV", "out/../a.csv", "a.*"])
def test_one_file_is_not_counted_twice(second):
    if not Path("A.CSV").exists():
        os.link("a.csv", "A.CSV")  # two names for one file, as on a disk that ignores case
    assert says(pooltest("prev", "a.csv", second, *COLUMNS, status=1).said, "inspect.file_twice")


@pytest.mark.parametrize(
    ("line", "code"),
    [
        (r'weights = "C:\Users\Ama\w.csv"', "plans.backslash"),
        (r'weights = "D:\data\"', "plans.backslash"),
        ("title = \u201cA\u201d", "plans.not_toml"),
    ],
)
def test_a_windows_path_in_a_plan(line, code):
    Path("plan.toml").write_text(line, encoding="utf-8")
    with refused(code):
        ptb.read_plan("plan.toml")


def test_a_cp1252_terminal(monkeypatch, capsys):
    class Terminal(io.TextIOWrapper):
        def isatty(self):
            return True

    with monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", terminal := Terminal(io.BytesIO(), "cp1252"))
        assert cli.main(["prev", "a.csv", *COLUMNS, "--by", "Zone"]) == 0
    assert r"\u0141ód\u017a" in terminal.buffer.getvalue().decode("cp1252")
    assert "cp1252" in capsys.readouterr().err


@pytest.mark.parametrize("arguments", [["--help"], ["prev", "a.csv", *COLUMNS]])
def test_standard_output_on_a_full_disk(arguments, monkeypatch, capsys):
    class Full(io.StringIO):
        def write(self, _text):
            raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(cli, "app", cli._make_app())  # its console keeps what it could not print
        patch.setattr(sys, "stdout", Full())
        assert cli.main(arguments) == 1
    assert "No space left on device" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("guard", "code"), [("True", "core.no_main_guard"), ("__name__ == '__main__'", "core.worker_died")]
)
def test_a_script_with_no_guard_is_told_from_a_worker_that_dies(guard, code):
    Path("script.py").write_text(f"""
import multiprocessing, os
from concurrent.futures import ProcessPoolExecutor
from pooltest_bayes.core.parallel import run_tasks
from pooltest_bayes.messages import PoolTestError
if {guard}:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as executor:
        try:
            list(run_tasks(os._exit, [1], executor))
        except PoolTestError as error:
            print(error.message.code)
""")
    done = subprocess.run([sys.executable, "script.py"], capture_output=True, text=True, check=True)
    assert done.stdout.strip() == code and "Traceback" not in done.stderr


def test_no_nutpie_is_allowed_beyond_the_one_that_is_tested():
    project = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    (allowed,) = [each.specifier for each in map(Requirement, project["dependencies"]) if each.name == "nutpie"]
    tested = Version(version("nutpie"))
    assert tested in allowed and f"{tested.major}.{tested.minor}.{tested.micro + 1}" not in allowed
