"""Prevalence at every level of a fitted regression."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ..core.arrays import Bools
from ..core.options import Columns, as_columns, check_choice
from ..data.geo.sites import attach_sites
from ..data.groups import group_rows
from ..data.headers import fold, respell
from ..data.labels import spelt_as
from ..data.record.results import Record, attach_result, read_result
from ..data.record.rows import LEVEL, Flags
from ..formula.columns import as_dates, as_numbers, column_kind
from ..formula.parameters import Fit, Parameters, linear_predictor
from ..formula.parse import Formula
from ..messages import DataError, Message, PoolTestError, sentences, unknown_name, warn
from ..priors.widths import ON_LEVEL, ON_SDS, prior_flags
from .doubts import doubts
from .intervals import Summary, refuse_clashes
from .level_tables import POPULATION, LevelTable, PrevalenceLevels
from .own_pools import division_flags
from .rows import Rows
from .saturation import ON_FULL_PLACES
from .specificity import SPECIFICITY, limits_without_false_positives
from .table_rows import (
    TableRows,
    averaged_rows,
    divisions_around,
    has_level,
    level_sites,
    margin_rows,
    new_rows,
    observed_rows,
)

ESTIMANDS = ("mean", "typical", "surveyed")
_MOST_NOTED = 200
_OVERALL = {ON_SDS: "prevalence.overall_on_sds", ON_LEVEL: "prevalence.overall_on_level"}
_PARTLY = {ON_SDS: "prevalence.partly_on_sds", ON_LEVEL: "prevalence.partly_on_level"}


def get_prevalence(
    fit: Fit,
    *,
    newdata: pd.DataFrame | None = None,
    by: Columns = None,
    estimand: str = "mean",
    level: float = 0.95,
    point: str = "median",
    all_negative: str = "consistent",
    threshold: float | None = None,
) -> PrevalenceLevels:
    """Estimate prevalence for the population and for each group at each level of a regression.

    Parameters
    ----------
    fit
        A fitted regression.
    newdata : pandas.DataFrame, optional
        Rows to predict, with the formula's covariates. Each level whose column it has gets a table. A group that
        the fit has not seen is averaged over, and marked in ``new_group``; a row outside the data's range is marked
        in ``extrapolated``. By default the rows are the combinations of covariates and groups in the data.
    by : str or list of str, optional
        The covariates that the rows keep. The others are averaged over each row's own specimens, draw by draw. With
        ``[]``, there is one row for the population and one for each group. By default all are kept.
    estimand : {"mean", "typical", "surveyed"}
        The mean over all the groups that could have been sampled below a level; the prevalence with their effects at
        zero; or that of the places sampled, each with its fitted effects and counted by its specimens.
    level : float
        The probability within each equal-tailed interval.
    point : {"median", "mean"}
        Of the posterior. A maximum-likelihood fit gives its own estimate.
    all_negative : {"consistent", "zero"}
        With "zero", a row whose pools were all negative has estimate 0 and an interval from 0 to the `level` quantile.
    threshold : float, optional
        Adds ``prob_below``, the probability that prevalence is under this proportion.

    Returns
    -------
    PrevalenceLevels
        A mapping from ``"population"`` and each level's name to a table of proportions. A Bayesian fit's tables end
        in a ``note``, which says where a limit rests on the prior, where a row's own pools contradict the model, and
        where being below the threshold is mostly borrowed. Other fits' tables have one if any row needs it.

    Examples
    --------
    >>> import pooltest_bayes as ptb
    >>> fit = ptb.pool_reg_bayes("Result ~ Year + (1 | Village)", ptb.example_survey(), size="NumInPool", seed=1)
    >>> levels = ptb.get_prevalence(fit, threshold=0.01)
    >>> {name: len(table) for name, table in levels.items()}
    {'population': 3, 'Village': 90}
    """
    summary = Summary(level, point, all_negative, threshold)
    check_choice("estimand", estimand, ESTIMANDS)
    if not hasattr(fit, "parameter_draws"):
        raise PoolTestError(Message("prevalence.not_a_fit", kind=type(fit).__name__))
    if newdata is not None:
        if not (isinstance(newdata, pd.DataFrame) and len(newdata)):
            raise DataError(Message("prevalence.bad_newdata"))
        newdata = spelt_as_fitted(fit, respell(newdata, fit.predictor.formula.columns))
    kept = None if by is None else kept_covariates(fit.predictor.formula, by)
    if kept is not None and newdata is not None:
        raise PoolTestError(Message("prevalence.by_with_newdata"))
    draws, tables = fit.parameter_draws(), {}
    extrapolated = None if newdata is None else extrapolated_rows(fit, newdata)
    for group in (None, *fit.predictor.levels):
        if newdata is None:
            rows = observed_rows(fit, group, estimand) if kept is None else margin_rows(fit, group, estimand, kept)
        elif group is None or has_level(fit, group, newdata):
            rows = new_rows(fit, group, estimand, newdata)
        else:
            continue
        table = summarise_rows(fit, rows, draws, summary, extrapolated)
        attach_sites(table, level_sites(fit, group, list(rows.keys)))
        tables[group.name if group else POPULATION] = LevelTable(table, tuple(rows.keys), rows.rows, rows.member)
    blank = int(tables[POPULATION].table["upper"].isna().sum())
    if blank and draws.unbounded is not None and draws.unbounded.size:
        warn(Message("prevalence.separation", n=blank))
    return PrevalenceLevels(tables, draws, summary, fit, estimand)


def spelt_as_fitted(fit: Fit, rows: pd.DataFrame) -> pd.DataFrame:
    """New rows, with the fit's own spelling of its factors' values and its groups."""
    groups = [name for level in fit.predictor.levels for name in level.columns]
    return spelt_as(rows, fit.pools.frame, [*fit.predictor.factors, *groups])


def kept_covariates(formula: Formula, by: Columns) -> list[str]:
    """The option `by`, checked, and spelt as in the formula."""
    spelt = {fold(name): name for name in formula.covariates}
    kept = [name if name in formula.covariates else spelt.get(fold(str(name)), name) for name in as_columns(by)]
    for name in (name for name in kept if name not in formula.covariates):
        hint = Message("prevalence.groups_have_tables" if name in formula.columns else "prevalence.add_to_formula")
        unknown = unknown_name(Message("prevalence.covariate_for_by"), name, formula.covariates)
        raise PoolTestError(sentences(unknown, hint))
    return list(dict.fromkeys(kept))


def population_notes(fit: Fit) -> list[Message]:
    """Say whether the population's upper limits rest on the priors, from an even sample of its rows."""
    draws, rows = fit.parameter_draws(), observed_rows(fit, None, "mean").rows
    assert draws.width_scores is not None and isinstance(rows, Rows)
    chosen = np.unique(np.linspace(0, len(rows) - 1, _MOST_NOTED).astype(np.int64))
    flags = prior_flags(rows.prevalence(draws, chosen), draws.width_scores)
    counted = Counter(flag.code for row in flags for flag in row)
    return [Message((_PARTLY if n < len(chosen) else _OVERALL)[code]) for code, n in counted.items()]


def summarise_rows(
    fit: Fit, rows: TableRows, draws: Parameters, summary: Summary, extrapolated: Bools | None = None
) -> pd.DataFrame:
    """One level's table, with its record."""
    summarise = partial(_summarise, rows, draws, fit.parameter_estimate())
    results, flags = summarise(summary)
    results = results.join(rows.counts)
    if extrapolated is not None:
        results["extrapolated"] = extrapolated
    unsampled = (rows.counts["n_pools"] == 0).to_numpy() & rows.surveyed
    for code, marked in ((ON_FULL_PLACES, rows.on_full_places), ("flags.unsampled", unsampled)):
        flag = Message(code)
        flags = [(flag,) if applies else own for own, applies in zip(flags, marked, strict=True)]
    two_sided, consistent = [], results
    if summary.all_negative == "zero":
        consistent, _ = summarise(replace(summary, all_negative="consistent"))
        two_sided = np.column_stack([results["upper"], consistent["upper"]])[results["estimate"] == 0].tolist()
    upper = consistent["upper"].to_numpy()
    new_keys = None if rows.twin is None else rows.keys
    held = division_flags(fit, draws, rows.divisions, divisions_around(fit, rows), upper, summary, new_keys)
    flags = [(*held[i if rows.twin is None else rows.twin[i]], *row) for i, row in enumerate(flags)]
    details = {"two_sided": two_sided}
    if (perfect := limits_without_false_positives(fit, rows, draws, summary.level)) is not None:
        details["perfect"] = np.column_stack([upper, perfect])[~np.isnan(upper)].tolist()  # for other thresholds
        eased, flag = (upper < (summary.threshold or 0)) & (perfect >= (summary.threshold or 0)), Message(SPECIFICITY)
        flags = [(*row, flag) if applies else row for row, applies in zip(flags, eased, strict=True)]
    flags = [(*row, *(each.flag for each in fit.pools.cautions)) for row in flags]
    if (draws.width_scores is not None or any(flags)) and "note" not in rows.keys:
        results["note"] = ""
    refuse_clashes(rows.keys.columns, results.columns)
    record = fit_record(fit, LEVEL, list(rows.keys), summary, details)
    return attach_result(pd.concat([rows.keys, results.set_axis(rows.keys.index)], axis=1), record, flags)


def fit_record(fit: Fit, kind: str, keys: list[str], summary: Summary, details: dict[str, Any]) -> Record:
    """The record of a table that is worked out from a regression."""
    return Record(
        kind,
        keys,
        summary.level,
        summary.threshold,
        fit.pools.roles,
        fit.pools.steps,
        doubts=doubts(fit),
        details=details,
        in_sentences=True,
        sharing=fit.pools.sharing,
    )


def extrapolated_rows(fit: Fit, newdata: pd.DataFrame) -> Bools:
    """Rows outside the data's range. A line may be extended on purpose, but a smooth rarely, so that warns."""
    fit.predictor.matrices(newdata, ())  # so that any error names its term
    marked = np.zeros(len(newdata), dtype=bool)
    smoothed = {name for term in fit.predictor.formula.smooths for node in term.inputs for name in node.columns()}
    for name in set(fit.predictor.covariates) - smoothed:
        if (kind := column_kind(fit.pools.frame[name])) != "category":
            read = as_dates if kind == "date" else as_numbers
            seen, new = read(fit.pools.frame[name], name), read(newdata[name], name)
            marked |= np.asarray((new < seen.min()) | (new > seen.max()))
    beyond = {label: rows for label, rows in fit.predictor.beyond_smooths(newdata).items() if rows.any()}
    if beyond:
        rows = np.any(list(beyond.values()), axis=0)
        warn(Message("prevalence.extrapolated", n=rows.sum(), total=len(rows), terms=list(beyond)))
        marked |= rows
    return marked


def _summarise(
    table_rows: TableRows, draws: Parameters, estimate: Parameters | None, summary: Summary
) -> tuple[pd.DataFrame, list[Flags]]:
    rows, counts = table_rows.rows, table_rows.counts
    no_positive = ((counts["n_pools"] > 0) & (counts["n_positive"] == 0)).to_numpy()
    if estimate is not None and draws.is_normal and isinstance(rows, Rows):
        mean, fixed = linear_predictor(estimate, rows.matrices)[0], rows.matrices.fixed
        sd = np.linalg.norm(fixed @ np.linalg.qr(draws.fixed - estimate.fixed, mode="r").T, axis=1)
        mean[np.isnan(rows.prevalence(estimate)[0])] = np.nan
        columns = summary.of_normal(rows.link, mean, sd / np.sqrt(len(draws.fixed)), no_positive)
        return pd.DataFrame(columns), [()] * len(rows)
    parts, flags = [], list[Flags]()
    for part in rows.chunks(draws):
        values = rows.prevalence(draws, part)
        parts.append(summary.of_draws(values, no_positive[part]))
        if draws.width_scores is None:
            flags += [()] * values.shape[1]
        else:
            flags += prior_flags(values, draws.width_scores, ON_LEVEL if table_rows.surveyed else ON_SDS)
    table = pd.DataFrame({name: np.concatenate([part[name] for part in parts]) for name in parts[0]})
    if estimate is not None:
        table["estimate"] = summary.of_draws(rows.prevalence(estimate), no_positive)["estimate"]
    return table, flags


def margin_tables(
    fit: Fit, draws: Parameters, labels: Sequence[pd.DataFrame], summary: Summary, estimand: str
) -> list[pd.DataFrame]:
    """Several of the population's tables at once. Each of `labels` groups the fit's pools by their covariates."""
    keys, members = zip(*(group_rows(each, list(each.columns)) for each in labels), strict=True)
    starts = np.cumsum([0, *map(len, keys)])
    stacked = [(member + start, list(own)) for member, start, own in zip(members, starts, keys, strict=False)]
    rows = averaged_rows(fit, None, estimand, pd.DataFrame(index=range(starts[-1])), stacked)
    whole, tables = summarise_rows(fit, rows, draws, summary), []
    record = read_result(whole)
    assert record is not None
    for own, start in zip(keys, starts, strict=False):
        span = slice(start, start + len(own))
        part = whole.iloc[span].reset_index(drop=True)
        if "note" in own:
            part = part.drop(columns="note", errors="ignore")
        refuse_clashes(own.columns, part.columns)
        table = pd.concat([own, part], axis=1)
        tables.append(attach_result(table, replace(record, keys=list(own)), record.flags[span]))
    return tables
