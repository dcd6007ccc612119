"""`pooltest prev`, `pooltest decide` and `pooltest index`, which print a table and write only the files asked for."""

import json
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from ..messages import Message, PoolTestError, option
from ..plans.declared import DECIDE, INDEX, OPTIONS, PREV, declared
from ..plans.option import Option, Options
from .messages import say
from .output import claim
from .running import carry_out, saving, sources
from .signature import Command, not_required
from .values import as_plan

if TYPE_CHECKING:
    import pandas as pd


def tabulate(
    analysis: str,
    file: Path,
    /,
    *more: Path,
    format: Literal["table", "csv", "json"] = "table",
    out: list[Path] | None = None,
    save_plan: Path | None = None,
    overwrite: bool = False,
    **given: Any,
) -> None:
    if analysis == DECIDE:
        _check_rule(given)
    if unknown := [path for path in out or () if path.suffix.lower() not in (".html", ".csv", ".xlsx")]:
        raise PoolTestError(Message("command.unknown_suffix", path=unknown[0]))
    from ..plans.plan import make_plan

    plan, files = make_plan({"analysis": analysis} | as_plan(OPTIONS[analysis], given)), [file, *more]
    claim([*(out or ()), save_plan], overwrite, *sources(plan, files))
    outcome = carry_out(plan, files, given.get("scheduler"))
    with saving(plan, save_plan):
        written = [outcome.write(path) for path in out or ()]
    for path in written:
        say(Message("command.wrote", path=path))
    if format != "table" and analysis == PREV:  # the answer in words would have named them
        from ..decisions.other_priors import describe_priors

        if priors := describe_priors(outcome.tables["prevalence"]):
            say(priors)
    print(outcome.text() if format == "table" else _as_data(outcome.main_table(), format))


def _check_rule(given: Options) -> None:
    own = [name for name in declared(DECIDE, "rule") if name in given and declared(DECIDE, "rule")[name].has_flag]
    if "rule" in given and own:
        raise PoolTestError(Message("command.two_rules", option=option(own[0])))
    if "rule" not in given and "threshold" not in own:
        raise PoolTestError(Message("command.no_rule"))
    if "priors" in given and not given.get("hierarchy"):
        raise PoolTestError(Message("plans.only_with", option=option("priors"), other=option("hierarchy")))


def _as_data(table: "pd.DataFrame", format: str) -> str:
    from ..reporting.export.tables import as_csv

    if format == "csv":
        return as_csv(table).removesuffix("\n")
    rows = table.astype(object).where(table.notna(), None).to_dict("records")
    return json.dumps(rows, indent=1, default=lambda value: str(value).removesuffix(" 00:00:00"))


PREV_COMMAND = Command(PREV, partial(tabulate, PREV), (*OPTIONS[PREV], Option("scheduler")))
DECIDE_COMMAND = Command(DECIDE, partial(tabulate, DECIDE), not_required("rule", OPTIONS[DECIDE]))
INDEX_COMMAND = Command(INDEX, partial(tabulate, INDEX), OPTIONS[INDEX])
