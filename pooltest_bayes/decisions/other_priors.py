"""Which set of priors a result rests on, and whether the other set would change its verdicts."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import TYPE_CHECKING, Any
from weakref import WeakKeyDictionary

import pandas as pd

from ..core.tables import format_label
from ..data.record.labels import row_labels
from ..data.record.results import Record, read_result
from ..messages import Message, PoolTestError, collecting_warnings, option, sentences
from ..prevalence.level_tables import POPULATION
from ..prevalence.predict import get_prevalence
from ..priors.sets import FIELD, POOLTESTR, SET
from ..strata.assumptions import SPECIFICITY, kept_limits, specificity_flags
from ..strata.methods import NestedMethod
from ..strata.nested.priors import nested_priors
from ..strata.record import read_record
from .verdicts import doubts, judge, verdicts

if TYPE_CHECKING:
    from ..bayes.fit import BayesFit

type Tables = Callable[[Any], Iterable[pd.DataFrame]]

_MOST_NAMED = 8
_REFITS: WeakKeyDictionary["BayesFit", "BayesFit | None"] = WeakKeyDictionary()  # each lasts as long as its fit


def describe_priors(result: Any, *, threshold: float | None = None, tables: Tables | None = None) -> Message:
    """Name the priors of a fit or of a table of strata and, with a threshold, the verdicts that depend on them.

    A regression with the set "pooltestr" is fitted again, once. `tables` gives the tables to compare for either fit,
    which by default are those of `get_prevalence`. The message is empty for a result that has no set of priors.
    """
    if isinstance(result, pd.DataFrame):
        return _of_strata(result, threshold)
    if isinstance(result, dict):
        said, others = _of_strata(result[POPULATION], threshold), result.keys() - {POPULATION, "comparison"}
        is_partial = others and said.has("assumptions.same", "assumptions.differs", "assumptions.differs_and_more")
        return sentences(said, Message("assumptions.only_strata") if is_partial else None)
    if not hasattr(result, "priors"):
        return sentences()
    from ..bayes.model.named_priors import name_fit_priors

    return sentences(name_fit_priors(result._spec), compare_priors(result, threshold, tables))


def compare_priors(fit: "BayesFit", threshold: float | None, tables: Tables | None = None) -> Message:
    """The second half of `describe_priors`, for a fit that has already printed the name of its priors."""
    from ..bayes.model.named_priors import find_set

    if threshold is None or find_set(fit._spec)[0] != POOLTESTR:
        return sentences()
    with collecting_warnings():  # the fit has given its own, and the others are about one that was not asked for
        return _of_refit(fit, threshold, tables or level_tables(threshold=threshold))


def level_tables(**options: Any) -> Tables:
    """For `describe_priors`: the tables that `get_prevalence` gives with these options."""
    return lambda fit: get_prevalence(fit, **options).values()


def _of_strata(table: pd.DataFrame, threshold: float | None) -> Message:
    record = read_record(table)
    if not isinstance(record.method, NestedMethod):
        return sentences()
    name, own = _nested_set(record.method), record.method.own_priors
    if name is None:
        return Message("assumptions.unnamed")
    named = Message("assumptions.named_except" if own else "assumptions.named", name=name, names=own)
    if (threshold := threshold or record.threshold) is None:
        return named
    other = _other_verdicts(table, record, threshold)
    changes = _changes(table, judge(table, threshold)[1][other.index], other)
    if changes or len(other) == table["upper"].notna().sum():
        return sentences(named, _summary(changes, POOLTESTR if name == FIELD else FIELD))
    if name == FIELD:
        return named
    return sentences(named, Message("assumptions.not_compared", priors=option("priors", FIELD)))


def _other_verdicts(table: pd.DataFrame, record: Record, threshold: float) -> pd.Series:
    """The verdicts under the other set, by position, of the strata that were analysed with it."""
    others = {row: limits["other"] for row, limits in enumerate(kept_limits(record, table)) if "other" in limits}
    flags = []
    for row, limits in others.items():
        # The flags that come from the pools hold under either set. Doubts and the specificity's flag do not.
        shared = [flag for flag in record.flags[row] if not flag.has(SPECIFICITY, "flags.doubt")]
        flags.append([*shared, *specificity_flags(limits, threshold)])
    ends = pd.DataFrame(list(others.values()), index=list(others), columns=["lower", "upper"], dtype=float)
    return verdicts(ends, threshold, record.level, flags)


def _nested_set(method: NestedMethod) -> str | None:
    """The set's name. Tables from releases up to 0.2.0 hold only the priors themselves."""
    described = {name: nested_priors(name, method.hierarchy).describe(method.hierarchy) for name in (POOLTESTR, FIELD)}
    return method.prior_set or next((name for name, priors in described.items() if priors == method.priors), None)


def _of_refit(fit: "BayesFit", threshold: float, tables: Tables) -> Message:
    priors = option("priors", FIELD)
    if fit not in _REFITS:
        _REFITS[fit] = _refit(fit)
    if (other := _REFITS[fit]) is None:
        return Message("assumptions.cannot_refit", priors=priors)
    if doubts(other):
        return Message("assumptions.other_failed", priors=priors)
    if doubts(fit):
        return Message("assumptions.only_other_passes", priors=priors)
    changes = []
    for own, theirs in zip(tables(fit), tables(other), strict=True):
        keys, found = _keys(own), judge(theirs, threshold)[1]
        # A table of the highest rows may hold other rows under the other priors.
        shared = [one == two for one, two in zip(row_labels(own, keys), row_labels(theirs, keys), strict=True)]
        changes += _changes(own, judge(own, threshold)[1][shared], found[shared])
    return _summary(changes, FIELD)


def _refit(fit: "BayesFit") -> "BayesFit | None":
    """The same model with the set "field", keeping any priors that the user gave. None if that cannot be done."""
    from ..bayes.fit import BayesFit, fit_specification
    from ..bayes.model.named_priors import find_set
    from ..bayes.model.prior_table import resolve_priors
    from ..bayes.sampler.settings import Running, check_sampler
    from ..priors.accuracy import ACCURACY

    if type(fit) is not BayesFit:  # a model that was extended in PyMC
        return None
    spec, used = fit._spec, fit._sampler
    target_accept = None if used.may_retry else used.target_accept
    sampler = check_sampler(used.draws, used.tune, used.chains, used.seed, target_accept)
    accuracy = {name: spec.priors.scalars[name] for name in ACCURACY if name in spec.priors.scalars}
    try:
        table = resolve_priors(spec.predictor, {SET: FIELD, **find_set(spec)[1]}, spec.pools)
        by_name = {**table.by_name, **{name: bounded.prior for name, bounded in accuracy.items()}}
        table = replace(table, scalars={**table.scalars, **accuracy}, by_name=by_name)
        return fit_specification(replace(spec, priors=table), sampler, Running(progress=False))
    except PoolTestError:
        return None


def _keys(table: pd.DataFrame) -> list[str]:
    record = read_result(table)
    return [name for name in record.keys if name in table] if record else []


def _changes(table: pd.DataFrame, own: pd.Series, other: pd.Series) -> list[Message]:
    """A clause for each row whose verdict differs. The verdicts are indexed by position in the table."""
    keys = _keys(table)
    return [
        Message(
            "assumptions.change" if keys else "assumptions.change_overall",
            own=Message(f"assumptions.{own[row] or 'none'}"),
            other=Message(f"assumptions.{other[row] or 'none'}"),
            row=[Message("assumptions.label", column=key, value=format_label(table[key].iloc[row])) for key in keys],
        )
        for row in own.index[own != other]
    ]


def _summary(changes: list[Message], other_set: str) -> Message:
    priors, more = option("priors", other_set), len(changes) - _MOST_NAMED
    if not changes:
        return Message("assumptions.same", priors=priors)
    code = "assumptions.differs_and_more" if more > 0 else "assumptions.differs"
    return sentences(
        Message(code, priors=priors, changes=changes[:_MOST_NAMED], n=more), Message("assumptions.prefer_field")
    )
