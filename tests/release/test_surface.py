"""Nothing that releases 0.1.0 (commit 65e9bdf) and 0.2.0 (commit aa34754) offer may go or change. Additions pass.

Each surface-*.json was printed by surface.py with the released code. Do not edit them; a later release adds its own.
Where a flag's declared default is None, the plans in test_stored_020.py pin what the command does without it.
"""

import json
from pathlib import Path
from typing import Annotated

import pytest
from cyclopts import App, Parameter
from release import surface

Several = Annotated[list[str] | None, Parameter(consume_multiple=True)]
HERE = Path(__file__).parent
RELEASED = {version: json.loads((HERE / f"surface-{version}.json").read_text()) for version in ("0.1.0", "0.2.0")}


@pytest.mark.parametrize(
    ("version", "part"), [(version, part) for version in RELEASED for part in RELEASED[version] if part != "results"]
)
def test_the_released_interface_remains(version, part):
    assert surface.breaks(RELEASED[version][part], getattr(surface, part)()) == []


@pytest.mark.parametrize("version", RELEASED)
def test_the_released_columns_remain(version):
    assert surface.breaks(RELEASED[version]["results"], surface.results(HERE / "stored")) == []


def released_command(file: Path, /, *, size: int, by: Several = None, out: Path = Path("demo")): ...
def with_additions(file: Path, more: str = "", /, *, size: int = 1, by: Several = None, out: Path = Path("demo")): ...
def renamed_file(table: Path, /, *, size: int, by: Several = None, out: Path = Path("demo"), new: bool = False): ...
def other_default(file: Path, /, *, size: int, by: Several = None, out: Path = Path("out")): ...
def no_default(file: Path, /, *, size: int, by: Several = None, out: Path): ...
def one_value(file: Path, /, *, size: int, by: str | None = None, out: Path = Path("demo")): ...
def repeated_flag(file: Path, /, *, size: int, by: list[str] | None = None, out: Path = Path("demo")): ...
def file_as_flag(*, file: Path, size: int, by: Several = None, out: Path = Path("demo")): ...
def second_file(file: Path, other: Path, /, *, size: int, by: Several = None, out: Path = Path("demo")): ...


@pytest.mark.parametrize(
    ("later", "expected"),
    [
        (with_additions, []),
        (renamed_file, []),
        (other_default, ["/go/flags/--out/default: demo became out"]),
        (no_default, ["/go/flags/--out/default: demo became <required>"]),
        (one_value, ["/go/flags/--by/values: several became 1"]),
        (repeated_flag, ["/go/flags/--by/values: several became repeated"]),
        (file_as_flag, ["/go/positional: place/0 is gone"]),
        (second_file, ["/go/positional: a new argument is required"]),
    ],
)
def test_commands_are_compared(later, expected):
    def described(function):
        app = App()
        app.command(function, name="go")
        return surface.arguments(app)

    assert surface.breaks(described(released_command), described(later)) == expected


@pytest.mark.parametrize(
    ("later", "expected"),
    [
        (lambda a, b, *, size, level=0.95: 0, None),
        (lambda a, b, c=1, *, new=None, level=0.95, size=None, **more: 0, None),
        (lambda a, b, *, size: 0, "level is gone"),
        (lambda a, b, *, size, level=0.9: 0, "default of level"),
        (lambda a, b, *, size, level: 0, "default of level"),
        (lambda a, b, *, size, new, level=0.95: 0, "new is new and required"),
        (lambda b, a, *, size, level=0.95: 0, "positional order"),
        (lambda a, /, b, *, size, level=0.95: 0, "a was POSITIONAL_OR_KEYWORD"),
    ],
)
def test_signatures_are_compared(later, expected):
    old, new = ({"parameters": surface.parameters(each)} for each in (lambda a, b, *, size, level=0.95: 0, later))
    assert [expected in line for line in surface.breaks(old, new) if expected] == [True] * bool(expected)
    assert bool(surface.breaks(old, new)) == bool(expected)


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ({"f": {}}, {"f": {}, "g": {}}, []),
        ({"f": {}, "g": {}}, {"f": {}}, ["/g is gone"]),
        ({"seed": "attribute"}, {"seed": {}}, ["/seed: attribute became {}"]),
        ({"bases": ["ValueError"]}, {"bases": ["Exception"]}, ["/bases: ValueError is gone"]),
        ({"columns": ["a", "b"]}, {"columns": ["new", "a", "other", "b"]}, []),
        ({"columns": ["a", "b"]}, {"columns": ["a"]}, ["/columns: b is gone"]),
        ({"columns": ["a", "b"]}, {"columns": ["b", "a"]}, ["/columns: the order was ['a', 'b'] and is ['b', 'a']"]),
        ({"--link": ["logit"]}, {"--link": ["log", "logit"], "--new": []}, []),
        ({"--link": ["log", "logit"]}, {"--link": ["logit"]}, ["/--link: log is gone"]),
        ({"required": ["--size"]}, {"required": []}, []),
        ({"required": []}, {"required": ["--size"]}, ["/required: --size is now required"]),
    ],
)
def test_names_columns_and_flags_are_compared(old, new, expected):
    assert surface.breaks(old, new) == expected
