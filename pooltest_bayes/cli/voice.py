"""The command's names for the options and functions that messages mention."""

import json
import re
from collections.abc import Collection
from functools import partial

from ..core.words import as_list, flag_words
from ..messages import Message, Voice, word
from ..plans.declared import OPTIONS

FUNCTIONS = {
    "pool_reg_bayes": "pooltest fit",
    "pool_prev": "pooltest prev",
    "hier_pool_prev": "pooltest prev --hierarchy",
    "decide": "pooltest decide",
    "vector_index": "pooltest index",
    "check_file": "pooltest check",
    "report": "pooltest report",
    "assign_pools": "pooltest assign",
    "compare_prevalence": "pooltest prev --compare",
    "overall_prevalence": "pooltest prev --weights",
    "area_prevalence": "pooltest fit --areas",
}
# Arguments of the functions that a plan calls after its analysis, for which a plan and the command have other names.
RENAMED = {"between": "compare", "name": "area_name"}


def command_voice(flags: Collection[str], *, runs_plan: bool = False) -> Voice:
    """A voice that says these options as flags, and any other as the key of a plan.

    Unless the command `runs_plan`, it also says that such a key belongs in a plan.
    """
    return Voice("command", partial(_name_option, flags, runs_plan))


def _name_option(flags: Collection[str], runs_plan: bool, name: str, value: object) -> str:
    if name in FUNCTIONS:
        return FUNCTIONS[name]
    name = RENAMED.get(name, name)
    if (flag := _flag_for(name, value)) in flags:
        return " ".join(flag_words(flag, [_typed(each) for each in as_list(value) if each is not True]))
    key = name if value is None else f"{name} = {_in_toml(value)}"
    return key if runs_plan else word(Message("command.key_of_plan", key=key))


def _flag_for(name: str, value: object) -> str:
    """Where two options share a name, as --on and --act-on do, the value tells which is meant."""
    aliased = (each for options in OPTIONS.values() for each in options if each.alias and each.name == name)
    return next((each.alias for each in aliased if value in each.choices), name)


def _typed(value: object) -> str:
    text = "tab" if value == "\t" else str(value)
    return text if re.fullmatch(r"[\w./-]+", text) else f'"{text}"'


def _in_toml(value: object) -> str:
    """A template gives even a number as text, and that needs no quotes."""
    if isinstance(value, str) and re.fullmatch(r"\d+(\.\d+)?", value):
        return value
    return json.dumps(value, ensure_ascii=False, default=str)
