"""`pooltest check`."""

from pathlib import Path

from ..core.errors import PoolTestError
from .options import Reading, Several, Testing, given


def check(
    file: Path,
    /,
    *,
    result: Several = None,
    size: str | None = None,
    pool_id: str | None = None,
    hierarchy: Several = None,
    covariates: Several = None,
    by: Several = None,
    testing: Testing | None = None,
    reading: Reading | None = None,
) -> None:
    """List every problem in a file, with its row numbers, and describe the survey.

    Parameters
    ----------
    file
        The table of pools.
    result
        The result column, or one for each pathogen.
    size
        Column with the number of specimens in each pool.
    pool_id
        Column naming the pool, for a table with one row per specimen. It replaces --size.
    hierarchy
        Cluster columns, from largest to smallest.
    covariates
        Further columns that must have a value in every row.
    by
        Columns that define strata.
    """
    from ..data.files.check import check_file

    options = given(testing, reading, result=result, size=size, pool_id=pool_id, hierarchy=hierarchy, by=by)
    found = check_file(file, covariates=covariates, **options)
    print(found)
    if not found.passed:
        raise PoolTestError(f"{file} cannot be analysed until its errors are corrected.")
