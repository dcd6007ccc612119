"""The app's other processes: one kept warm for the next click, those at work, and the kernel's first compile."""

import atexit
import os
import pickle
import subprocess
import sys
import tempfile
import threading
from contextlib import suppress
from typing import Any


class Worker:
    """A process that runs plans. It starts afresh, so it inherits no threads and does not rerun the user's script."""

    def __init__(self, task: str = "work") -> None:
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-m", f"{__package__}.worker", task],  # -P: no imports from the current folder
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | {"TMPDIR": tempfile.gettempdir()},
            # Ctrl-C is for the app, which then ends its workers.
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )

    @property
    def is_alive(self) -> bool:
        return self.process.poll() is None

    def send(self, request: object) -> None:
        assert self.process.stdin
        pickle.dump(pickle.dumps(request), self.process.stdin)
        self.process.stdin.flush()

    def receive(self) -> tuple[str, Any]:
        assert self.process.stdout
        return pickle.load(self.process.stdout)

    def end(self) -> None:
        self.process.kill()
        self.process.wait()
        for pipe in filter(None, (self.process.stdin, self.process.stdout)):
            with suppress(OSError):
                pipe.close()


class Workers:
    def __init__(self) -> None:
        self._lock = threading.RLock()
        self._all: list[Worker] = []
        self._spare: Worker | None = None
        self._compiler: Worker | None = None
        self._keep_warm = False

    def warm_up(self) -> None:
        """Compile the kernel if it is not yet on disk, and from now on keep a process ready."""
        with self._lock:
            self._keep_warm = True
            self._spare = self._spare or self._start("work")
            self._compiler = self._compiler or self._start("compile")

    @property
    def is_compiling(self) -> bool:
        return (compiler := self._compiler) is not None and compiler.is_alive

    def take(self) -> Worker:
        with self._lock:
            spare, self._spare = self._spare, None
            if spare and spare.is_alive:
                return spare
            if spare:
                self._end(spare)
            return self._start("work")

    def give_back(self, worker: Worker, is_sound: bool) -> None:
        with self._lock:
            if is_sound and not self._spare and worker in self._all:
                self._spare = worker
                return
            self._end(worker)
            if self._keep_warm and not self._spare:
                with suppress(OSError):  # the next job tries again, and can say why it failed
                    self._spare = self._start("work")

    def stop(self) -> None:
        with self._lock:
            self._keep_warm, self._spare, self._compiler = False, None, None
            for worker in list(self._all):
                self._end(worker)

    def _start(self, task: str) -> Worker:
        self._all.append(Worker(task))
        return self._all[-1]

    def _end(self, worker: Worker) -> None:
        worker.end()
        self._all = [each for each in self._all if each is not worker]


WORKERS = Workers()
atexit.register(WORKERS.stop)
