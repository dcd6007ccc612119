"""`pooltest decide`."""

from pathlib import Path
from typing import Annotated, Any, Literal

from cyclopts import Parameter

from ..core.words import as_flag
from ..messages.errors import PoolTestError
from .options import (
    Output,
    Preparing,
    PriorSet,
    Reading,
    Several,
    Testing,
    given,
    number_or_column,
    one_or_list,
    steps,
)
from .running import run_to_files


def decide(
    file: Path,
    /,
    *more: Path,
    result: Annotated[list[str], Parameter(consume_multiple=True)],
    size: str | None = None,
    rule: str | None = None,
    threshold: float | None = None,
    act_on: Literal["upper", "estimate"] | None = None,
    min_specimens: int | None = None,
    interval: Literal["lrt", "score", "skew-score", "wald", "poolscreen"] | None = None,
    level: float | None = None,
    by: Several = None,
    hierarchy: Several = None,
    biting_rate: str | None = None,
    larvae_per_fly: str | None = None,
    priors: PriorSet = None,
    seed: int | None = None,
    per: int | None = None,
    title: str | None = None,
    output: Output | None = None,
    preparing: Preparing | None = None,
    testing: Testing | None = None,
    reading: Reading | None = None,
) -> None:
    """Say whether a survey meets a rule for stopping treatment.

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
    rule
        onchocerciasis, filariasis-aedes, filariasis-culex, filariasis-mansonia or filariasis-anopheles. These come
        from papers that apply the guidelines: confirm the rule with your programme.
    threshold
        For a rule of your own, as a proportion: 0.01 is 1%.
    act_on
        What must be under the threshold. The default is the upper limit.
    min_specimens
        With --threshold, the fewest specimens that can pass.
    interval
        With --threshold. The default is lrt.
    level
        With --threshold, of the two-sided interval. The default is 0.95.
    by
        Columns that define the strata.
    hierarchy
        Cluster columns, from largest to smallest. Adds the verdict for the wider area.
    biting_rate
        Bites on a person in a year: a number or a column. Adds the transmission potential.
    larvae_per_fly
        In an infective fly: a number or a column. The default is 1.
    priors
        With --hierarchy. The default is field.
    seed
        For the sampler, which --hierarchy uses with validation counts or over three levels.
    per
        1000 shows a rate per thousand in place of a percentage. CSV, Excel and JSON always hold proportions.
    title
        Of the report.
    """
    chosen = _rule(rule, given(threshold=threshold, min_specimens=min_specimens, interval=interval, level=level))
    if priors and not hierarchy:
        raise PoolTestError("--priors applies only with --hierarchy. Add that, or remove it.")
    options = given(testing, reading, result=one_or_list(result), size=size, rule=chosen, by=by, hierarchy=hierarchy)
    options |= given(on=act_on, priors=priors, seed=seed, per=per, title=title)
    options |= given(biting_rate=number_or_column(biting_rate), larvae_per_fly=number_or_column(larvae_per_fly))
    run_to_files({"analysis": "decide"} | options | steps(preparing), [file, *more], output)


def _rule(name: str | None, own: dict[str, Any]) -> str | dict[str, Any]:
    if name is not None and own:
        raise PoolTestError(f"{as_flag(next(iter(own)))} is for a rule of your own. Remove it, or --rule.")
    if name is None and "threshold" not in own:
        raise PoolTestError("Give --rule, such as onchocerciasis or filariasis-culex, or a --threshold of your own.")
    return own if name is None else name
