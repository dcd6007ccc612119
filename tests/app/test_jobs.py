"""Plans that run in another process."""

import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest
from said import says

import pooltest_bayes as ptb
from pooltest_bayes.app.form.examples import write_example
from pooltest_bayes.app.form.messages import with_names
from pooltest_bayes.app.server import worker
from pooltest_bayes.app.server.jobs import Job
from pooltest_bayes.app.server.processes import WORKERS, Workers
from pooltest_bayes.plans.outcome import run_plan
from pooltest_bayes.plans.plan import make_plan

PREV = {"analysis": "prev", "result": "Result", "size": "NumInPool", "by": "Region"}
FIT = {"formula": "Result ~ Region", "size": "NumInPool", "seed": 1}


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    path = tmp_path_factory.mktemp("upload") / "my survey.csv"
    ptb.example_survey().to_csv(path, index=False)
    yield path
    WORKERS.stop()


def wait(condition):
    deadline = time.monotonic() + 240
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def finished(job):
    wait(lambda: job.state != "running")
    return job


def test_a_job_gives_the_plans_numbers_and_the_next_reuses_its_process(file, tmp_path):
    job = finished(Job(PREV | {"prepare": {"where": ["Year>=1"]}}, [file], tmp_path))
    assert (job.state, job.error, set(job.files)) == ("done", None, {"report", "tables", "plan"})
    assert job.text and any("Year" in notice for notice in job.notices)
    again = ptb.read_plan(job.files["plan"]).run(file, tmp_path / "again")["prevalence"]
    assert ptb.read_pools(job.files["tables"])["estimate"].tolist() == pytest.approx(again["estimate"].tolist())
    job.cancel()  # too late to matter
    design = finished(Job({"analysis": "design", "prevalence": 0.01, "pool_size": 10}, [], tmp_path / "design"))
    assert (job.state, design.state, design.pid, design.notices) == ("done", "done", job.pid, [])


def test_an_error_arrives_as_a_message_whose_path_can_be_replaced(file, tmp_path):
    job = finished(Job(PREV | {"prepare": {"join": tmp_path / "lost" / "sites.csv", "on": "Site"}}, [file], tmp_path))
    assert job.state == "failed" and says(with_names(job.error, {}), "files.cannot_read", path="sites.csv")


@pytest.mark.parametrize(("error", "code"), [(MemoryError, "app.no_memory"), (KeyError, "app.program_fault")])
def test_no_failure_shows_a_traceback(monkeypatch, error, code):
    def fail(*_):
        raise error

    monkeypatch.setattr(worker, "_run", fail)
    kind, message = worker._answer(type("Line", (), {"bar": None}), {}, [], Path(), False)
    assert (kind, message.code) == ("failed", code)


def test_only_sampling_waits_for_the_first_compile_and_cancel_ends_it(file, tmp_path, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(Workers, "is_compiling", True)
        assert finished(Job(PREV | {"by": [], "hierarchy": "Village"}, [file], tmp_path / "prev")).state == "done"
        job = Job(FIT | {"tune": 1_000_000}, [file], tmp_path / "fit")
        wait(lambda: job.progress.description.code == "app.compiling" or job.error)
    wait(lambda: job.progress.share or job.error)
    assert job.progress.description.code == "sampler.sampling"
    job.cancel()
    wait(lambda: not job._worker.is_alive)
    assert (job.state, job.error, job.files) == ("cancelled", None, {})


def test_a_killed_worker_is_explained_and_replaced(file, tmp_path):
    job = Job(FIT, [file], tmp_path)
    os.kill(job.pid, getattr(signal, "SIGKILL", signal.SIGTERM))
    assert finished(job).state == "failed" and says(job.error, "app.worker_died")
    assert says(
        finished(Job(PREV | {"result": "Nothing"}, [file], tmp_path)).error, "common.unknown_name", name="Nothing"
    )


def test_workers_die_with_an_app_that_is_killed():
    code = "from pooltest_bayes.app.server.processes import WORKERS; WORKERS.take(); print(flush=True); input()"
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen([sys.executable, "-c", code], **pipes) as app:
        app.stdout.readline()
        app.kill()
        app.communicate(timeout=60)  # the worker holds standard error open for as long as it lives


def test_an_index_has_no_notice_for_its_ordinary_counts(tmp_path):
    write_example("index", tmp_path / "traps.csv")
    options = {"analysis": "index", "result": "Result", "size": "NumInPool", "species": "Species"}
    outcome = run_plan(make_plan(options | {"trap_night": ["Date", "Trap"]}), [tmp_path / "traps.csv"])
    assert outcome.data_lines and not outcome.steps  # the app shows only the steps as notices
