"""The catalogue and the source agree, and no sentence stands in the source."""

import ast
import re
from functools import cache
from pathlib import Path

import pytest

import pooltest_bayes
from pooltest_bayes.messages.catalogue import all_entries
from pooltest_bayes.messages.message import parse_template

PACKAGE = Path(pooltest_bayes.__file__).parent
FOLDERS = sorted(path.name for path in PACKAGE.iterdir() if (path / "__init__.py").exists())
ENTRIES = all_entries()
PARTS = "|".join({code.partition(".")[0] for code in ENTRIES})
THREE_WORDS = re.compile(r"[A-Za-z]{2,},? [a-z]+,? [a-z]{2,}")
# Lists of words to be recognised in users' files, code to be generated, and what earlier releases stored.
NOT_SAID = {
    "data/roles/names.py",
    "data/roles/clues.py",
    "data/spelling.py",
    "data/record/migration.py",
    "plans/as_python.py",
}


@cache
def trees(folder=""):
    return {path: ast.parse(path.read_text(encoding="utf-8")) for path in sorted((PACKAGE / folder).rglob("*.py"))}


def fields(entry):
    templates = [entry] if isinstance(entry, str) else entry.values()
    named = {name for template in templates for _, name, _ in parse_template(template) if name[:1] not in "@"}
    return named if isinstance(entry, str) else named | {"n"}


def literal_codes(node):
    if isinstance(node, ast.IfExp):
        return literal_codes(node.body) + literal_codes(node.orelse)
    return [node.value] if isinstance(node, ast.Constant) else []


def test_every_message_is_given_the_values_that_its_words_need():
    needed = {}
    for code, entry in ENTRIES.items():
        needed.setdefault(code.partition("@")[0], set()).update(fields(entry))
    faults = [
        (path.name, node.lineno, code)
        for path, tree in trees().items()
        for node in ast.walk(tree)
        if isinstance(node, ast.Call) and getattr(node.func, "id", "") == "Message" and node.args
        for code in literal_codes(node.args[0])
        if code not in needed or not (None in (given := {each.arg for each in node.keywords}) or needed[code] <= given)
    ]
    assert faults == []


def test_every_entry_is_used_and_every_code_has_an_entry():
    files = [*PACKAGE.rglob("*.py"), *PACKAGE.rglob("*.html")]
    source = "\n".join(path.read_text(encoding="utf-8") for path in files)
    written = set(re.findall(rf"""["']((?:{PARTS})\.\w+)["']""", source))
    written = {code for code in written if not re.search(r"\.(html|css|js|nc|csv|xlsx|toml|geojson)$", code)}
    written = {code for code in written if not (PACKAGE / code.replace(".", "/")).with_suffix(".py").exists()}
    stems = tuple(re.findall(rf"""["']((?:{PARTS})\.\w*)(?:\{{|["'] ~)""", source))  # of codes that are put together
    known = {code.partition("@")[0] for code in ENTRIES}
    assert sorted(code for code in known - written if not code.startswith(stems)) == []
    assert sorted(written - known - set(stems)) == []


def test_plural_entries_have_the_forms_of_english():
    assert [code for code, each in ENTRIES.items() if isinstance(each, dict) and set(each) != {"one", "other"}] == []


def spoken_literals(tree):
    """Text in the source, apart from docstrings, assertions and regular expressions."""
    silent = set()
    for node in ast.walk(tree):
        is_pattern = isinstance(node, ast.Call) and getattr(getattr(node.func, "value", None), "id", "") == "re"
        is_legend = isinstance(node, ast.keyword) and node.arg == "loc"  # Matplotlib's own words
        if (
            isinstance(node, ast.Assert)
            or is_pattern
            or is_legend
            or (isinstance(node, ast.Expr) and literal_codes(node.value))
        ):
            silent.update(ast.walk(node))
    return [n for n in ast.walk(tree) if isinstance(n, ast.Constant) and isinstance(n.value, str) and n not in silent]


@pytest.mark.parametrize("folder", FOLDERS)
def test_no_sentence_stands_in_the_source(folder):
    found = [
        f"{path.relative_to(PACKAGE)}:{node.lineno}: {node.value[:50]}"
        for path, tree in trees(folder).items()
        if path.relative_to(PACKAGE).as_posix() not in NOT_SAID
        for node in spoken_literals(tree)
        if THREE_WORDS.search(node.value)
    ]
    assert not found, "\n".join(found)
