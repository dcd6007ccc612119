"""The option --scheduler."""

from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager

from ..messages.errors import PoolTestError


@contextmanager
def dask_executor(scheduler: str | None) -> Iterator[Executor | None]:
    """An executor on the Dask cluster at this address, or None without one."""
    if scheduler is None:
        yield None
        return
    try:
        from distributed import Client, KilledWorker
    except ImportError:
        raise PoolTestError('--scheduler needs Dask. Install it with: pip install "pooltest-bayes[dask]"') from None
    try:
        client = Client(scheduler, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise PoolTestError(f"No Dask scheduler answers at {scheduler} ({error}). Check the address.") from None
    with client:
        if not client.nthreads():
            raise PoolTestError(f"The scheduler at {scheduler} has no workers. Start one with: dask worker {scheduler}")
        try:
            yield client.get_executor(pure=False)
        except KilledWorker:
            raise PoolTestError("One stratum keeps killing its worker. Give the workers more memory.") from None
