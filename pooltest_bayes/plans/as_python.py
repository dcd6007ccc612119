"""A plan as a Python script."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from ..data.files.reading import ReadOptions
from ..data.inspect.sources import for_second_file
from ..data.prepare.options import roles_after
from ..priors.prior import Prior
from . import survey_options
from .declared import COUNT_WEIGHTS, DESIGN, FIT, INDEX, going_to
from .functions import arguments_for, function_for
from .inputs import roles_for_steps, with_roles
from .option import PREPARE, Options, among
from .plan import PLAN_FILE, Plan

_WIDTH = 88


class _Code(str):
    """Our own source text, as opposed to a value to be quoted."""


def as_python(plan: Plan, file_names: Sequence[str]) -> str:
    """A script to run in the folder that holds the files. If a few calls cannot express the plan, it runs the plan."""
    if plan._analysis == DESIGN:
        lines = _design(plan.options)
    elif _needs_plan(plan):
        lines = [f'tables = ptb.read_plan("{PLAN_FILE}").run({_source(list(file_names))}, "results")']
    else:
        reading, options = _reading(plan.options, file_names)
        lines = [*reading, *_analysis(plan._analysis, options)]
    return "\n".join(["import pooltest_bayes as ptb", "", *lines, ""])


def _needs_plan(plan: Plan) -> bool:
    """A plan prepares an index's catches as it does the pools, and settles whether a size of digits names a column."""
    options = plan.options
    has_catches = plan._analysis == INDEX and "catches" in options
    return has_catches or (isinstance(size := options.get("size"), str) and size.isdecimal())


def _reading(given: Options, names: Sequence[str]) -> tuple[list[str], dict[str, Any]]:
    options, steps, reading = dict(given), dict(given.get(PREPARE, {})), going_to("reading", given)
    second = {key: value for key, value in asdict(for_second_file(ReadOptions(**reading))).items() if value is not None}
    if "join" in steps:
        steps["join"] = _call("ptb.read_pools", steps["join"], **second)
    if isinstance(weights := options.get("weights"), str) and weights not in COUNT_WEIGHTS:
        options["weights"] = _call("ptb.read_pools", weights, **second)
    tables = {name: _call("ptb.read_pools", name, **reading) for name in names}
    lines = [f"pools = {_source(tables[names[0]] if len(names) == 1 else tables)}"]
    if steps or len(names) > 1:
        steps = roles_for_steps(options, steps) | steps
        lines.append(_call("pools = ptb.prepare", _Code("pools"), **steps))
        options = with_roles(options, roles_after(**steps))
    return lines, options


def _analysis(analysis: str, options: Options) -> list[str]:
    function = function_for(options)
    arguments, style = arguments_for(options), going_to("report", options)
    if isinstance(arguments.get("rule"), dict):
        arguments["rule"] = _call("ptb.Rule", **arguments["rule"])
    if analysis == FIT:
        summary = among(options, ("by", "threshold", "level", "estimand"))
        return [
            _call("fit = ptb.pool_reg_bayes", arguments.pop("formula"), _Code("pools"), **arguments),
            _call("tables = ptb.get_prevalence", _Code("fit"), **summary),
            _call("ptb.report", _Code("fit"), "report.html", **style),
        ]
    table = _Code("table")
    lines, shown = [_call(f"table = ptb.{function.__name__}", _Code("pools"), **arguments)], {}
    if "weights" in options:
        summary = among(options, ("weights", "level", "point", "threshold"))
        summary |= {"by": options["average_by"]} if "average_by" in options else {}
        lines.append(_call("average = ptb.overall_prevalence", table, **summary))
        shown["average"] = _Code("average")
    if "compare" in options:
        against = among(options, ("reference", "level"))
        lines.append(_call("comparison = ptb.compare_prevalence", table, between=options["compare"], **against))
        shown["comparison"] = _Code("comparison")
    return [*lines, _call("ptb.report", {"population": table} | shown if shown else table, "report.html", **style)]


def _design(options: Options) -> list[str]:
    spread, test = among(options, survey_options.SPREAD), survey_options.comparison(options)
    pools, design = among(options, survey_options.POOLS), _Code("design")
    if "catch_mean" in options:
        moments = (options[key] for key in ("catch_mean", "catch_variance") if key in options)
        pools["catch"] = _call("ptb.design.Catch", *moments)
    if survey_options.is_chosen(options):
        costs, limits = (
            _call("ptb.design.Costs", **survey_options.prices(options)),
            among(options, survey_options.LIMITS),
        )
        first = _call("design = ptb.design.optimise", costs=costs, **spread, **pools, **limits) + ".design"
    else:
        first = _call("design = ptb.design.Design", **among(options, ("pool_size", "periods")), **pools)
    if "sites" in options:
        name = "power" if test else "detection_errors"
        last = _call(f"answer = ptb.design.{name}", design, sites=options["sites"], **spread, **test)
    else:
        name = "sample_size" if test else "sites_to_detect"
        last = _call(f"answer = ptb.design.{name}", design, **among(options, ("power",)), **spread, **test)
    return [first, last, "print(design, answer)"]


def _call(start: str, /, *values: object, **named: object) -> _Code:
    parts = [*map(_source, values), *(f"{name}={_source(value)}" for name, value in named.items())]
    line = f"{start}({', '.join(parts)})"
    return _Code(line if len(line) <= _WIDTH else f"{start}(\n" + "".join(f"    {part},\n" for part in parts) + ")")


def _source(value: object) -> str:
    if isinstance(value, _Code):
        return value
    if isinstance(value, Prior):
        named = all(name.isidentifier() for name in value.parameters)
        parameters = (f"{name}={_source(each)}" for name, each in value.parameters.items())
        arguments = ", ".join(parameters) if named else f"**{_source(dict(value.parameters))}"
        return f"ptb.Prior({_source(value.distribution)}, {arguments})"
    if isinstance(value, dict):
        return "{" + ", ".join(f"{_source(key)}: {_source(each)}" for key, each in value.items()) + "}"
    if isinstance(value, list):
        return f"[{', '.join(map(_source, value))}]"
    if isinstance(value, str) and not set(value) & set("'\""):
        return f'"{repr(value)[1:-1]}"'
    return repr(value)
