"""Prevalence at every level of a fitted regression."""

from collections import Counter
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ..core.arrays import Bools
from ..core.options import Columns, as_columns, check_choice
from ..data.geo.sites import attach_sites
from ..data.headers import fold, respell
from ..formula.columns import as_dates, as_numbers, column_kind
from ..formula.parameters import Fit, Parameters, linear_predictor
from ..formula.parse import Formula
from ..messages.common import unknown_name
from ..messages.errors import DataError, PoolTestError, warn
from ..priors.widths import ON_LEVEL, ON_SDS, prior_notes
from .basis import Basis, attach_basis
from .intervals import Summary, refuse_clashes
from .level_tables import POPULATION, LevelTable, PrevalenceLevels
from .rows import Averages, Rows
from .saturation import ON_FULL_PLACES
from .sites import level_sites
from .table_rows import TableRows, has_level, margin_rows, new_rows, observed_rows

ESTIMANDS = ("mean", "typical", "surveyed")
_UNSAMPLED = "nothing was sampled here"
_MOST_NOTED = 200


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
        in a ``note``, which says where a limit rests on the prior.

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
        raise PoolTestError(f"get_prevalence needs a fitted regression of pools, not a {type(fit).__name__}.")
    if newdata is not None and not (isinstance(newdata, pd.DataFrame) and len(newdata)):
        raise DataError("newdata must be a pandas DataFrame with at least one row.")
    if newdata is not None:
        newdata = respell(newdata, fit.predictor.formula.columns)
    kept = None if by is None else kept_covariates(fit.predictor.formula, by)
    if kept is not None and newdata is not None:
        raise PoolTestError(
            "by averages over the specimens that were sampled, so it cannot go with newdata. Remove one."
        )
    draws, tables = fit.parameter_draws(), {}
    extrapolated = None if newdata is None else extrapolated_rows(fit, newdata)
    for group in (None, *fit.predictor.levels):
        if group and newdata is not None and not has_level(fit, group, newdata):
            continue
        if newdata is not None:
            rows = new_rows(fit, group, estimand, newdata)
        else:
            rows = observed_rows(fit, group, estimand) if kept is None else margin_rows(fit, group, estimand, kept)
        table = summarise_rows(fit, rows, draws, summary, extrapolated)
        attach_sites(table, level_sites(fit, group, list(rows.keys)))
        tables[group.name if group else POPULATION] = LevelTable(table, tuple(rows.keys), rows.rows, rows.member)
    blank = int(tables[POPULATION].table["upper"].isna().sum())
    if blank and draws.unbounded is not None and draws.unbounded.size:
        warn(f"Separation leaves {blank:,} of the population's rows blank. pool_reg_bayes can give them upper limits.")
    return PrevalenceLevels(tables, draws, summary, fit, estimand)


def kept_covariates(formula: Formula, by: Columns) -> list[str]:
    """The option `by`, checked, and spelt as in the formula."""
    spelt = {fold(name): name for name in formula.covariates}
    kept = [name if name in formula.covariates else spelt.get(fold(str(name)), name) for name in as_columns(by)]
    for name in (name for name in kept if name not in formula.covariates):
        hint = " Groups have tables of their own." if name in formula.columns else " Add it to the formula."
        raise PoolTestError(unknown_name("covariate for by", name, formula.covariates) + hint)
    return list(dict.fromkeys(kept))


def population_notes(fit: Fit) -> list[str]:
    """What the population's table says of the priors, judged from rows spread over it."""
    draws, rows = fit.parameter_draws(), observed_rows(fit, None, "mean").rows
    assert draws.width_scores is not None and isinstance(rows, Rows)
    chosen = np.unique(np.linspace(0, len(rows) - 1, _MOST_NOTED).astype(np.int64))
    notes = Counter(prior_notes(rows.prevalence(draws, chosen), draws.width_scores))
    return [
        f"{'At some values of the covariates' if n < len(chosen) else 'Overall'}, {note[0].lower()}{note[1:]}"
        for note, n in notes.items()
        if note
    ]


def summarise_rows(
    fit: Fit, rows: TableRows, draws: Parameters, summary: Summary, extrapolated: Bools | None = None
) -> pd.DataFrame:
    summarise = partial(_summarise, rows.rows, draws, fit.parameter_estimate(), rows.counts)
    results = summarise(summary).join(rows.counts)
    if extrapolated is not None:
        results["extrapolated"] = extrapolated
    notes = results.pop("note")
    if rows.surveyed:
        notes = notes.replace(ON_SDS, ON_LEVEL)  # its remedy is the estimand that was used
        notes = notes.mask(np.broadcast_to(rows.on_full_places, len(notes)), ON_FULL_PLACES)
        notes = notes.mask(rows.counts["n_pools"] == 0, _UNSAMPLED)
    if (draws.width_scores is not None or notes.any()) and "note" not in rows.keys:
        results["note"] = notes
    refuse_clashes(rows.keys.columns, results.columns)
    basis = Basis(summary.level, summary.threshold, bool(fit.problems))
    if summary.all_negative == "zero":
        pairs = np.column_stack([results["upper"], summarise(replace(summary, all_negative="consistent"))["upper"]])
        basis = replace(basis, two_sided=pairs[results["estimate"] == 0].tolist())
    return attach_basis(pd.concat([rows.keys, results.set_axis(rows.keys.index)], axis=1), basis)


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
        warn(
            f"{rows.sum():,} of {len(rows):,} rows lie outside the data of {', '.join(beyond)}, so their prevalence "
            "is extrapolated. The column `extrapolated` marks them."
        )
        marked |= rows
    return marked


def _summarise(
    rows: Rows | Averages, draws: Parameters, estimate: Parameters | None, counts: pd.DataFrame, summary: Summary
) -> pd.DataFrame:
    no_positive = ((counts["n_pools"] > 0) & (counts["n_positive"] == 0)).to_numpy()
    if estimate is not None and draws.is_normal and isinstance(rows, Rows):
        mean, fixed = linear_predictor(estimate, rows.matrices)[0], rows.matrices.fixed
        sd = np.linalg.norm(fixed @ np.linalg.qr(draws.fixed - estimate.fixed, mode="r").T, axis=1)
        mean[np.isnan(rows.prevalence(estimate)[0])] = np.nan
        return pd.DataFrame(summary.of_normal(rows.link, mean, sd / np.sqrt(len(draws.fixed)), no_positive)).assign(
            note=""
        )
    parts: list[dict[str, Any]] = []
    for part in rows.chunks(draws):
        values = rows.prevalence(draws, part)
        notes = [""] * values.shape[1] if draws.width_scores is None else prior_notes(values, draws.width_scores)
        parts.append({**summary.of_draws(values, no_positive[part]), "note": notes})
    table = pd.DataFrame({name: np.concatenate([part[name] for part in parts]) for name in parts[0]})
    if estimate is not None:
        table["estimate"] = summary.of_draws(rows.prevalence(estimate), no_positive)["estimate"]
    return table
