"""Results on other processes, and on a Dask cluster over loopback, equal the serial ones."""

import multiprocessing
import os
from concurrent.futures import ProcessPoolExecutor

import pandas as pd
import pytest
from distributed import Client, LocalCluster
from said import refused
from surveys import small_survey

import pooltest_bayes as ptb
from pooltest_bayes import cli

POOLS, COLUMNS = small_survey(), {"result": "Result", "size": "Size"}
PRIOR = {"sensitivity": ptb.accuracy_prior(correct=94, tested=98)}


@pytest.fixture(scope="module")
def client():
    options = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"}}
    with LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster, Client(cluster) as client:
        yield client


def assert_same_strata(executor):
    twins = pd.concat([POOLS.assign(Copy=k) for k in range(2)])
    for function, options in [
        (ptb.pool_prev, {"by": ["Copy", "Region"], **PRIOR}),
        (ptb.hier_pool_prev, {"by": "Copy", "hierarchy": "Village"}),
        (ptb.hier_pool_prev, {"by": "Copy", "hierarchy": "Village", "method": "sampler", "seed": 1}),
    ]:
        serial, spread = (function(twins, **COLUMNS, **options, executor=each) for each in (None, executor))
        pd.testing.assert_frame_equal(serial, spread, check_exact=True)
        assert serial.attrs == spread.attrs


def test_strata_in_processes():
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as processes:
        assert_same_strata(processes)


def test_strata_on_dask(client):
    assert_same_strata(client.get_executor())


def test_the_command_on_dask(client, tmp_path, capsys):
    command = ["prev", str(ptb.write_tables(POOLS, tmp_path / "p.csv")), "--result", "Result", "--size", "Size"]
    command += ["--by", "Region", "--hierarchy", "Village", "--format", "json"]
    printed = []
    for extra in ([], ["--scheduler", client.scheduler.address]):
        assert cli.main(command + extra) == 0
        printed.append(capsys.readouterr().out)
    assert printed[0] == printed[1]


def test_a_study_survives_the_loss_of_a_worker(client, tmp_path):
    home, calls = os.getpid(), tmp_path / "calls"
    calls.mkdir()

    def simulate(seed):
        return ptb.simulate_survey(typical_prevalence=0.02, years=1, seed=seed)

    def plain(pools, seed):
        if os.getpid() != home:
            (calls / str(seed)).touch()
            if len(list(calls.iterdir())) >= 5 and not (tmp_path / "lost").exists():
                (tmp_path / "lost").touch()
                os._exit(1)
        return ptb.pool_prev(pools, result="Result", size="NumInPool", by=["Year", "Region"])

    spread = ptb.run_study(simulate, plain, runs=12, executor=client.get_executor())
    assert (tmp_path / "lost").exists()
    pd.testing.assert_frame_equal(spread.runs, ptb.run_study(simulate, plain, runs=12).runs, check_exact=True)


def test_a_client_is_not_an_executor(client):
    with refused("core.not_an_executor"):
        ptb.pool_prev(POOLS, **COLUMNS, executor=client)
