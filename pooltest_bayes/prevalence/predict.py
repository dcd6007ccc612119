"""Prevalence at every level of a fitted regression."""

from collections import Counter
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ..core.arrays import Bools, Ints
from ..core.errors import DataError, PoolTestError, warn
from ..core.links import get_link
from ..core.options import check_choice
from ..data.groups import group_rows, match_rows
from ..data.headers import respell
from ..formula.columns import as_dates, as_numbers, column_kind
from ..formula.parameters import Fit, Parameters, linear_predictor
from ..formula.predictor import Level
from ..priors.widths import ON_LEVEL, ON_SDS, prior_notes
from .basis import Basis, attach_basis
from .effects import levels_used, names_a_group, with_implied_groups
from .intervals import Summary, refuse_clashes
from .level_tables import POPULATION, LevelTable, PrevalenceLevels
from .rows import Averages, Rows

ESTIMANDS = ("mean", "typical", "surveyed")
_UNSAMPLED = "nothing was sampled here"
_MOST_NOTED = 200


def get_prevalence(
    fit: Fit,
    *,
    newdata: pd.DataFrame | None = None,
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
    draws, tables = fit.parameter_draws(), {}
    extrapolated = None if newdata is None else _extrapolated(fit, newdata)
    for group in (None, *fit.predictor.levels):
        if group and newdata is not None and not _has_level(fit, group, newdata):
            continue
        keys, own, member, counts = _observed_rows(fit, group) if newdata is None else _new_rows(fit, group, newdata)
        rows = (
            _surveyed(fit, member, len(keys))
            if estimand == "surveyed" and fit.predictor.levels
            else replace(own, averaged=estimand == "mean")
        )
        results = _summarise(rows, draws, fit.parameter_estimate(), counts, summary).join(counts)
        if extrapolated is not None:
            results["extrapolated"] = extrapolated
        notes = results.pop("note")
        if isinstance(rows, Averages):
            notes = notes.replace(ON_SDS, ON_LEVEL).mask(counts["n_pools"] == 0, _UNSAMPLED)
        if (draws.width_scores is not None or notes.any()) and "note" not in keys:
            results["note"] = notes
        refuse_clashes(keys.columns, results.columns)
        table = pd.concat([keys, results.set_axis(keys.index)], axis=1)
        basis = Basis(level, threshold, bool(fit.problems))
        if all_negative == "zero":
            plain = _summarise(
                rows, draws, fit.parameter_estimate(), counts, replace(summary, all_negative="consistent")
            )
            basis = replace(
                basis, two_sided=np.column_stack([results["upper"], plain["upper"]])[results["estimate"] == 0].tolist()
            )
        tables[group.name if group else POPULATION] = LevelTable(
            attach_basis(table, basis), tuple(keys.columns), rows, member
        )
    if (
        draws.unbounded is not None
        and (blank := int(tables[POPULATION].table["upper"].isna().sum()))
        and draws.unbounded.size
    ):
        warn(f"Separation leaves {blank:,} of the population's rows blank. pool_reg_bayes can give them upper limits.")
    return PrevalenceLevels(tables, draws, summary, fit, estimand)


def population_notes(fit: Fit) -> list[str]:
    """What the population's table says of the priors, judged from rows spread over it."""
    draws, (_, rows, _, _) = fit.parameter_draws(), _observed_rows(fit, None)
    assert draws.width_scores is not None
    chosen = np.unique(np.linspace(0, len(rows) - 1, _MOST_NOTED).astype(np.int64))
    notes = Counter(prior_notes(rows.prevalence(draws, chosen), draws.width_scores))
    return [
        f"Overall prevalence{', in the rows so noted' * (n < len(chosen))}: {note[0].lower()}{note[1:]}"
        for note, n in notes.items()
        if note
    ]


def _extrapolated(fit: Fit, newdata: pd.DataFrame) -> Bools:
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


def _key_columns(fit: Fit, level: Level | None) -> list[str]:
    return list(dict.fromkeys([*fit.predictor.covariates, *(level.columns if level else ())]))


def _has_level(fit: Fit, level: Level, newdata: pd.DataFrame) -> bool:
    """A covariate is always there, so alone it asks for a level's table only if it names the group."""
    asked = set(level.own) - set(fit.predictor.covariates)
    return set(level.own) <= set(newdata.columns) and bool(asked or names_a_group(level, newdata.columns))


def _rows(fit: Fit, level: Level | None, frame: pd.DataFrame) -> Rows:
    """`frame` has only the table's key columns."""
    frame = with_implied_groups(fit, frame)
    kept = levels_used(fit, level, frame.columns)
    return Rows(get_link(fit.link), fit.predictor.matrices(frame, kept), kept)


def _observed_rows(fit: Fit, level: Level | None) -> tuple[pd.DataFrame, Rows, Ints, pd.DataFrame]:
    """The keys, their rows, the row that each of the fit's pools belongs to, and the counts."""
    keys, index = group_rows(fit.pools.frame, _key_columns(fit, level))
    return keys, _rows(fit, level, keys), index, fit.pools.counts(index, len(keys))


def _surveyed(fit: Fit, member: Ints, n_rows: int) -> Averages:
    places, place = group_rows(fit.pools.frame, fit.predictor.formula.columns)
    parts = Rows(
        get_link(fit.link), fit.predictor.matrices(places), tuple(level.name for level in fit.predictor.levels)
    )
    return Averages.of(parts, member, place, fit.pools.size * fit.pools.n_pools, n_rows)


def _new_rows(fit: Fit, level: Level | None, newdata: pd.DataFrame) -> tuple[pd.DataFrame, Rows, Ints, pd.DataFrame]:
    """The user's rows, with the counts of any pools that were observed there."""
    keys, covariates = newdata[[name for name in _key_columns(fit, level) if name in newdata]], fit.predictor.covariates
    rows, (seen, seen_rows, member, counts) = _rows(fit, level, keys), _observed_rows(fit, level)

    def identity(frame: pd.DataFrame, source: Rows) -> pd.DataFrame:
        group = source.matrices.group_index[level.name] if level else 0
        return frame[list(covariates)].set_axis([f"x{j}" for j in range(len(covariates))], axis=1).assign(group=group)

    match = match_rows(identity(seen, seen_rows), identity(newdata, rows))
    counts = counts.reindex(match, fill_value=0).reset_index(drop=True)
    if level:
        counts["new_group"] = rows.matrices.group_index[level.name] < 0
    row_of_seen = np.full(len(seen) + 1, -1)
    row_of_seen[match] = np.arange(len(match))
    return keys, rows, row_of_seen[member], counts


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
