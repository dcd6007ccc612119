"""Reference figures for made-up inputs, in tests/reference, and other people's data sets, which stay in ../shared."""

import json
import os
from pathlib import Path

import pandas as pd
import pytest

REFERENCE = Path(__file__).parent / "reference"
SHARED = Path(__file__).parents[2] / "shared"


def reference_json(peer):
    return json.loads((REFERENCE / f"{peer}.json").read_text())


def shared_path(name):
    """Skip the test where the file is absent, except in CI, where that is a failure."""
    path = SHARED / name
    if not path.exists():
        stop = pytest.fail if os.environ.get("CI") == "true" else pytest.skip
        stop(f"needs ../shared/{name}: other people's data sets, and results from them, are not in the project")
    return path


def shared_csv(name):
    return pd.read_csv(shared_path(name))


def shared_json(name):
    return json.loads(shared_path(name).read_text())


def pooltestr_strata(source):
    """PoolPrev's records for the "made-up" inputs, or for the strata of its own "example" data."""
    if source == "made-up":
        return reference_json("pooltestr")["cases"]
    example = shared_json("reference/pooltestr/pool_prev_example.json")
    return [stratum for name in ("whole", "by_region", "by_region_year") for stratum in example[name]["strata"]]
