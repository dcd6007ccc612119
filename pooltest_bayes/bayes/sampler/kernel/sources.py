"""The source files on which compiled code depends, found by following its imports."""

import hashlib
import re
from collections.abc import Iterator
from pathlib import Path

_RELATIVE_IMPORT = re.compile(r"^\s*from (\.+)([\w.]*) import (\([^)]*|.*)", re.MULTILINE)


def source_digest(start: Path) -> str:
    """A digest that changes with this module, or with any of the package's that it imports, however indirectly."""
    return hashlib.sha256(b"".join(file.read_bytes() for file in sorted(imported_files(start)))).hexdigest()


def imported_files(start: Path) -> set[Path]:
    found, waiting = set[Path](), [start]
    while waiting:
        if (file := waiting.pop()) not in found:
            found.add(file)
            waiting += _direct_imports(file)
    return found


def _direct_imports(file: Path) -> Iterator[Path]:
    for dots, module, names in _RELATIVE_IMPORT.findall(file.read_text(encoding="utf-8")):
        base = file.parents[len(dots) - 1].joinpath(*module.split("."))
        # The name after `import` may itself be a module.
        stems = [base, base / "__init__", *(base / name for name in re.findall(r"\w+", names))]
        yield from (path for stem in stems if (path := stem.with_suffix(".py")).is_file())
