"""A plan as a TOML file."""

from pathlib import Path
from typing import Any

import tomli_w

from ..core.files import write_text
from ..messages import Message, option, warn
from ..priors.prior import storable
from .settings import FORMAT, Settings


def plan_text(plan: Settings) -> str:
    options = {key: value for key, value in plan.options.items() if key != "format"}
    return tomli_w.dumps({"format": FORMAT, "analysis": plan._analysis} | _plain(options))


def save_plan(plan: Settings, path: Path) -> None:
    write_text(path, plan_text(plan))
    for key, file in plan._files.all_for(plan.options).items():
        if file.resolve().parent != path.resolve().parent:
            warn(Message("plans.file_elsewhere", name=file.name, option=option(key)))


def _plain(value: Any) -> Any:
    value = storable(value)
    return {key: _plain(each) for key, each in value.items()} if isinstance(value, dict) else value
