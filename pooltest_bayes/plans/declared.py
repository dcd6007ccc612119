"""The options of every analysis. A plan's keys, the command's flags and the app's controls all follow from these.

To add an option, give the function its argument, declare it here, and write its help in messages/english/help.toml.
"""

from dataclasses import replace
from typing import Any

from .option import PREPARE, Destination, Kind, Option, Options

FIT, PREV, DECIDE, INDEX, DESIGN = "fit", "prev", "decide", "index", "design"
COUNT_WEIGHTS = ("n_specimens", "n_pools")


def _all(*options: Option, **shared: Any) -> tuple[Option, ...]:
    """Options that have some fields in common."""
    return tuple(replace(each, **shared) for each in options)


READING = _all(
    Option("sheet"),
    Option("header_row", Kind.WHOLE),
    Option("encoding"),
    Option("delimiter"),
    Option("decimal", choices=(".", ",")),
    Option("date_order", choices=("dmy", "mdy", "ymd")),
    goes="reading",
    group="reading",
)
_STEPS = _all(
    Option("join", Kind.FILE),
    Option("on", Kind.COLUMNS),
    Option("unmatched", choices=("negative",)),
    Option("calendar", Kind.COLUMN),
    Option("weeks", default="iso", choices=("iso", "cdc")),
    Option("year", default="week", choices=("week", "calendar")),
    Option("where", Kind.TEXTS),
    Option("ignore", Kind.SPELLINGS),
    Option("ct_cutoff", Kind.NUMBER),
    Option("positive_above", Kind.NUMBER),
    Option("blank", choices=("negative", "untested")),
    Option("confirm", Kind.COLUMN),
    Option("parent", Kind.COLUMN),
    Option("repeats", choices=("once", "distinct")),
    Option("total", Kind.COLUMN),
    Option("n_negative", Kind.COLUMN),
    Option("result", Kind.RESULTS, has_flag=False),  # these are the analysis's own, unless the plan says otherwise
    Option("n_pools", Kind.COLUMN, has_flag=False),
    Option("size", Kind.SIZE, has_flag=False),
    Option("positive", Kind.SPELLINGS, has_flag=False),
    Option("negative", Kind.SPELLINGS, has_flag=False),
    goes="prepare",
    group="preparing",
)
ROLES = _all(
    Option("time", Kind.COLUMNS),
    Option("pathogen", Kind.COLUMNS),
    Option("pool_key", Kind.COLUMNS),
    Option("places", Kind.COLUMNS),
    Option("coordinates", Kind.COLUMNS),
    Option("describes_catch", Kind.COLUMNS),
    goes="prepare",
    group="roles",
)
PREPARING = (*_STEPS, *ROLES)
TESTING = _all(
    Option("n_pools", Kind.COLUMN),
    Option("sensitivity", Kind.ACCURACY, 1),
    Option("specificity", Kind.ACCURACY, 1),
    Option("positive", Kind.SPELLINGS),
    Option("negative", Kind.SPELLINGS),
    group="testing",
)
_POOLS = (*PREPARING, *TESTING, *READING)

RESULT = Option("result", Kind.RESULTS, required=True)
SIZE = Option("size", Kind.SIZE)
BY = Option("by", Kind.COLUMNS)
HIERARCHY = Option("hierarchy", Kind.COLUMNS)
POOL_ID = Option("pool_id", Kind.COLUMN)
SEED = Option("seed", Kind.WHOLE)
_THRESHOLD = Option("threshold", Kind.NUMBER)
_LEVEL = Option("level", Kind.NUMBER, 0.95)
_TITLE = Option("title", goes="report")
_PER = Option("per", Kind.WHOLE, goes="report")
_ESTIMAND = Option("estimand", default="mean", choices=("mean", "typical", "surveyed"))
_POINT = Option("point", default="median", choices=("median", "mean"))
_ALL_NEGATIVE = Option("all_negative", default="zero", choices=("zero", "consistent"))
_ESTIMATOR = Option("estimator", default="mle", choices=("mle", "firth", "gart", "mir"))
_INTERVAL = Option("interval", default="lrt", choices=("lrt", "score", "skew-score", "wald", "poolscreen"))
_PRIORS = Option("priors", Kind.NAME_OR_TABLE, "pooltestr", ("field", "pooltestr"))
_SAMPLER = (
    Option("draws", Kind.WHOLE, 1000),
    Option("tune", Kind.WHOLE, 500),
    Option("chains", Kind.WHOLE, 4),
    Option("cores", Kind.WHOLE),
)

_FIT = (
    Option("formula", required=True),
    SIZE,
    POOL_ID,
    Option("link", default="logit", choices=("logit", "cloglog", "loglogit")),
    _PRIORS,
    *_all(BY, Option("areas", Kind.FILE), Option("area_name", needs="areas"), goes="report"),
    *_all(_THRESHOLD, _LEVEL, _PER, _TITLE, _ESTIMAND, goes="report", group="showing"),
    *_all(SEED, *_SAMPLER, group="sampling"),
    *_all(
        Option("retest", Kind.COLUMN),
        Option("retest_sensitivity", Kind.NUMBER),
        Option("retest_specificity", Kind.NUMBER),
        group="testing",
    ),
    Option("target_accept", Kind.NUMBER, has_flag=False),
    *_POOLS,
)
_PREV = (
    RESULT,
    SIZE,
    BY,
    HIERARCHY,
    *_all(
        Option("compare", Kind.COLUMN),
        Option("reference", Kind.LABEL, needs="compare"),
        Option("weights", Kind.WEIGHTS),
        Option("average_by", Kind.COLUMNS, needs="weights"),
        goes="summary",
    ),
    _POINT,
    _ALL_NEGATIVE,
    *_all(_ESTIMATOR, _INTERVAL, Option("prior_absent", Kind.NUMBER), unless="hierarchy"),
    Option("prior", Kind.PRIOR, unless="hierarchy", has_flag=False),
    *_all(_PRIORS, replace(SEED, is_harmless=True), needs="hierarchy"),
    *_all(Option("method", default="auto"), *_SAMPLER, needs="hierarchy", has_flag=False),
    *_all(_THRESHOLD, _LEVEL, _PER, _TITLE, replace(_ESTIMAND, needs="hierarchy"), group="showing"),
    *_POOLS,
)
_DECIDE = (
    RESULT,
    SIZE,
    Option("rule", Kind.NAME_OR_TABLE, required=True),
    *_all(_THRESHOLD, Option("min_specimens", Kind.WHOLE), _INTERVAL, _LEVEL, goes="rule", group="own_rule"),
    *_all(
        Option("on"), Option("atp_limit", Kind.NUMBER), Option("name"), Option("source"), goes="rule", has_flag=False
    ),
    Option("on", choices=("upper", "estimate"), alias="act_on"),
    BY,
    HIERARCHY,
    Option("biting_rate", Kind.NUMBER_OR_COLUMN),
    Option("larvae_per_fly", Kind.NUMBER_OR_COLUMN, 1),
    replace(_PRIORS, default="field", needs="hierarchy", is_harmless=True),
    SEED,
    _PER,
    _TITLE,
    *_POOLS,
)
_INDEX = (
    Option("result", Kind.COLUMN, required=True),
    Option("species", Kind.COLUMN, required=True),
    SIZE,
    Option("trap_night", Kind.COLUMNS),
    Option("trap_nights", Kind.NUMBER_OR_COLUMN),
    BY,
    Option("abundance_where", Kind.TEXTS),
    Option("catches", Kind.FILE),
    Option("count", Kind.COLUMN),
    Option("catch", default="all", choices=("all", "tested", "untested")),
    Option("abundance", default="known", choices=("known", "uncertain")),
    _THRESHOLD,
    _LEVEL,
    _ESTIMATOR,
    SEED,
    _TITLE,
    *_all(_POINT, _ALL_NEGATIVE, _PER, has_flag=False),
    *_POOLS,
)
_DESIGN = (
    Option("prevalence", Kind.NUMBER, required=True),
    Option("correlation", Kind.NUMBER),
    Option("site_distribution", default="beta", choices=("beta", "logitnorm", "cloglognorm", "discrete")),
    Option("pool_size", Kind.WHOLE),
    Option("pools_per_site", Kind.WHOLE),
    Option("sites", Kind.WHOLE),
    _THRESHOLD,
    Option("compared_with", Kind.NUMBER),
    Option("alternative", default="less", choices=("less", "greater", "two-sided")),
    Option("power", Kind.NUMBER),
    Option("alpha", Kind.NUMBER),
    Option("method", choices=("information", "arcsine", "simulate")),
    Option("link", default="logit", choices=("logit", "cloglog", "log", "identity")),
    replace(_PRIORS, kind=Kind.TEXT, default="field"),
    Option("rule"),
    replace(SEED, default=1),
    Option("sensitivity", Kind.NUMBER, 1),
    Option("specificity", Kind.NUMBER, 1),
    Option("cost_unit", Kind.NUMBER),
    Option("cost_pool", Kind.NUMBER),
    Option("cost_site", Kind.NUMBER),
    Option("cost_period", Kind.NUMBER),
    Option("catch_mean", Kind.NUMBER),
    Option("catch_variance", Kind.NUMBER, needs="catch_mean"),
    Option("periods", Kind.WHOLE),
    Option("max_pool_size", Kind.WHOLE, 50),
    Option("max_pools_per_site", Kind.WHOLE, 20),
    Option("max_periods", Kind.WHOLE, 10),
    replace(_TITLE, has_flag=False),
)

OPTIONS = {FIT: _FIT, PREV: _PREV, DECIDE: _DECIDE, INDEX: _INDEX, DESIGN: _DESIGN}


def declared(analysis: str, table: str = "") -> dict[str, Option]:
    """By name, the options at the top of a plan, or those in its table "prepare" or "rule"."""
    return {each.name: each for each in OPTIONS[analysis] if each.table == table}


def going_to(destination: Destination, options: Options) -> dict[str, Any]:
    """Those of a plan's options that go to the reading of its files, the analysis, the summary or the report."""
    known = declared(options.get("analysis", FIT))
    return {name: value for name, value in options.items() if name in known and known[name].goes == destination}


def named_files(options: Options) -> dict[str, str]:
    """The names of the further files that a plan reads, by key."""
    keys = {each.name for each in OPTIONS[options.get("analysis", FIT)] if each.kind in (Kind.FILE, Kind.WEIGHTS)}
    return {
        key: name
        for key, name in {**options, **options.get(PREPARE, {})}.items()
        if key in keys and isinstance(name, str) and not (key == "weights" and name in COUNT_WEIGHTS)
    }
