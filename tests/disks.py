"""A disk that fills."""

from contextlib import contextmanager

import pytest


@contextmanager
def full_disk(room=2000):
    """As `ulimit -f`: no file may grow beyond `room` bytes."""
    resource = pytest.importorskip("resource")
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (room, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)
