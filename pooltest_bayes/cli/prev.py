"""`pooltest prev`."""

from pathlib import Path
from typing import Annotated, Literal

from cyclopts import Parameter

type Several = Annotated[list[str] | None, Parameter(consume_multiple=True, negative=())]


def prev(
    file: Path,
    /,
    *,
    result: Annotated[list[str], Parameter(consume_multiple=True, negative=())],
    size: str,
    by: Several = None,
    hierarchy: Several = None,
    threshold: float | None = None,
    format: Literal["table", "csv", "json"] = "table",
    per: int = 100,
) -> None:
    """Estimate prevalence in each stratum."""
    from ..core.tables import readable
    from ..data.reading import read_pools
    from ..prevalence.clustered import hier_pool_prev
    from ..prevalence.plain import pool_prev

    options: dict = {
        "result": result[0] if len(result) == 1 else result,
        "size": size,
        "by": by,
        "threshold": threshold,
    }
    data = read_pools(file)
    table = hier_pool_prev(data, hierarchy=hierarchy, **options) if hierarchy else pool_prev(data, **options)
    if format == "table":
        print(readable(table, by or (), per).to_string(index=False))
    else:
        print(table.to_csv(index=False) if format == "csv" else table.to_json(orient="records", double_precision=15))
