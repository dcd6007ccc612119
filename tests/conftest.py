"""Which tests wait for `make slow`, so that `make test` stays short enough to run at every change."""

from pathlib import Path

import pytest

# These fit or simulate many surveys, or start other processes.
SLOW = {
    "areas/test_areas.py",
    "areas/test_territories.py",
    "bayes/test_known_truth.py",
    "bayes/test_members.py",
    "bayes/test_reference.py",
    "decisions/test_sum_limits.py",
    "design/test_power.py",
    "exposure/test_exposure.py",
    "mle/test_reference.py",
    "priors/test_sets.py",
    "reporting/test_claims.py",
    "test_crossed_features.py",
    "test_imports.py",
    "test_one_mind.py",
    "test_parallel.py",
    "test_routes.py",
}


@pytest.hookimpl(tryfirst=True)  # before tests are chosen by their marks
def pytest_collection_modifyitems(items):
    slow = {Path(__file__).parent / name for name in SLOW}
    for item in items:
        if item.path in slow or item.get_closest_marker("browser"):
            item.add_marker(pytest.mark.slow)
