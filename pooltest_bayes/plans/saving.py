"""A plan as a TOML file."""

from pathlib import Path
from typing import Any

import tomli_w

from ..core.files import write_text
from ..messages.errors import warn
from ..priors.prior import storable
from .plan import FORMAT, Plan


def plan_text(plan: Plan) -> str:
    options = {key: value for key, value in plan.options.items() if key != "format"}
    return tomli_w.dumps({"format": FORMAT, "analysis": plan._analysis} | _plain(options))


def save_plan(plan: Plan, path: Path) -> None:
    write_text(path, plan_text(plan))
    for key, file in plan._files.all_for(plan.options).items():
        if file.resolve().parent != path.resolve().parent:
            warn(f"The plan needs {file.name}. Copy that beside it, or name it with --{key} when you run the plan.")


def _plain(value: Any) -> Any:
    value = storable(value)
    return {key: _plain(each) for key, each in value.items()} if isinstance(value, dict) else value
