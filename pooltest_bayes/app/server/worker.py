"""The program of a worker process. Requests and replies are pickles, on pipes that only the app holds."""

import os
import pickle
import queue
import sys
import threading
import warnings
from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager, nullcontext, suppress
from importlib import import_module
from pathlib import Path
from traceback import walk_stack
from typing import Any, BinaryIO

from ...core.progress_bar import drawing_with
from ...messages import Message, PoolTestError, PoolTestWarning, as_message, speaking
from ...plans.declared import FIT
from ..form.messages import app_voice

_WARM = (
    "...plans.outcome",
    "...strata.plain.estimate",
    "...reporting.report",
    "...strata.nested.estimate",
    "...bayes.regression",
)


class _Line:
    """The worker's end of the pipes."""

    def __init__(self) -> None:
        # Private copies, so that nothing a library prints or reads can disturb them.
        self._replies, requests = os.fdopen(os.dup(1), "wb"), os.fdopen(os.dup(0), "rb")
        nowhere = os.open(os.devnull, os.O_RDWR)
        os.dup2(nowhere, 0)
        os.dup2(nowhere, 1)
        self._lock = threading.Lock()
        self.requests: queue.SimpleQueue[bytes] = queue.SimpleQueue()
        threading.Thread(target=self._listen, args=(requests,), daemon=True).start()

    def _listen(self, requests: BinaryIO) -> None:
        try:
            while True:
                self.requests.put(pickle.load(requests))
        finally:
            os._exit(0)  # the pipe closes however the app ends

    def receive(self) -> Any:
        return pickle.loads(self.requests.get())  # here, since unpickling may import

    def send(self, kind: str, value: object = None) -> None:
        with self._lock:
            self._replies.write(pickle.dumps((kind, value)))
            self._replies.flush()

    def bar(self, description: str, total: int) -> tuple[Callable[[int], None], Callable[[], None]]:
        def draw(done: int) -> None:
            self.send("progress", (as_message(description), min(done / max(total, 1), 1.0)))

        draw(0)
        return draw, lambda: self.send("progress", (Message("app.summarising"), None))


def main(task: str) -> None:
    line = _Line()
    if task == "compile":
        with suppress(AttributeError, OSError):  # Windows has no nice
            os.nice(5)
        import_module("...bayes.sampler.kernel.density", __package__).entry_points()
        return
    for name in _WARM:
        if line.requests.empty():
            import_module(name, __package__)
    while True:
        line.send(*_answer(line, *line.receive()))


def _answer(line: _Line, options: Mapping[str, Any], data: Any, folder: Path, is_compiling: bool) -> tuple[str, object]:
    def notice(message: Warning | str, *_details: object) -> None:
        if isinstance(message, PoolTestWarning):
            line.send("notice", message.message)

    try:
        with warnings.catch_warnings(action="always", category=PoolTestWarning), drawing_with(line.bar):
            warnings.showwarning = notice  # type: ignore[assignment]
            voice = app_voice(options.get("analysis", FIT))
            with speaking(voice), _after_first_compile(line) if is_compiling else nullcontext():
                return "done", _run(line, options, data, folder)
    except PoolTestError as error:
        return "failed", error.message
    except MemoryError:
        return "failed", Message("app.no_memory")
    except Exception as error:
        sys.excepthook(type(error), error, error.__traceback__)
        return "failed", Message("app.program_fault", kind=type(error).__name__)


def _run(line: _Line, options: Mapping[str, Any], data: Any, folder: Path) -> tuple[str, dict[str, Path]]:
    from ...core.files import write_text
    from ...plans.outcome import FIT_FILE, REPORT, run_plan, workbook_name
    from ...plans.plan import PLAN_FILE, make_plan, plan_text

    plan = make_plan(options)
    line.send("progress", (Message("app.working"), None))
    outcome = run_plan(plan, data)
    for step in outcome.steps:
        line.send("notice", as_message(step))
    line.send("progress", (Message("app.writing"), None))
    outcome.write_folder(folder)
    write_text(folder / PLAN_FILE, plan_text(plan))
    names = {"report": REPORT, "tables": workbook_name(plan), "plan": PLAN_FILE}
    names |= {"fit": FIT_FILE} if plan._analysis == FIT else {}
    return outcome.text(), {key: folder / name for key, name in names.items()}


def _after_first_compile(line: _Line) -> AbstractContextManager[object]:
    """Make work that needs the sampler wait until another process has compiled it. Other work never waits."""
    from numba.core import event

    from ...core.compiling import compile_cached

    class Gate(event.Listener):
        is_open, lock = False, threading.Lock()

        def on_start(self, _event: object) -> None:
            if self.is_open or all(frame.f_code is not compile_cached.__code__ for frame, _ in walk_stack(None)):
                return  # other libraries use Numba too
            with self.lock:
                if not self.is_open:
                    line.send("kernel")
                    line.receive()
                    self.is_open = True

        def on_end(self, _event: object) -> None:
            pass

    return event.install_listener("numba:compiler_lock", Gate())


if __name__ == "__main__":
    main(sys.argv[1])
