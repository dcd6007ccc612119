"""Simulation studies: how well an analysis does when the truth is known."""

from collections.abc import Callable, Mapping
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..core.options import check_count
from ..core.parallel import run_tasks
from ..core.progress_bar import progress_bar
from ..data.files.reading import FilePath
from ..messages import ConvergenceWarning, Message, PoolTestError, collecting_warnings, warn
from ..prevalence.level_tables import POPULATION
from .journal import Journal
from .scoring import ENDS, is_fitted, match_estimates, read_truth, summarise
from .survey import Survey

type Simulator = Callable[..., Survey | tuple[Any, Any]]
type Method = Callable[[Any, int], Any]


@dataclass(frozen=True, eq=False, repr=False)
class Study:
    """What `run_study` returns.

    Attributes
    ----------
    runs : pandas.DataFrame
        A row for each run, method and quantity: the ``truth``, the method's numbers, and any ``error`` or ``warning``.
    """

    runs: pd.DataFrame

    def summary(self) -> pd.DataFrame:
        """Summarise each method and quantity. See `run_study` for an example.

        Returns
        -------
        pandas.DataFrame
            ``bias``, ``coverage`` and ``width``, each with its Monte Carlo error (``_mcse``), and the ``sd`` of the
            errors. They are over the ``n_fitted`` runs, of which ``n_doubtful`` had a `ConvergenceWarning`.
            ``n_failed`` runs gave no estimate.
        """
        return summarise(self.runs)

    def __repr__(self) -> str:
        return self.summary().to_string(float_format="{:.3g}".format)

    def _repr_html_(self) -> str:
        return self.summary().to_html(float_format="{:.3g}".format, border=0)


def run_study(
    simulate: Simulator,
    methods: Method | Mapping[str, Method],
    *,
    runs: int,
    seed: int = 0,
    path: FilePath | None = None,
    executor: Executor | None = None,
    progress: bool | None = None,
) -> Study:
    """Simulate many surveys, analyse each, and measure the bias, coverage and width.

    Parameters
    ----------
    simulate : callable
        Called as ``simulate(seed=...)``. It returns a `Survey`, or a pair of the data and the truth. The truth is a
        dict by the names of a summary's rows, or a table of key columns and ``prevalence``.
    methods : callable, or dict of them by name
        Each is called as ``method(data, seed)``, and returns a prevalence table or a fit's summary.
    runs : int
    seed : int
        Fixes every run's seeds, whatever the executor.
    path : str or path, optional
        A file in which finished runs are kept. Call again with it to resume, or to add runs. It notices a change of
        seed, data or method names, but not a change inside a method.
    executor : concurrent.futures.Executor, optional
    progress : bool, optional

    Returns
    -------
    Study

    Warns
    -----
    PoolTestWarning
        Once, if any fit failed or was doubtful.

    Examples
    --------
    >>> import pooltest_bayes as ptb
    >>> def simulate(seed):
    ...     return ptb.simulate_survey(typical_prevalence=0.01, years=1, seed=seed)
    >>> def plain(pools, seed):
    ...     return ptb.pool_prev(pools, result="Result", size="NumInPool", by=["Year", "Region"])
    >>> bool(ptb.run_study(simulate, plain, runs=20).summary()["coverage"].item() < 0.8)
    True
    """
    named = dict(methods) if isinstance(methods, Mapping) else {getattr(methods, "__name__", "method"): methods}
    if not named or not all(map(callable, [simulate, *named.values()])):
        raise PoolTestError(Message("simulate.not_functions"))
    check_count("seed", seed, minimum=0)
    journal = None if path is None else Journal(Path(path).expanduser(), _identity(simulate, named, seed))
    done = {run: rows for run, rows in (journal.runs if journal else {}).items() if run < runs}
    waiting = [run for run in range(check_count("runs", runs)) if run not in done]
    with progress_bar(Message("simulate.progress"), runs, progress) as update:
        for position, rows in run_tasks(partial(_run, simulate, named, seed), waiting, executor):
            done[waiting[position]] = rows
            if journal:
                journal.add(waiting[position], rows)
            update(len(done))
    study = Study(pd.DataFrame([row for run in sorted(done) for row in done[run]]))
    _report_trouble(study.runs)
    return study


def _seeds(seed: int, run: int) -> list[int]:
    """One for the data and one for the methods."""
    return np.random.SeedSequence(seed, spawn_key=(run,)).generate_state(2).tolist()


def _simulated(simulate: Simulator, seed: int) -> tuple[Any, pd.Series, list[str] | None]:
    made = simulate(seed=seed)
    if isinstance(made, Survey):
        made = made.pools, made.truth[POPULATION]
    if not (isinstance(made, tuple) and len(made) == 2):
        raise PoolTestError(Message("simulate.bad_simulation"))
    return made[0], *read_truth(made[1])


def _identity(simulate: Simulator, methods: Mapping[str, Method], seed: int) -> dict[str, Any]:
    data, truth, _ = _simulated(simulate, _seeds(seed, 0)[0])
    digest = int(pd.util.hash_pandas_object(data.round(8)).sum()) if isinstance(data, pd.DataFrame) else None
    return {
        "seed": int(seed),
        "methods": list(map(str, methods)),
        "truth": truth.map("{:.6g}".format).to_dict(),
        "data": digest,
    }


def _run(simulate: Simulator, methods: Mapping[str, Method], seed: int, run: int) -> list[dict[str, Any]]:
    (data_seed, method_seed), rows = _seeds(seed, run), []
    data, truth, keys = _simulated(simulate, data_seed)
    for name, method in methods.items():
        with collecting_warnings() as warnings:
            try:
                result, error = method(data.copy() if isinstance(data, pd.DataFrame) else data, method_seed), ""
            except Exception as failure:  # whatever went wrong, it is counted and its message kept
                error = f"{type(failure).__name__}: {failure}"
        numbers = pd.DataFrame(np.nan, truth.index, ENDS) if error else match_estimates(result, truth, keys)
        converged = not any(isinstance(each, ConvergenceWarning) for each in warnings)
        outcome = {"converged": converged, "error": error, "warning": " ".join(map(str, warnings))}
        for (quantity, value), found in zip(truth.items(), numbers.to_dict("records"), strict=True):
            rows.append({"run": run, "method": str(name), "quantity": quantity, "truth": value} | found | outcome)
    return rows


def _report_trouble(runs: pd.DataFrame) -> None:
    troubled = runs[~is_fitted(runs) | ~runs["converged"]].drop_duplicates(["run", "method"])
    if len(troubled):
        first, total = troubled.iloc[0], len(runs.drop_duplicates(["run", "method"]))
        cause = first["error"] or first["warning"] or Message("simulate.no_estimate")
        warn(
            Message(
                "simulate.troubled", n=len(troubled), total=total, method=first["method"], run=first["run"], cause=cause
            )
        )
