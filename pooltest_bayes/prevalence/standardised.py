"""The population's prevalence at chosen values of some covariates, averaged over one mix of the others."""

from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ..core.arrays import Floats, Ints
from ..data.groups import group_rows
from ..formula.parameters import Fit, Parameters
from .rows import Averages, Rows

_MOST_SCORED, _SCORING_DRAWS = 12_000, 8


@dataclass(frozen=True, eq=False)
class Mix:
    """Combinations of the other covariates, and the share of specimens that each stands for."""

    rows: pd.DataFrame
    shares: Floats
    complete: bool = True  # false if separation left some without an estimate

    @classmethod
    def held(cls, values: dict[str, object]) -> "Mix":
        return cls(pd.DataFrame(index=range(1)).assign(**values), np.ones(1))


def standardised(fit: Fit, settings: pd.DataFrame, mix: Mix) -> Averages:
    """For each row of `settings`, the prevalence averaged over the same mix of the other covariates."""
    row = np.repeat(np.arange(len(settings)), len(mix.rows))
    parts = crossed(fit, settings, mix.rows)
    return Averages.of(parts, row, np.arange(len(row)), np.tile(mix.shares, len(settings)), len(settings))


def crossed(fit: Fit, settings: pd.DataFrame, others: pd.DataFrame) -> Rows:
    """Every pairing of a row of `settings` with a row of `others`, with group effects as in `get_prevalence`."""
    first, second = np.divmod(np.arange(len(settings) * len(others)), len(others))
    parts = [settings.iloc[first].reset_index(drop=True), others.iloc[second].reset_index(drop=True)]
    return Rows.at(fit, None, pd.concat(parts, axis=1))


def sampled_mix(fit: Fit, draws: Parameters, probes: pd.DataFrame, most: int) -> Mix:
    """At most `most` of the survey's own rows, whose average at each of the probes is close to that of them all."""
    pools = fit.pools
    rows, index = group_rows(pools.frame, [name for name in fit.predictor.covariates if name not in probes])
    shares = np.bincount(index, pools.size * pools.n_pools)
    if len(rows) > (n := max(most, _MOST_SCORED // len(probes))):
        order = np.random.default_rng(0).permutation(len(rows))  # so that no cycle in the rows is hit in step
        picks = order[np.searchsorted(shares[order].cumsum(), (np.arange(n) + 0.5) / n * shares.sum())]
        kept, counts = np.unique(picks, return_counts=True)
        rows, shares = rows.iloc[kept], counts.astype(float)
    if len(rows) <= most and (draws.unbounded is None or not draws.unbounded.size):
        return Mix(rows, shares / shares.sum())
    rough = replace(crossed(fit, probes, rows), averaged=False).prevalence(thinned(draws, _SCORING_DRAWS))
    scores = rough.mean(axis=0).reshape(len(probes), -1).T
    known = ~np.isnan(scores).all(axis=1) | np.isnan(scores).all()
    rows, shares, scores = rows[known], shares[known] / shares[known].sum(), scores[known]
    if len(rows) > most:
        # A row that has no estimate at a probe is set far apart, so that the average has none there either.
        relative = scores / np.maximum(shares @ np.nan_to_num(scores), 1e-300)
        kept, shares = _representatives(np.nan_to_num(relative, nan=-1e3), shares, most)
        rows = rows.iloc[kept]
    return Mix(rows, shares, bool(known.all()))


def thinned(draws: Parameters, most: int) -> Parameters:
    """At most `most` draws. They are picked at random, because a maximum-likelihood fit's come in mirrored pairs."""
    if len(draws.fixed) <= most:
        return draws
    chosen = np.random.default_rng(0).choice(len(draws.fixed), most, replace=False)
    return draws.take(chosen)


def partners(fit: Fit, names: Collection[str]) -> list[str]:
    """The other columns on which the effect of these depends: by interaction, a curve's `by`, or a group's slope."""
    formula = fit.predictor.formula
    terms = [{name for node in term for name in node.columns()} for term in formula.fixed]
    terms += [set(node.columns()) for node in formula.offsets]
    terms += [{name for node in term.inputs for name in node.columns()} | {term.by or ""} for term in formula.smooths]
    for group in formula.groups:
        slopes = {name for term in group.terms for node in term for name in node.columns()}
        terms += [slopes | set(group.own)] * bool(slopes)
    found = {name for term in terms if term & set(names) for name in term}
    return [name for name in formula.columns if name in found and name not in names]


def _representatives(scores: Floats, shares: Floats, most: int) -> tuple[Ints, Floats]:
    """Split the most varied set of rows until there are enough. The row nearest each set's mean stands for it."""

    def gaps(rows: Ints) -> Floats:
        return scores[rows] - np.average(scores[rows], axis=0, weights=shares[rows])

    sets = [np.arange(len(scores))]
    spreads = [shares @ gaps(sets[0]) ** 2]
    while len(sets) < most:
        i = int(np.argmax(np.sum(spreads, axis=1)))
        high = gaps(sets[i])[:, spreads[i].argmax()] > 0
        if high.all() or not high.any():
            break
        halves = [sets[i][high], sets[i][~high]]
        sets[i : i + 1], spreads[i : i + 1] = halves, [shares[rows] @ gaps(rows) ** 2 for rows in halves]
    nearest = [rows[np.sum(gaps(rows) ** 2, axis=1).argmin()] for rows in sets]
    return np.array(nearest), np.array([shares[rows].sum() for rows in sets])
