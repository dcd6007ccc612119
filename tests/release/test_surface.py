"""Nothing that release 0.1.0 (commit 65e9bdf) offers may go or change. Additions pass.

surface-0.1.0.json was printed by surface.py with the released code. Do not edit it; a later release adds its own.
"""

import json
from pathlib import Path

import pytest
from release import surface

HERE = Path(__file__).parent
RELEASED = json.loads((HERE / "surface-0.1.0.json").read_text())


@pytest.mark.parametrize("part", ["functions", "classes", "commands"])
def test_the_released_interface_remains(part):
    assert surface.breaks(RELEASED[part], getattr(surface, part)()) == []


def test_the_released_columns_remain():
    assert surface.breaks(RELEASED["results"], surface.results(HERE / "stored")) == []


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
