"""`pooltest prev`."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

from cyclopts import Parameter

from ..core.errors import PoolTestError
from .cluster import dask_executor
from .messages import say
from .options import PriorSet, Reading, Several, Showing, Testing, given, read
from .output import claim

if TYPE_CHECKING:
    import pandas as pd


def prev(
    file: Path,
    /,
    *,
    result: Annotated[list[str], Parameter(consume_multiple=True)],
    size: str,
    by: Several = None,
    hierarchy: Several = None,
    format: Literal["table", "csv", "json"] = "table",
    out: Annotated[list[Path] | None, Parameter(consume_multiple=True)] = None,
    overwrite: bool = False,
    point: Literal["median", "mean"] | None = None,
    all_negative: Literal["zero", "consistent"] | None = None,
    estimator: Literal["mle", "firth", "gart", "mir"] | None = None,
    interval: Literal["lrt", "score", "skew-score", "wald", "poolscreen"] | None = None,
    prior_absent: float | None = None,
    priors: PriorSet = None,
    seed: int | None = None,
    scheduler: str | None = None,
    testing: Testing | None = None,
    showing: Showing | None = None,
    reading: Reading | None = None,
) -> None:
    """Estimate prevalence in each stratum.

    Parameters
    ----------
    file
        The table of pools.
    result
        The result column, or one for each pathogen.
    size
        Column with the number of specimens in each pool.
    by
        Columns that define the strata.
    hierarchy
        Cluster columns, from largest to smallest. Without them, pools are taken as independent.
    format
        Of what is printed.
    out
        Files to write as well: a report (.html) or the table (.csv, .xlsx).
    overwrite
        Replace files that exist.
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
        raise PoolTestError(f"--{next(iter(plain)).replace('_', '-')} does not apply with --hierarchy. Remove one.")
    if not hierarchy and (clustered := given(priors=priors, estimand=showing and showing.estimand)):
        raise PoolTestError(f"--{next(iter(clustered))} applies only with --hierarchy. Add that, or remove it.")
    if unknown := [path for path in out or () if path.suffix.lower() not in (".html", ".csv", ".xlsx")]:
        raise PoolTestError(f"Cannot write {unknown[0]}. Use a name that ends in .html, .csv or .xlsx.")
    claim(out or (), overwrite, file)
    from ..core.options import check_count
    from ..strata.nested.estimate import hier_pool_prev
    from ..strata.plain.estimate import pool_prev

    options = given(testing, showing, size=size, by=by, point=point, all_negative=all_negative)
    style = given(title=options.pop("title", None), per=check_count("per", options.pop("per", 100)))
    data, options["result"] = read(file, reading), result[0] if len(result) == 1 else result
    with dask_executor(scheduler) as executor:
        if hierarchy:
            table = hier_pool_prev(data, hierarchy=hierarchy, priors=priors, seed=seed, executor=executor, **options)
        else:
            table = pool_prev(data, executor=executor, **options, **plain)
    for path in out or ():
        say(f"Wrote {_write(table, path, style)}")
    print(_format(table, format, style["per"]))


def _write(table: "pd.DataFrame", path: Path, style: dict) -> Path:
    if path.suffix.lower() == ".html":
        from ..reporting.page import report

        return report(table, path, **style)
    from ..reporting.export import write_tables

    return write_tables(table, path)


def _format(table: "pd.DataFrame", format: str, per: int) -> str:
    from ..core.tables import readable, with_footnotes
    from ..reporting.export import as_csv
    from ..strata.record import read_record

    if format == "csv":
        return as_csv(table).removesuffix("\n")
    if format == "json":
        rows = table.astype(object).where(table.notna(), None).to_dict("records")
        return json.dumps(rows, indent=1, default=lambda value: str(value).removesuffix(" 00:00:00"))
    record = read_record(table)
    marked, notes = with_footnotes(table, record.keys)
    text = readable(marked, record.keys, per)
    heading = f"Prevalence{f' per {per:,}' * (per != 100)} with {100 * record.method.summary.level:g}% intervals"
    return "\n".join([heading, text.loc[:, (text != "").any()].to_string(index=False), *notes])
