"""A plan that runs in another process, so that the page stays alive and Cancel ends the work."""

import copy
import pickle
import threading
import time
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

from ...messages import Message
from .processes import WORKERS, Worker

if TYPE_CHECKING:
    import pandas as pd


class Progress(NamedTuple):
    description: Message
    share: float | None


class Job:
    """One run of a plan, which starts at once. Poll `state`: the other attributes are complete when it changes.

    A `Path` among the options is a file that the user gave. When the job is done, `files` has the paths in `folder` of
    the "report", "tables", "plan" and, for a regression, the "fit".
    """

    def __init__(self, options: Mapping[str, Any], files: "Sequence[Path] | pd.DataFrame", folder: Path) -> None:
        self.state: Literal["running", "done", "failed", "cancelled"] = "running"
        self.progress = Progress(Message("app.starting"), None)
        self.error: Message | None = None
        self.notices: list[Message] = []
        self.text = ""
        self.files: dict[str, Path] = {}
        self.pid: int | None = None
        self._lock = threading.Lock()
        request = (copy.deepcopy(dict(options)), copy.copy(files), Path(folder))
        try:
            self._worker: Worker = WORKERS.take()
        except OSError as error:
            self.error, self.state = Message("app.not_started", cause=error.strerror), "failed"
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
            kind, value, is_sound = "failed", Message("app.worker_died"), False
        with self._lock:
            is_sound = is_sound and self.state == "running"
            if is_sound:  # before the state changes, so that the very next job finds it warm
                WORKERS.give_back(self._worker, is_sound=True)
            if self.state == "running" and kind == "done":
                self.text, self.files = value
                self.state = "done"
            elif self.state == "running":
                self.error, self.state = value, "failed"
        if not is_sound:
            WORKERS.give_back(self._worker, is_sound=False)

    def _follow(self, request: tuple[object, ...]) -> tuple[str, Any]:
        self._worker.send((*request, WORKERS.is_compiling))
        while True:
            match self._worker.receive():
                case "progress", value:
                    self.progress = Progress(*value)
                case "notice", value:
                    self.notices = list(dict.fromkeys([*self.notices, value]))
                case "kernel", _:
                    before = self.progress
                    while WORKERS.is_compiling and self._worker.is_alive:
                        self.progress = Progress(Message("app.compiling"), None)
                        time.sleep(0.1)
                    self.progress = before
                    self._worker.send(None)
                case last:
                    return last
