"""From a plan back to the choices, keeping whatever the page has no control for."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ...core.words import as_texts
from ...messages import Message, PoolTestError
from ...plans.declared import DESIGN, FIT, INDEX, PREV, TESTING
from .controls import CONTROLS, DEFAULTS, EACH, FILE_KEYS, OFFERED, OWN, PERCENTAGES, PLACES, SAME, TIMES, WORD
from .numbers import as_percentage
from .options import CALENDAR_WEEKS, Options, condition, to_options
from .relevance import READING

# These describe the file and the test, so they hold whatever the question is.
_OF_DATA = (*READING, "size", *(option.name for option in TESTING), "prepare")
_LONGEST = 2**20


def load_plan(path: Path) -> Options:
    """Read and check a plan's file, and give its options as they are written there."""
    from ...plans.plan import read_plan, read_toml

    if path.stat().st_size > _LONGEST:
        raise PoolTestError(Message("app.plan_too_large"))
    analysis = read_plan(path)._analysis
    return {key: value for key, value in read_toml(path).items() if key != "format"} | {"analysis": analysis}


def to_choices(plan: Mapping[str, Any]) -> Options:
    """The value of every control that shows this plan."""
    question, steps = plan["analysis"], plan.get("prepare", {})
    tables = {"": plan, "prepare": steps, "rule": plan["rule"] if isinstance(plan.get("rule"), dict) else {}}
    flat = {
        name: tables[option.table][option.name]
        for name, option in OFFERED[question].items()
        if name in DEFAULTS and option.name in tables[option.table]
    }
    if isinstance(flat.get("size"), int):
        flat |= {"size": SAME, "same_size": flat["size"]}
    for controls, columns in ((PLACES, plan.get("hierarchy")), (TIMES, steps.get("time"))):
        flat |= dict(zip(controls, as_texts(columns), strict=False))
    flat |= _of_question(plan)
    flat |= _of_pathogen(flat)
    if isinstance(flat.get("result"), list) and len(flat["result"]) == 1:
        flat["result"] = flat["result"][0]
    words = {f"{WORD}{word}": meaning for meaning in ("positive", "negative") for word in as_texts(plan.get(meaning))}
    shown = {name: _as_shown(name, value) for name, value in flat.items()}
    return DEFAULTS | shown | words | {"question": question, "kind": _kind(flat)}


def _of_question(plan: Mapping[str, Any]) -> Options:
    question, rule, priors = plan["analysis"], plan.get("rule"), plan.get("priors")
    if question == DESIGN:
        return {"aim": rule or (OWN if "threshold" in plan else "detect")}
    # A plan with no priors keeps its meaning, which is not the page's default.
    usual = "pooltestr" if question == FIT or (question == PREV and "hierarchy" in plan) else "field"
    found = {"priors": (priors.get("set") if isinstance(priors, dict) else priors) or usual, "seed": plan.get("seed")}
    if question == FIT:
        from ...formula.parse import parse_formula

        return found | {"own_formula": True, "result": parse_formula(plan["formula"]).response}
    if question == INDEX:
        by = as_texts(plan.get("by"))
        steps = plan.get("prepare", {})
        # Any other columns of weeks stay ticked, since their roles are not known until there is a file.
        is_weekly = "calendar" in steps and "time" not in steps and set(CALENDAR_WEEKS) <= set(by)
        by = [name for name in by if not (is_weekly and name in CALENDAR_WEEKS)]
        return found | {"weekly": is_weekly, "by": by}
    return found | {"rule": OWN if isinstance(rule, dict) else rule}


def _of_pathogen(flat: Options) -> Options:
    """The controls for a declared pathogen. They stay empty unless the plan also says which pathogen to take."""
    if len(columns := as_texts(flat.get("pathogen"))) != 1:
        return {"pathogen": None}
    (column,) = columns
    first, *others = as_texts(flat.get("where")) or [""]
    label = first.removeprefix(f"{column}=")[1:-1]
    if first == condition(column, [label]):
        return {"pathogen": column, "target": label, "where": others}
    by = as_texts(flat.get("by"))
    if column in by:
        return {"pathogen": column, "target": EACH, "by": [name for name in by if name != column]}
    return {"pathogen": None}


def _kind(flat: Options) -> str:
    marks = {"ct_cutoff": "ct", "positive_above": "count", "n_pools": "pools", "n_negative": "pools", "total": "pools"}
    return next((kind for key, kind in marks.items() if key in flat), "words")


def _as_shown(name: str, value: Any) -> Any:
    kind = CONTROLS[name].widget
    if kind == "tick":
        return value
    if kind in ("ticks", "columns", "lines"):
        return "\n".join(as_texts(value)) if kind == "lines" else as_texts(value)
    if name in PERCENTAGES:
        return as_percentage(value) if isinstance(value, int | float) else ""
    return str(value) if isinstance(value, str | int | float) else ""


def with_plan(options: Options, plan: Mapping[str, Any]) -> Options:
    """Merge the page's options with a loaded plan. An option that the user has not changed stays as in the plan."""
    if not plan:
        return options
    loaded = to_options(to_choices(plan))[0]
    if options["analysis"] != plan["analysis"]:
        keys = ("sensitivity", "specificity") if options["analysis"] == DESIGN else _OF_DATA
        plan, loaded = ({key: each[key] for key in keys if key in each} for each in (plan, loaded))
    return _unchanged(options, loaded, plan)


def _unchanged(now: Mapping[str, Any], loaded: Mapping[str, Any], plan: Mapping[str, Any]) -> Options:
    merged = {}
    for key in dict.fromkeys([*now, *plan]):
        if key == "prepare":
            value = _unchanged(now.get(key, {}), loaded.get(key, {}), plan.get(key, {})) or None
        elif now.get(key) == loaded.get(key):
            value = plan.get(key)
        elif key == "rule" and all(isinstance(each.get(key), dict) for each in (now, loaded, plan)):
            value = _unchanged(now[key], loaded[key], plan[key])
        elif key == "priors" and key in now and isinstance(plan.get(key), dict):
            value = plan[key] | {"set": now[key]}
        else:
            value = now.get(key)
        if value is not None:
            merged[key] = value
    return merged


def unseen(merged: Options, options: Options) -> list[str]:
    """The plan's settings that no control shows, written as "key = value", so that the page can list them."""
    flat, seen = ({**each, **each.get("prepare", {})} for each in (merged, options))
    return [
        f"{key} = {value}"
        for key, value in flat.items()
        if key not in ("prepare", *FILE_KEYS)
        and sorted(as_texts(value)) != sorted(as_texts(seen.get(key)))
        and value != seen.get(key)
    ]
