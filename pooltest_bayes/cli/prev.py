"""`pooltest prev`."""

from pathlib import Path
from typing import Annotated, Literal

from cyclopts import Parameter

from ..core.words import as_flag
from ..messages.errors import PoolTestError
from .options import (
    Output,
    Preparing,
    PriorSet,
    Reading,
    Several,
    Showing,
    Testing,
    given,
    number_or_column,
    one_or_list,
    steps,
)
from .running import run_to_files


def prev(
    file: Path,
    /,
    *more: Path,
    result: Annotated[list[str], Parameter(consume_multiple=True)],
    size: str | None = None,
    by: Several = None,
    hierarchy: Several = None,
    compare: str | None = None,
    reference: str | None = None,
    weights: Several = None,
    average_by: Several = None,
    point: Literal["median", "mean"] | None = None,
    all_negative: Literal["zero", "consistent"] | None = None,
    estimator: Literal["mle", "firth", "gart", "mir"] | None = None,
    interval: Literal["lrt", "score", "skew-score", "wald", "poolscreen"] | None = None,
    prior_absent: float | None = None,
    priors: PriorSet = None,
    seed: int | None = None,
    scheduler: str | None = None,
    output: Output | None = None,
    preparing: Preparing | None = None,
    testing: Testing | None = None,
    showing: Showing | None = None,
    reading: Reading | None = None,
) -> None:
    """Estimate prevalence in each stratum.

    Parameters
    ----------
    file
        The table of pools.
    more
        Further files, which are stacked below it.
    result
        The result column, or one for each pathogen.
    size
        Column with the number of specimens in each pool, or that number.
    by
        Columns that define the strata.
    hierarchy
        Cluster columns, from largest to smallest. Without them, pools are taken as independent.
    compare
        A column of --by, each of whose values is compared with the reference.
    reference
        That value. The default is the first.
    weights
        Averages the strata. Give weights such as North=70 South=30, a file of labels and weights, or n_specimens.
    average_by
        Columns of --by to keep apart in the average.
    point
        Of the posterior. The default is median.
    all_negative
        With no positive pool, zero (the default) gives 0 and a one-sided interval.
    estimator
        The frequentist estimate. Not with --hierarchy.
    interval
        The frequentist interval. Not with --hierarchy.
    prior_absent
        Prior probability that prevalence is 0. Not with --hierarchy.
    priors
        With --hierarchy. The default is pooltestr. Choose field where infection is rare.
    seed
        For the sampler, which --hierarchy uses with validation counts or over three levels.
    scheduler
        The address of a Dask scheduler, on whose workers to run the strata.
    """
    plain = given(estimator=estimator, interval=interval, prior_absent=prior_absent)
    if hierarchy and plain:
        raise PoolTestError(f"{as_flag(next(iter(plain)))} does not apply with --hierarchy. Remove one.")
    if not hierarchy and (clustered := given(priors=priors, estimand=showing and showing.estimand)):
        raise PoolTestError(f"--{next(iter(clustered))} applies only with --hierarchy. Add that, or remove it.")
    options = given(testing, showing, reading, result=one_or_list(result), size=size, by=by, hierarchy=hierarchy)
    options |= given(point=point, all_negative=all_negative, priors=priors, seed=seed if hierarchy else None) | plain
    options |= given(compare=compare, reference=reference, weights=_weights(weights), average_by=average_by)
    run_to_files({"analysis": "prev"} | options | steps(preparing), [file, *more], output, scheduler)


def _weights(words: list[str] | None) -> dict[str, float] | Path | str | None:
    if not words:
        return None
    if len(words) == 1 and "=" not in words[0]:
        return words[0] if words[0] in ("n_specimens", "n_pools") else Path(words[0])
    pairs = [word.rpartition("=") for word in words]
    weights = {
        label: number for label, _, text in pairs if label and isinstance(number := number_or_column(text), float)
    }
    if len(weights) < len(words):
        raise PoolTestError("Give --weights as one number for each label, such as North=70 South=30, or as one file.")
    return weights
