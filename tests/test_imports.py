"""What needs no sampler must start quickly, and so must not load one."""

import subprocess
import sys

import pytest

SAMPLING = {"pymc", "pytensor", "nutpie", "arviz", "matplotlib"}


def loaded_by(code):
    script = f"{code}\nimport sys\nprint(*sys.modules)"
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    return set(run.stdout.split())


@pytest.mark.parametrize(
    "code",
    [
        "import pooltest_bayes",
        "import pooltest_bayes as ptb, pooltest_bayes.data.pools.checked, pooltest_bayes.data.groups\n"
        "ptb.simulate_survey(); ptb.example_survey()",
    ],
    ids=["package", "simulation and checking"],
)
def test_no_sampler_is_loaded(code):
    loaded = loaded_by(code)
    assert "pooltest_bayes" in loaded
    assert not loaded & SAMPLING


def test_command_help_loads_no_numerical_library():
    loaded = loaded_by("from pooltest_bayes.cli import main; main(['demo', '--help'])")
    assert "cyclopts" in loaded
    assert not loaded & (SAMPLING | {"numpy", "pandas"})


def test_a_second_fit_compiles_nothing():
    loaded = loaded_by(
        """
import pooltest_bayes as ptb
from numba.core.event import install_recorder

def analyse(formula, villages):
    pools = ptb.simulate_survey(villages=villages, sites=3, seed=1).pools
    ptb.get_prevalence(ptb.pool_reg_bayes(formula, pools, size="NumInPool", seed=1))

analyse("Result ~ (1|Site)", 2)
with install_recorder("numba:compile") as compilations:
    analyse("Result ~ Region + Year + (1 + Year|Village) + (1|Site)", 4)
assert not compilations.buffer
"""
    )
    assert "pytensor" not in loaded
