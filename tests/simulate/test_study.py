from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from said import refused, warned

import pooltest_bayes as ptb
from pooltest_bayes.messages.errors import warn


def normal(seed):
    return pd.DataFrame({"x": np.random.default_rng(seed).normal(2, 1, 1)}), {"mean": 2}


def interval(data, seed):
    x = data.x[0]
    return pd.DataFrame({"estimate": x + 0.5, "lower": x - 1, "upper": x + 1}, index=["mean"])


def test_the_summary_has_its_closed_forms():
    row = ptb.run_study(normal, interval, runs=400).summary().loc["interval", "mean"]
    assert abs(row.bias - 0.5) < 3 * row.bias_mcse
    assert abs(row.coverage - 0.6827) < 3 * row.coverage_mcse
    assert (row.bias_mcse, row.coverage_mcse, row.sd, row.width) == pytest.approx((0.05, 0.0233, 1, 2), rel=0.1)


def test_failed_and_doubtful_fits_are_counted_even_among_threads():
    def fragile(data, seed):
        if data.x[0] > 3:
            raise ZeroDivisionError("too large")
        if data.x[0] < 1:
            warn("too small", ptb.ConvergenceWarning)
        return interval(data, seed)

    with warned("simulate.troubled"), ThreadPoolExecutor(3) as threads:
        study = ptb.run_study(normal, {"sound": interval, "fragile": fragile}, runs=60, executor=threads)
    x, row = study.runs.query("method == 'sound'").estimate - 0.5, study.summary().loc["fragile", "mean"]
    assert (row.n_failed, row.n_doubtful, row.n_fitted) == ((x > 3).sum(), (x < 1).sum(), (x <= 3).sum())
    assert set(study.runs.error) == {"", "ZeroDivisionError: too large"}


def test_an_interrupted_study_resumes_without_repeating_a_run(tmp_path):
    calls, path = [], tmp_path / "study.jsonl"

    def method(data, seed):
        calls.append(seed)
        if len(calls) == 6:
            raise KeyboardInterrupt
        return interval(data, seed)

    with pytest.raises(KeyboardInterrupt):
        ptb.run_study(normal, method, runs=10, path=path)
    path.write_text(path.read_text() + '\n[5, [{"run": 5, "meth')
    for _ in range(2):
        resumed = ptb.run_study(normal, method, runs=10, path=path)
    assert len(calls) == 11
    pd.testing.assert_frame_equal(resumed.runs, ptb.run_study(normal, {"method": interval}, runs=10).runs)


def test_another_studys_file_is_left_alone(tmp_path):
    ptb.run_study(normal, interval, runs=2, path=(path := tmp_path / "study.jsonl"))
    kept = path.read_text()
    with refused("simulate.other_study"):
        ptb.run_study(lambda seed: normal(seed + 1), interval, runs=2, path=path)
    assert path.read_text() == kept


def test_a_method_that_returns_the_wrong_rows_stops_the_study():
    with refused("simulate.unmatched_rows"):
        ptb.run_study(normal, lambda data, seed: interval(data, seed).reset_index(), runs=2)
