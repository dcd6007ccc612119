"""The public surface as plain data, and what in it would break a user of an earlier release.

Run as a script, with a release first on PYTHONPATH, it prints that release's snapshot.
"""

import dataclasses
import functools
import inspect
import json
import typing
import warnings
from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd

import pooltest_bayes as ptb
from pooltest_bayes.cli import app

REQUIRED = "<required>"
POSITIONAL = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")
# From docs/interface.md. Classes that users build themselves have "__init__"; all of design's members are public.
MEMBERS = {
    "BayesFit": "summary check loo save idata idata_with model priors seed formula link problems notes",
    "MLFit": "summary loglik aic cov n_parameters formula link problems",
    "ExposureFit": "summary cov replicates problems",
    "PrevalenceLevels": "draws key_columns",
    "Checks": "passed",
    "Check": "name verdict text table passed",
    "FileCheck": "description problems passed",
    "Plan": "run fit report options",
    "Rule": "__init__ threshold on min_specimens interval level atp_limit name source",
    "Survey": "__init__ pools truth",
    "Study": "summary runs",
    "Prior": "__init__ distribution parameters",
    "PooledBernoulli": "dist",
}
BUILT_BY_USERS = ("Design", "Catch", "Costs")


def parameters(function):
    return [
        f"{each.name} {each.kind.name} {REQUIRED if each.default is each.empty else repr(each.default)}"
        for each in inspect.signature(function).parameters.values()
        if each.name != "self"
    ]


def exported(kind):
    for prefix, module in (("", ptb), ("design.", ptb.design)):
        yield from ((prefix + name, getattr(module, name)) for name in module.__all__ if kind(getattr(module, name)))


def members(cls):
    present = {*dir(cls), *(field.name for field in (dataclasses.fields(cls) if dataclasses.is_dataclass(cls) else ()))}
    present |= {name for base in cls.__mro__ for name in inspect.get_annotations(base)}
    if issubclass(cls, BaseException):
        return {}
    if cls.__name__ in MEMBERS:
        names = present & set(MEMBERS[cls.__name__].split())
    else:
        names = {name for name in present if name[0] != "_" or (name == "__init__" and cls.__name__ in BUILT_BY_USERS)}
    return {
        name: {"parameters": parameters(member)}
        if inspect.isroutine(member := getattr(cls, name, None)) and callable(member)
        else "attribute"
        for name in sorted(names)
    }


def functions():
    return {
        name: {"parameters": parameters(each)}
        for name, each in exported(lambda each: callable(each) and not inspect.isclass(each))
    }


def classes():
    def bases(cls):
        if issubclass(cls, BaseException):
            return [base.__name__ for base in cls.__mro__[1:-1]]
        return ["Mapping"] * issubclass(cls, Mapping)

    return {name: {"bases": bases(cls), "members": members(cls)} for name, cls in exported(inspect.isclass)}


def choices(hint):
    if typing.get_origin(hint) is typing.Literal:
        return [str(value) for value in typing.get_args(hint)]
    inner = [hint.__value__] if isinstance(hint, typing.TypeAliasType) else typing.get_args(hint)
    return [choice for each in inner for choice in choices(each)]


def commands():
    """Flags by name, with their choices. Cyclopts' own --empty-... flags are not ours to keep."""
    found = {}
    for name in (name for name in app if not name.startswith("-")):
        arguments = app[name].assemble_argument_collection() if app[name].default_command else []
        flags = {flag: each for each in arguments for flag in each.names if flag.startswith("-")}
        found[name] = {
            "flags": {flag: choices(each.hint) for flag, each in flags.items() if not flag.startswith("--empty-")},
            "required": [each.name for each in arguments if each.required and each.name.startswith("-")],
        }
    return found


def usage(argument):
    """How many values an argument takes, and its default, as cyclopts sees them."""
    count, repeats = argument.token_count()
    default = argument.field_info.default
    if argument.required:
        default = REQUIRED
    elif default is argument.field_info.empty or default is None or default in ((), []):
        default = None
    else:
        default = default.as_posix() if isinstance(default, Path) else str(default)
    in_a_row = repeats and (argument.index is not None or bool(argument.parameter.consume_multiple))
    return {"values": "several" if in_a_row else "repeated" if repeats else count, "default": default}


def arguments(app=app):
    """Each command's flags by name, and its positional arguments by place, since nobody types their names."""
    found = {}
    for name in (name for name in app if not name.startswith("-")):
        every = [each for each in app[name].assemble_argument_collection() if not each.children]
        found[name] = {
            "flags": {
                flag: usage(each)
                for each in every
                for flag in each.names
                if flag[0] == "-" and flag not in each.negatives
            },
            "positional": [usage(each) for each in every if each.index is not None],
        }
    return found


def tables(stored):
    """A table from every function that returns one. The Bayesian fits are stored ones, so nothing is sampled."""
    survey = ptb.simulate_survey(typical_prevalence=(0.02, 0.04), villages=3, sites=2, years=2, seed=1)
    pools, columns = survey.pools, {"result": "Result", "size": "NumInPool", "by": "Region"}
    strata = ptb.pool_prev(pools, **columns, threshold=0.02)
    bayes, other = (ptb.load(stored / f"fit-{name}.nc") for name in ("slopes", "test-priors"))
    levels = ptb.get_prevalence(bayes, threshold=0.02)
    fixed, mixed = (ptb.pool_reg(f"Result ~ Year{end}", pools, size="NumInPool") for end in ("", " + (1 | Village)"))
    people = pd.DataFrame(np.random.default_rng(1).random((800, 2)) < [0.5, 0.1], columns=["Case", "Gene"]).astype(int)
    people["Pool"] = people.index // 4
    people["Result"] = people.groupby("Pool").Gene.transform("max")
    exposure = ptb.exposure_reg("Case ~ 1", people, exposure="Result", pool_id="Pool")
    study = ptb.run_study(
        lambda seed: survey,
        lambda data, seed: ptb.pool_prev(data, result="Result", size="NumInPool", by=["Year", "Region"]),
        runs=2,
    )
    costs, weights = ptb.design.Costs(unit=1, pool=4, site=40), {"A": 2, "B": 1}
    nested = columns | {"hierarchy": ["Village", "Site"], "threshold": 0.02, "seed": 1, "cores": 1}
    trapping = pools.assign(Species="a", Date="2024-07-01")
    later = stored.with_name("stored-0.2.0")
    deciding = columns | {"rule": "onchocerciasis", "seed": 1}
    return {
        "prepare": ptb.prepare(trapping.drop(columns="Year"), calendar="Date"),
        "decide": ptb.decide(pools, **deciding),
        "decide, wider area and biting": ptb.decide(pools, **deciding, hierarchy="Village", biting_rate=1000),
        "vector_index, threshold": ptb.vector_index(
            trapping, **columns, species="Species", trap_night=["Site", "Date"], threshold=0.5
        ),
        "area_prevalence": ptb.area_prevalence(
            ptb.load(later / "fit-map.nc"), later / "districts.geojson", name="District", threshold=0.02
        ),
        "design.assign_pools": pd.DataFrame(ptb.design.assign_pools(people[["Case"]], max_size=4, seed=1)),
        "example_survey": ptb.example_survey(),
        "example_trapping": ptb.example_trapping(),
        "Survey.pools": pools,
        "Survey.truth": survey.truth,
        "read_pools": ptb.read_pools(stored / "plan.pools.csv"),
        "pool_prev": ptb.pool_prev(pools, **columns),
        "pool_prev, threshold": strata,
        "pool_prev, prior_absent": ptb.pool_prev(pools, **columns, prior_absent=0.1),
        "pool_prev, several results": ptb.pool_prev(
            pools.assign(Second=pools.Result), **columns | {"result": ["Result", "Second"]}
        ),
        "pool_prev, prior on the test": ptb.pool_prev(
            pools, **columns, sensitivity=ptb.Prior("Beta", alpha=90, beta=5)
        ),
        "hier_pool_prev": ptb.hier_pool_prev(pools, **nested),
        "hier_pool_prev, all levels": ptb.hier_pool_prev(
            pools, **nested, all_levels=True, draws=100, tune=200, chains=2
        ),
        "BayesFit.summary": bayes.summary(),
        "BayesFit.check": {name: check.table for name, check in bayes.check().items()},
        "MLFit.summary": fixed.summary(),
        "MLFit.summary, mixed": mixed.summary(),
        "MLFit.cov": fixed.cov,
        "ExposureFit.summary": exposure.summary(),
        "ExposureFit.cov": exposure.cov,
        "likelihood_ratio_test": pd.DataFrame([ptb.likelihood_ratio_test(fixed, mixed)]),
        "get_prevalence, Bayesian": levels,
        "get_prevalence, maximum likelihood": ptb.get_prevalence(mixed),
        "compare_fits": ptb.compare_fits({"slopes": bayes, "other": other}),
        "compare_prevalence, strata": ptb.compare_prevalence(strata),
        "compare_prevalence, fit": ptb.compare_prevalence(levels, between="Region"),
        "overall_prevalence, strata": ptb.overall_prevalence(strata, weights=weights, threshold=0.02),
        "overall_prevalence, fit": ptb.overall_prevalence(levels, weights=weights, by="Year", threshold=0.02),
        "vector_index": ptb.vector_index(pools.assign(Species="a"), **columns, species="Species", trap_nights=2),
        "Study.runs": study.runs,
        "Study.summary": study.summary(),
        "design.compare_retesting": ptb.design.compare_retesting(pool_size=10, budget=1000, prevalence=0.05),
        "design.optimise": ptb.design.optimise(prevalence=0.05, costs=costs).table,
        "design.optimise, sites": ptb.design.optimise(
            prevalence=0.01, costs=costs, correlation=0.1, max_pool_size=6, max_pools_per_site=5
        ).table,
    }


@functools.cache
def results(stored):
    def describe(result):
        if isinstance(result, Mapping):
            return {name: describe(each) for name, each in result.items() if each is not None}
        return {"index": [name for name in result.index.names if name], "columns": list(map(str, result.columns))}

    with warnings.catch_warnings(action="ignore"):  # the inputs are small and the draws few
        return describe(tables(stored))


def breaks(old, new, where=""):
    """A line for each thing in `old` that is gone from `new`, or changed."""
    if not (isinstance(old, dict) and isinstance(new, dict)):
        if isinstance(old, list) and isinstance(new, list):
            return [f"{where}: {each} is gone" for each in old if each not in new]
        return [f"{where}: {old} became {new}"] * (old != new)
    found = []
    for name, was in old.items():
        here = f"{where}/{name}"
        if name not in new:
            found.append(f"{here} is gone")
        elif name == "default" and was == REQUIRED:
            continue  # gaining a default breaks no command
        elif name in RULES and isinstance(was, list):
            found += [f"{here}: {line}" for line in RULES[name](was, new[name])]
        else:
            found += breaks(was, new[name], here)
    return found


def parameter_breaks(old, new):
    old, new = ({name: rest for name, *rest in (each.split(" ", 2) for each in side)} for side in (old, new))
    for name, (kind, default) in old.items():
        if name not in new:
            yield f"{name} is gone"
            continue
        if new[name][0] != kind:
            yield f"{name} was {kind} and is {new[name][0]}"
        if default not in (REQUIRED, new[name][1]):  # gaining a default breaks no call
            yield f"the default of {name} was {default} and is {new[name][1]}"
    for name, (kind, default) in new.items():
        if name not in old and default == REQUIRED and not kind.startswith("VAR_"):
            yield f"{name} is new and required"
    before, after = ([name for name, (kind, _) in side.items() if kind in POSITIONAL] for side in (old, new))
    if after[: len(before)] != before:
        yield f"the positional order was {before} and is {after}"


def column_breaks(old, new):
    yield from (f"{name} is gone" for name in old if name not in new)
    before, after = [name for name in old if name in new], [name for name in new if name in old]
    if before != after:
        yield f"the order was {before} and is {after}"


def required_breaks(old, new):
    return [f"{flag} is now required" for flag in new if flag not in old]


def positional_breaks(old, new):
    yield from breaks(dict(enumerate(old)), dict(enumerate(new)), "place")
    yield from ("a new argument is required" for each in new[len(old) :] if each["default"] == REQUIRED)


RULES = {
    "parameters": parameter_breaks,
    "columns": column_breaks,
    "index": column_breaks,
    "required": required_breaks,
    "positional": positional_breaks,
}

if __name__ == "__main__":
    parts = {"functions": functions(), "classes": classes(), "commands": commands(), "arguments": arguments()}
    print(json.dumps(parts | {"results": results(Path(__file__).parent / "stored")}, indent=1))
