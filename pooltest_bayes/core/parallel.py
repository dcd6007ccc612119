"""Independent tasks, run here or on any `concurrent.futures.Executor`."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, Executor, as_completed

from ..messages import Message, PoolTestError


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
    pending = {}
    try:
        for position, each in enumerate(inputs):
            pending[executor.submit(_numbered, task, position, each)] = position
        for future in as_completed(pending):
            yield pending.pop(future), future.result()
    except BrokenExecutor as error:
        raise PoolTestError(Message("core.worker_died", cause=error)) from error
    finally:
        for future in pending:
            future.cancel()


def _numbered[T, R](task: Callable[[T], R], _position: int, each: T) -> R:
    """The position makes every call distinct, since Dask merges identical ones."""
    return task(each)
