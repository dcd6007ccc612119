"""`pooltest decide`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

from cyclopts import Parameter

from ..core.errors import PoolTestError
from .messages import say
from .options import PriorSet, Reading, Several, Testing, given, read
from .output import claim
from .prev import _format, _write

if TYPE_CHECKING:
    from ..decisions.rules import Rule


def decide(
    file: Path,
    /,
    *,
    result: Annotated[list[str], Parameter(consume_multiple=True)],
    size: str,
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
    format: Literal["table", "csv", "json"] = "table",
    out: Annotated[list[Path] | None, Parameter(consume_multiple=True)] = None,
    overwrite: bool = False,
    per: int = 100,
    title: str | None = None,
    testing: Testing | None = None,
    reading: Reading | None = None,
) -> None:
    """Say whether a survey meets a rule for stopping treatment.

    Parameters
    ----------
    file
        The table of pools.
    result
        The result column, or one for each pathogen.
    size
        Column with the number of specimens in each pool.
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
    format
        Of what is printed. The default, table, answers in sentences.
    out
        Files to write as well: a report (.html) or the table (.csv, .xlsx).
    overwrite
        Replace files that exist.
    per
        1000 shows a rate per thousand in place of a percentage. CSV, Excel and JSON always hold proportions.
    title
        Of the report.
    """
    chosen = _rule(rule, given(threshold=threshold, min_specimens=min_specimens, interval=interval, level=level))
    if priors and not hierarchy:
        raise PoolTestError("--priors applies only with --hierarchy. Add that, or remove it.")
    if unknown := [path for path in out or () if path.suffix.lower() not in (".html", ".csv", ".xlsx")]:
        raise PoolTestError(f"Cannot write {unknown[0]}. Use a name that ends in .html, .csv or .xlsx.")
    claim(out or (), overwrite, file)
    from ..core.options import check_count
    from ..decisions import stopping
    from ..reporting.decision_words import decision_text

    style = given(title=title, per=check_count("per", per))
    options = given(testing, size=size, by=by, hierarchy=hierarchy, on=act_on, priors=priors, seed=seed)
    options |= given(biting_rate=_number_or_column(biting_rate), larvae_per_fly=_number_or_column(larvae_per_fly))
    table = stopping.decide(
        read(file, reading), result=result[0] if len(result) == 1 else result, rule=chosen, **options
    )
    for path in out or ():
        say(f"Wrote {_write(table, path, style)}")
    print(decision_text(table, per) if format == "table" else _format(table, format, per))


def _rule(name: str | None, own: dict[str, Any]) -> "Rule":
    from ..decisions.rules import RULES, Rule, get_rule

    if name is not None and own:
        raise PoolTestError(f"--{next(iter(own)).replace('_', '-')} is for a rule of your own. Remove it, or --rule.")
    if name is None and "threshold" not in own:
        raise PoolTestError(f"Give --rule ({', '.join(RULES)}), or a --threshold of your own.")
    return Rule(**own) if name is None else get_rule(name)


def _number_or_column(text: str | None) -> float | str | None:
    """A comma is not read as part of a number: 13,048 could be either of two."""
    try:
        return None if text is None else float(text)
    except ValueError:
        return text
