"""`pooltest check`."""

from dataclasses import replace
from pathlib import Path

from ..messages.errors import PoolTestError
from .messages import for_terminal
from .options import Preparing, Reading, Several, Testing, given


def check(
    file: Path,
    /,
    *more: Path,
    result: Several = None,
    size: str | None = None,
    pool_id: str | None = None,
    hierarchy: Several = None,
    covariates: Several = None,
    by: Several = None,
    preparing: Preparing | None = None,
    testing: Testing | None = None,
    reading: Reading | None = None,
) -> None:
    """List every problem in a file, with its row numbers, and describe the survey.

    Without --result, suggest the columns and the command to run.

    Parameters
    ----------
    file
        The table of pools.
    more
        Further files, which are stacked below it.
    result
        The result column, or one for each pathogen.
    size
        Column with the number of specimens in each pool, or one number for all.
    pool_id
        Column naming the pool, for a table with one row per specimen. It replaces --size.
    hierarchy
        Cluster columns, from largest to smallest.
    covariates
        Further columns that must have a value in every row.
    by
        Columns that define strata.
    """
    from ..data.inspect.check import check_files

    columns = given(result=result, size=size, pool_id=pool_id, hierarchy=hierarchy, covariates=covariates, by=by)
    typed = {name: value for name, value in vars(testing or Testing()).items() if value is not None}
    found = check_files([file, *more], columns | given(preparing, testing, reading), typed)
    print(replace(found, problems=found.problems.assign(message=found.problems["message"].map(for_terminal))))
    if not found.passed:
        raise PoolTestError(f"{', '.join(map(str, (file, *more)))} cannot be analysed until the errors are corrected.")
