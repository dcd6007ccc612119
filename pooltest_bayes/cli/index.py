"""`pooltest index`."""

from pathlib import Path
from typing import Literal

from .options import Output, Preparing, Reading, Several, Testing, given, number_or_column, steps
from .running import run_to_files


def index(
    file: Path,
    /,
    *more: Path,
    result: str,
    species: str,
    size: str | None = None,
    trap_night: Several = None,
    trap_nights: str | None = None,
    by: Several = None,
    abundance_where: Several = None,
    catches: Path | None = None,
    count: str | None = None,
    catch: Literal["all", "tested", "untested"] | None = None,
    abundance: Literal["known", "uncertain"] | None = None,
    threshold: float | None = None,
    level: float | None = None,
    estimator: Literal["mle", "firth", "gart", "mir"] | None = None,
    seed: int | None = None,
    title: str | None = None,
    output: Output | None = None,
    preparing: Preparing | None = None,
    testing: Testing | None = None,
    reading: Reading | None = None,
) -> None:
    """Give the vector index: infected insects per trap-night. With --by Year Week, its report is a weekly one.

    Parameters
    ----------
    file
        The table of pools. A row of size 0 is an empty trap.
    more
        Further files, which are stacked below it.
    result
        The result column.
    species
        The column of species.
    size
        Column with the number of specimens in each pool, or that number.
    trap_night
        Columns that together name one trap on one night, such as Trap Date.
    trap_nights
        Instead, the number of trap-nights in every stratum, or a column to sum.
    by
        Columns that define the strata, such as Zone Year Week.
    abundance_where
        Conditions on the rows that measure abundance, such as "Method=Light". Infection comes from every row.
    catches
        A separate table of catches, from which abundance is taken.
    count
        Its column of insects caught. The default is the same name as --size.
    catch
        The rows that measure abundance. The default is all.
    abundance
        With uncertain, the interval allows for how catches vary between trap-nights. The default is known.
    threshold
        The index at which your programme acts, such as 0.5.
    level
        Of the intervals. The default is 0.95.
    estimator
        Of the frequentist infection rates.
    seed
        Fixes the draws.
    title
        Of the report.
    """
    options = given(testing, reading, result=result, size=size, species=species, by=by, trap_night=trap_night)
    options |= given(trap_nights=number_or_column(trap_nights), abundance_where=abundance_where, catches=catches)
    options |= given(count=count, catch=catch, abundance=abundance, threshold=threshold, level=level)
    options |= given(estimator=estimator, seed=seed, title=title)
    run_to_files({"analysis": "index"} | options | steps(preparing), [file, *more], output)
