"""Printed commands, read by a real POSIX shell and by models of Windows' two shells."""

import os
import re
import shlex
import subprocess

import pytest

from pooltest_bayes.core.shells import command_line

SHARED = ["Year>=2020", "a b.csv", "pools (1).csv", "Region[b]", "R ~ x + (1|Site)", "a,b", "a;b", "a&b", "@a", "#1"]
SHARED += ["Sex!=M", "% positive", "d'Ivoire", "Région", r"C:\my data\a.csv", "--ignore=-", "--where=a<1", "=a", "a^b"]
DISPUTED = ["US$ paid", "%PATH%", 'a ">" b', "`a b`", "d\u2019eau $a", "\u201ca\u201d", "a\\%b%"]


def read_by_cmd(line):
    """cmd expands variables and acts on what is outside quotes. The C runtime then splits the line."""
    assert not re.search(r"%\w+%", line)
    parts = line.split('"')
    assert not re.search(r"[<>|&()]", "".join(parts[::2]))
    parts[::2] = [re.sub(r"\^(.)", r"\1", part) for part in parts[::2]]
    rest, words, quoted = '"'.join(parts), [""], False
    while rest:
        if found := re.match(r'(\\*)"', rest):
            pairs, odd = divmod(len(found[1]), 2)
            rest = rest[found.end() :]
            doubled = not odd and quoted and rest.startswith('"')
            words[-1] += "\\" * pairs + '"' * (odd or doubled)
            rest, quoted = rest[doubled:], quoted if odd or doubled else not quoted
        elif rest[0] == " " and not quoted:
            words, rest = [*words, ""], rest[1:]
        else:
            words[-1], rest = words[-1] + rest[0], rest[1:]
    return words


def read_by_powershell(line):
    """Only words with nothing that PowerShell would act on are accepted. It takes curly quotes for straight ones."""
    single = "'\u2018\u2019\u201a\u201b"
    word = rf"""'((?:[^{single}]|[{single}]{{2}})*)'|"([^"\u201c-\u201e$`]*)"|([^\s{single}"$`<>|&(){{}},;@#]+)"""
    assert re.fullmatch(rf"(?:(?:{word})(?: |\Z))+", line)
    return [re.sub(rf"[{single}](.)", r"\1", a) or b or c for a, b, c in re.findall(word, line)]


def test_one_line_suits_cmd_and_powershell():
    line = command_line(SHARED, windows=True)
    assert read_by_cmd(line) == read_by_powershell(line) == SHARED


def test_a_folder_may_end_in_a_backslash():
    assert read_by_cmd(command_line(["my data\\", "b"], windows=True)) == ["my data\\", "b"]


@pytest.mark.parametrize("word", DISPUTED)
def test_each_gets_a_line_where_they_disagree(word):
    lines = command_line([word, *SHARED], windows=True).values
    assert read_by_cmd(lines["cmd"]) == read_by_powershell(lines["powershell"]) == [word, *SHARED]


def test_posix_shells(tmp_path):
    words = [*SHARED, *DISPUTED, "*", "~"]
    line = command_line(words, windows=False)
    assert shlex.split(line) == words and " =a" not in line
    if os.name != "nt":
        printed = subprocess.check_output(["sh", "-c", f"printf '%s\\n' {line}"], cwd=tmp_path, encoding="utf-8")
        assert printed.splitlines() == words
