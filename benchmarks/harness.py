"""Run each contender in a process of its own, so that its CPU time and memory are its own."""

import io
import json
import os
import resource
import subprocess
import sys
import tarfile
import time
from contextlib import contextmanager
from pathlib import Path

CHECKOUT = Path(__file__).resolve().parents[1]
SINGLE_THREAD = {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}


@contextmanager
def cpu_time(record, name):
    """Store the CPU seconds that a block takes, over all threads."""
    start = time.process_time()
    yield
    record[name] = time.process_time() - start


def peak_mb():
    """The most memory that this process has held so far."""
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)


def finish(record):
    """End a contender: print its figures, with the whole process's CPU time and peak memory."""
    usage = [resource.getrusage(who) for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN)]
    whole = {"process": sum(u.ru_utime + u.ru_stime for u in usage), "peak_mb": peak_mb()}
    print(json.dumps(record | whole))


def export(commit, folder):
    """Write an earlier commit's files into a folder, to be run as a contender."""
    archive = subprocess.run(["git", "-C", CHECKOUT, "archive", commit], stdout=subprocess.PIPE, check=True).stdout
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder, filter="data")
    return folder


def run_contender(script, *arguments, environment=None):
    """Run a script that ends with `finish`, and return its figures."""
    done = subprocess.run(
        [sys.executable, script, *map(str, arguments)],
        env=os.environ | SINGLE_THREAD | (environment or {}),
        stdout=subprocess.PIPE,
        text=True,
        check=True,
    )
    return json.loads(done.stdout.splitlines()[-1])
