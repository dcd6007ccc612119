"""The option --scheduler."""

from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager

from ..messages import Message, PoolTestError


@contextmanager
def dask_executor(scheduler: str | None) -> Iterator[Executor | None]:
    """An executor on the Dask cluster at this address, or None without one."""
    if scheduler is None:
        yield None
        return
    try:
        from distributed import Client, KilledWorker
    except ImportError:
        raise PoolTestError(Message("command.needs_dask")) from None
    try:
        client = Client(scheduler, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise PoolTestError(Message("command.no_scheduler", address=scheduler, reason=error)) from None
    with client:
        if not client.nthreads():
            raise PoolTestError(Message("command.no_workers", address=scheduler))
        try:
            yield client.get_executor(pure=False)
        except KilledWorker:
            raise PoolTestError(Message("command.worker_killed")) from None
