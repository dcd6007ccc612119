"""Independent tasks, run here or on any `concurrent.futures.Executor`."""

import multiprocessing
import sys
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, Executor, as_completed
from contextlib import suppress
from pathlib import Path

from ..messages import Message, PoolTestError, word


def map_tasks[T, R](
    task: Callable[[T], R], inputs: Iterable[T], executor: Executor | None, update: Callable[[int], None]
) -> list[R]:
    """The results in the order of the inputs. `update` is told how many have finished."""
    found = {}
    for position, result in run_tasks(task, inputs, executor):
        found[position] = result
        update(len(found))
    return [found[position] for position in sorted(found)]


def run_tasks[T, R](task: Callable[[T], R], inputs: Iterable[T], executor: Executor | None) -> Iterator[tuple[int, R]]:
    """Yield each input's position and result, as they finish."""
    if executor is None:
        yield from enumerate(map(task, inputs))
        return
    if not isinstance(executor, Executor):
        raise PoolTestError(Message("core.not_an_executor"))
    if _starts_afresh(executor) and getattr(multiprocessing.current_process(), "_inheriting", False):
        raise SystemExit(word(Message("core.no_main_guard")))  # this is a worker, which is still importing the script
    pending = {}
    try:
        for position, each in enumerate(inputs):
            pending[executor.submit(_numbered, task, position, each)] = position
        for future in as_completed(pending):
            yield pending.pop(future), future.result()
    except BrokenExecutor as error:
        if _starts_afresh(executor) and _script_lacks_guard():
            raise PoolTestError(Message("core.no_main_guard")) from None
        raise PoolTestError(Message("core.worker_died", cause=error)) from error
    finally:
        for future in pending:
            future.cancel()


def _starts_afresh(executor: Executor) -> bool:
    """Whether its workers import the user's script, as they do on Windows and macOS."""
    context = getattr(executor, "_mp_context", None)
    return context is not None and context.get_start_method() != "fork"


def _script_lacks_guard() -> bool:
    with suppress(AttributeError, OSError):  # a notebook has no script
        script = Path(sys.modules["__main__"].__file__ or "")
        return script.name != "__main__.py" and b"__main__" not in script.read_bytes()
    return False


def _numbered[T, R](task: Callable[[T], R], _position: int, each: T) -> R:
    """The position makes every call distinct, since Dask merges identical ones."""
    return task(each)
