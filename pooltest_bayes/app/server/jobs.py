"""A plan that runs in another process, so that the page stays alive and Cancel ends the work."""

import copy
import os
import pickle
import re
import tempfile
import threading
import time
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

from .processes import WORKERS, Worker

if TYPE_CHECKING:
    import pandas as pd

_DIED = "The work stopped unexpectedly, perhaps for lack of memory: try again, or use a simpler model or fewer rows."
_NOT_STARTED = "The work could not start ({}): close other programs and try again."
_COMPILING = "Preparing the sampler, which is slow only the first time"


class Progress(NamedTuple):
    description: str
    share: float | None


class Job:
    """Starts at once, and never blocks: poll `state`. The other attributes are complete by the time it changes.

    A `Path` among the options is a file that the user gave. When the job is done, `files` has the paths in `folder` of
    the "report", "tables", "plan" and, for a regression, the "fit".
    """

    def __init__(self, options: Mapping[str, Any], files: "Sequence[Path] | pd.DataFrame", folder: Path) -> None:
        self.state: Literal["running", "done", "failed", "cancelled"] = "running"
        self.progress = Progress("Starting", None)
        self.error: str | None = None
        self.notices: list[str] = []
        self.text = ""
        self.files: dict[str, Path] = {}
        self.pid: int | None = None
        self._lock = threading.Lock()
        request = (copy.deepcopy(dict(options)), copy.copy(files), Path(folder))
        self._paths = [*_paths_in([request[0], files]), Path(folder, "report")]
        try:
            self._worker: Worker = WORKERS.take()
        except OSError as error:
            self.error, self.state = _NOT_STARTED.format(error.strerror), "failed"
            return
        self.pid = self._worker.process.pid
        threading.Thread(target=self._attend, args=(request,), daemon=True).start()

    def cancel(self) -> None:
        """End the work, if it is still running."""
        with self._lock:
            if self.state == "running":
                self._worker.process.kill()
                self.state = "cancelled"

    def _attend(self, request: tuple[object, ...]) -> None:
        is_sound = True
        try:
            kind, value = self._follow(request)
        except (EOFError, OSError, ValueError, pickle.PickleError):
            kind, value, is_sound = "failed", _DIED, False
        with self._lock:
            is_sound = is_sound and self.state == "running"
            if is_sound:  # before the state changes, so that the very next job finds it warm
                WORKERS.give_back(self._worker, is_sound=True)
            if self.state == "running" and kind == "done":
                self.text, self.files = value
                self.state = "done"
            elif self.state == "running":
                self.error, self.state = plain_message(value, self._paths), "failed"
        if not is_sound:
            WORKERS.give_back(self._worker, is_sound=False)

    def _follow(self, request: tuple[object, ...]) -> tuple[str, Any]:
        self._worker.send((*request, WORKERS.is_compiling))
        while True:
            match self._worker.receive():
                case "progress", value:
                    self.progress = Progress(*value)
                case "notice", value:
                    self.notices = list(dict.fromkeys([*self.notices, plain_message(value, self._paths)]))
                case "kernel", _:
                    before = self.progress
                    while WORKERS.is_compiling and self._worker.is_alive:
                        self.progress = Progress(_COMPILING, None)
                        time.sleep(0.1)
                    self.progress = before
                    self._worker.send(None)
                case last:
                    return last


def plain_message(message: str, paths: Iterable[Path] = ()) -> str:
    """On one line, and with these files, and any temporary one, by name alone."""
    folders = {str(each.parent) for path in paths for each in (path.absolute(), path.resolve()) if each.parent.name}
    for folder in sorted(folders, key=len, reverse=True):
        message = re.sub(re.escape(folder + os.sep) + r"(?:[\w.-]+[/\\])*", "", message)
    message = re.sub(re.escape(tempfile.gettempdir() + os.sep) + r"(?:[\w.-]+[/\\])*", "", message)
    return " ".join(message.splitlines())


def _paths_in(value: object) -> list[Path]:
    if isinstance(value, Mapping):
        value = list(value.values())
    if isinstance(value, list | tuple):
        return [path for each in value for path in _paths_in(each)]
    return [value] if isinstance(value, Path) else []
