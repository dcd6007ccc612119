"""The catalogue: the words for every code.

The code ``files.empty`` is the key ``empty`` in ``english/files.toml``. An entry is a template, or a table of templates
by plural form, which is chosen by the value ``n``. A key such as ``"empty@app"`` replaces the entry in one front end.
"""

import tomllib
from functools import cache
from importlib.resources import files

type Entry = str | dict[str, str]

_ENGLISH = files(__package__) / "english"


def find_entry(code: str, front_end: str) -> Entry:
    """The entry for a code, preferring one that was written for this front end."""
    part, _, key = code.partition(".")
    entries = read_part(part)
    return entries.get(f"{key}@{front_end}") or entries[key]


@cache
def read_part(part: str) -> dict[str, Entry]:
    """One file of the catalogue. Files are read as they are needed, which keeps start-up short."""
    return tomllib.loads((_ENGLISH / f"{part}.toml").read_text(encoding="utf-8"))


def all_entries() -> dict[str, Entry]:
    """Every entry by its code, with those for single front ends."""
    parts = sorted(path.name.removesuffix(".toml") for path in _ENGLISH.iterdir() if path.name.endswith(".toml"))
    return {f"{part}.{key}": entry for part in parts for key, entry in read_part(part).items()}
