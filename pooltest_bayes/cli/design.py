"""`pooltest design`."""

from pathlib import Path
from typing import Any

from ..core.files import writing
from ..messages import Message, PoolTestError
from ..plans.declared import DESIGN, OPTIONS
from ..plans.survey_options import plots
from .messages import say
from .output import claim
from .running import carry_out, saving
from .signature import Command
from .values import as_plan


def design(*, out: Path | None = None, save_plan: Path | None = None, overwrite: bool = False, **given: Any) -> None:
    from ..plans.plan import make_plan

    plan = make_plan({"analysis": DESIGN} | as_plan(OPTIONS[DESIGN], given))
    if out and not plots(plan.options):
        raise PoolTestError(Message("command.nothing_to_plot"))
    paths = {name: out / f"{name}.png" for name in plots(plan.options) if out}
    claim([*paths.values(), save_plan], overwrite)
    outcome = carry_out(plan, [])
    print(outcome.text())
    with saving(plan, save_plan):
        for name, path in paths.items():
            from ..reporting.pages.design.page import survey_figure

            figure = survey_figure(outcome.result, name)
            with writing(path) as temporary:
                figure.savefig(temporary, dpi=150)
    for path in paths.values():
        say(Message("command.wrote", path=path))


DESIGN_COMMAND = Command(DESIGN, design, OPTIONS[DESIGN])
