"""Reference results and field files that belong to other people, and so live outside the project."""

import json
import os
from pathlib import Path

import pandas as pd
import pytest

SHARED = Path(__file__).parents[2] / "shared"


def shared_path(name):
    """Skip the test where the file is absent, except in CI, where that is a failure."""
    path = SHARED / name
    if not path.exists():
        stop = pytest.fail if os.environ.get("CI") == "true" else pytest.skip
        stop(f"needs ../shared/{name}")
    return path


def shared_csv(name):
    return pd.read_csv(shared_path(name))


def shared_json(name):
    return json.loads(shared_path(name).read_text())
