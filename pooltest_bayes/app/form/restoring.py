"""From a plan back to the choices, keeping whatever the page has no control for."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ...core.words import as_texts
from ...messages.errors import PoolTestError
from .controls import CONTROLS, DEFAULTS, FILE_KEYS, OWN, PLACES, SAME, WORD
from .numbers import as_percentage
from .options import PERCENTAGES, PLAIN, STEPS, WEEKLY, Options, to_options
from .relevance import READING

# These describe the file and the test, so they hold whatever the question is.
_OF_DATA = (*READING, "size", "n_pools", "positive", "negative", "sensitivity", "specificity", "prepare")
_THRESHOLDS = {"index": "index_threshold", "design": "design_threshold"}
_LONGEST = 2**20


def load_plan(path: Path) -> Options:
    """The options as they are written, once they are known to make a plan."""
    from ...plans.plan import read_plan, read_toml

    if path.stat().st_size > _LONGEST:
        raise PoolTestError("This is too large to be a plan. Choose the .toml file that came with an answer.")
    analysis = read_plan(path)._analysis
    return {key: value for key, value in read_toml(path).items() if key != "format"} | {"analysis": analysis}


def to_choices(plan: Mapping[str, Any]) -> Options:
    question, steps = plan["analysis"], plan.get("prepare", {})
    flat = {key: plan[key] for key in PLAIN if key in plan} | {
        key: steps[key] for key in (*STEPS, "on") if key in steps
    }
    if "threshold" in flat:
        flat[_THRESHOLDS.get(question, "threshold")] = flat.pop("threshold")
    if isinstance(flat.get("size"), int):
        flat |= {"size": SAME, "same_size": flat["size"]}
    flat |= dict(zip(PLACES, as_texts(plan.get("hierarchy")), strict=False)) | _of_question(plan)
    if isinstance(flat.get("result"), list) and len(flat["result"]) == 1:
        flat["result"] = flat["result"][0]
    words = {f"{WORD}{word}": meaning for meaning in ("positive", "negative") for word in as_texts(plan.get(meaning))}
    shown = {name: _as_shown(name, value) for name, value in flat.items()}
    return DEFAULTS | shown | words | {"question": question, "kind": _kind(flat)}


def _of_question(plan: Mapping[str, Any]) -> Options:
    question, rule, priors = plan["analysis"], plan.get("rule"), plan.get("priors")
    if question == "design":
        return {"aim": rule or (OWN if "threshold" in plan else "detect")}
    # A plan with no priors keeps its meaning, which is not the page's default.
    usual = "pooltestr" if question == "fit" or (question == "prev" and "hierarchy" in plan) else "field"
    found = {"priors": (priors.get("set") if isinstance(priors, dict) else priors) or usual, "seed": plan.get("seed")}
    if question == "fit":
        from ...formula.parse import parse_formula

        return found | {"own_formula": True, "result": parse_formula(plan["formula"]).response, "by": None}
    if question == "index":
        by = as_texts(plan.get("by"))
        is_weekly = set(WEEKLY) <= set(by)
        return found | {"weekly": is_weekly, "by": [name for name in by if not (is_weekly and name in WEEKLY)]}
    if isinstance(rule, dict):
        own = {"own_threshold": rule.get("threshold"), "min_specimens": rule.get("min_specimens")}
        return found | own | {"rule": OWN}
    return found | {"rule": rule}


def _kind(flat: Options) -> str:
    marks = {"ct_cutoff": "ct", "positive_above": "count", "n_pools": "pools", "n_negative": "pools"}
    return next((kind for key, kind in marks.items() if key in flat), "words")


def _as_shown(name: str, value: Any) -> Any:
    kind = CONTROLS[name].kind
    if kind == "tick":
        return value
    if kind in ("ticks", "columns", "lines"):
        return "\n".join(as_texts(value)) if kind == "lines" else as_texts(value)
    if name in PERCENTAGES:
        return as_percentage(value) if isinstance(value, int | float) else ""
    return str(value) if isinstance(value, str | int | float) else ""


def with_plan(options: Options, plan: Mapping[str, Any]) -> Options:
    """Wherever the page still says what it said on loading the plan, the plan's own key stands, or its absence."""
    if not plan:
        return options
    loaded = to_options(to_choices(plan))[0]
    if options["analysis"] != plan["analysis"]:
        keys = ("sensitivity", "specificity") if options["analysis"] == "design" else _OF_DATA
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
    """What the plan adds to the page's own `options`, so that nothing acts in secret."""
    flat, seen = ({**each, **each.get("prepare", {})} for each in (merged, options))
    return [
        f"{key} = {value}"
        for key, value in flat.items()
        if key not in ("prepare", *FILE_KEYS)
        and sorted(as_texts(value)) != sorted(as_texts(seen.get(key)))
        and value != seen.get(key)
    ]


def named_files(options: Mapping[str, Any]) -> dict[str, str]:
    """The files that a plan names, by key. They are only ever asked for, and never looked for."""
    flat = {**options, **options.get("prepare", {})}
    return {
        key: flat[key]
        for key in FILE_KEYS
        if isinstance(flat.get(key), str) and not (key == "weights" and flat[key] in ("n_specimens", "n_pools"))
    }
