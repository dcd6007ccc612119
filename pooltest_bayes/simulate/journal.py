"""A study's finished runs, kept on disk one line at a time so that an interruption loses none."""

import json
from pathlib import Path
from typing import Any

from ..core.files import write_errors, writing
from ..messages import Message, PoolTestError


class Journal:
    """The first line says which study this is. Each later one is a run."""

    def __init__(self, path: Path, identity: dict[str, Any]) -> None:
        self._path, self.runs = path, dict[int, list[dict[str, Any]]]()
        header = json.dumps({"pooltest_study": 1} | identity)
        with write_errors(path):
            first, *lines = (path.read_text(errors="replace") if path.exists() else "").split("\n")
        if (first or lines) and first != header:
            raise PoolTestError(Message("simulate.other_study", path=path))
        for line in lines:
            try:
                run, rows = json.loads(line)
            except (ValueError, TypeError):
                continue  # cut short by the interruption, so that run is done again
            self.runs[run] = rows
        if not first:
            with writing(path) as temporary:
                temporary.write_text(header)

    def add(self, run: int, rows: list[dict[str, Any]]) -> None:
        # The newline comes first, so that a torn line cannot spoil the next.
        with write_errors(self._path), self._path.open("a") as file:
            file.write("\n" + json.dumps([run, rows]))
