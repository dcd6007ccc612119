"""The manual, followed as a new user would."""

import re
import shlex
from pathlib import Path

import pytest

import pooltest_bayes as ptb
from pooltest_bayes import cli

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.S | re.M)


def commands(page):
    return re.findall(r"^(?:\.venv/bin/)?pooltest (.*)", "".join(blocks(page, "sh")), re.M)


@pytest.mark.manual
@pytest.mark.filterwarnings("ignore:The data added little")  # regression.md shows and explains it
@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "python")], ids=lambda page: page.stem)
def test_the_code_runs_without_warnings(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {"__name__": "manual"}
    for block in blocks(page, "python"):
        exec(compile(block, page.name, "exec"), names)
    assert names["ptb"] is ptb


@pytest.mark.manual
@pytest.mark.parametrize("page", [page for page in PAGES if commands(page)], ids=lambda page: page.stem)
def test_the_commands_succeed(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("demo").mkdir()
    ptb.write_tables(ptb.example_survey(), "demo/survey.xlsx")  # as `pooltest demo` does
    for command in commands(page):
        assert cli.main(shlex.split(command)) == 0, command


def test_links_lead_somewhere():
    for page in PAGES:
        for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
            path = page.parent / (target or page.name)
            assert path.exists(), (page.name, target)
            if anchor:
                headings = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.M)
                assert anchor in [re.sub(r"[^\w-]", "", each.lower().replace(" ", "-")) for each in headings], (
                    page.name,
                    anchor,
                )


def test_every_page_and_public_name_is_listed():
    index, interface, design = (
        (ROOT / "docs" / name).read_text(encoding="utf-8") for name in ("README.md", "interface.md", "design.md")
    )
    assert [page.name for page in PAGES if page.name != "README.md" and f"({page.name})" not in index] == []
    assert [each.name for each in ROOT.glob("notebooks/*.ipynb") if f"/{each.name})" not in index] == []
    assert [name for name in ptb.__all__ if f"`{name}`" not in interface] == []
    assert [name for name in ptb.design.__all__ if name not in interface + design] == []
