"""The model behind `pool_prev`: its priors, its columns, and draws from a table that it made."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import expit, logit

from ...core.arrays import Floats
from ...core.errors import PoolTestError
from ...core.options import check_proportion
from ...prevalence.intervals import Summary
from ...priors.prior import BoundedPrior, Prior, bound_prior, restore
from ..record import Record
from ..split import NUMBERS
from .accuracy import accuracy_grid
from .counts import Counts
from .posterior import Posterior, Shapes, batches, posterior, take_strata, to_prevalence


@dataclass(frozen=True)
class PlainPriors:
    """The priors on prevalence given presence, on absence, and on whichever of the accuracies is uncertain."""

    shapes: Shapes
    absent: float
    accuracy: dict[str, BoundedPrior]

    def prob_absent(self, fit: Posterior) -> Floats:
        """The posterior probability of zero prevalence."""
        return expit(logit(self.absent) + fit.log_zero - fit.log_evidence)


def check_priors(prior: object, prior_absent: object, sensitivity: object, specificity: object) -> PlainPriors:
    """Check the options that set priors."""
    shapes = None
    if isinstance(prior, Prior) and prior.distribution == "Beta" and set(prior.parameters) == {"alpha", "beta"}:
        shapes = (prior.parameters["alpha"], prior.parameters["beta"])
    elif prior is not None:
        raise PoolTestError(f"prior must be None (Jeffreys) or like Prior('Beta', alpha=1, beta=99), not {prior!r}.")
    given = {"sensitivity": sensitivity, "specificity": specificity}
    accuracy = {name: bound_prior(name, value, 0, 1) for name, value in given.items() if isinstance(value, Prior)}
    return PlainPriors(shapes, check_proportion("prior_absent", prior_absent, zero=True), accuracy)


def posterior_columns(fit: Posterior, priors: PlainPriors, summary: Summary, counts: Counts) -> dict[str, Floats]:
    """Summaries of the whole posterior, its mass at zero included."""
    absent, level = priors.prob_absent(fit), summary.level
    n_positive = np.bincount(counts.stratum, counts.n_positive)
    zero = (n_positive == 0) & (summary.all_negative == "zero")
    full = n_positive == np.bincount(counts.stratum, counts.n_pools)

    def quantile(share: Floats | float) -> Floats:
        rest = (share - absent) / np.maximum(1 - absent, 1e-300)
        return np.where(rest > 0, to_prevalence(fit.present.quantile(rest)), 0.0)

    estimate = quantile(0.5) if summary.point == "median" else (1 - absent) * fit.present.mean(to_prevalence)
    columns = {
        "estimate": np.where(zero, 0.0, estimate),
        "lower": np.where(zero, 0.0, quantile(np.where(full, 1 - level, (1 - level) / 2))),
        "upper": np.where(full, 1.0, quantile(np.where(zero, level, (1 + level) / 2))),
    }
    if summary.threshold is not None:
        below = fit.present.cdf(np.full(len(absent), np.log(-np.log1p(-summary.threshold))))
        columns["prob_below"] = absent + (1 - absent) * below
    return {**columns, "prob_absent": absent if priors.absent else np.full(len(absent), np.nan)}


def plain_draws(record: Record, table: pd.DataFrame, n_draws: int, rng: np.random.Generator) -> Floats:
    """Joint posterior draws (draw, row) of prevalence for a `pool_prev` table.

    Strata of one result column share a test: in each draw, its accuracy is at the same quantile in all of them.
    """
    options, counts = record.options, record_counts(record, table)
    prior, sensitivity, specificity = (restore(options[name]) for name in ("prior", "sensitivity", "specificity"))
    priors = check_priors(prior, options["prior_absent"], sensitivity, specificity)
    tests = table["result"].tolist() if isinstance(options["result"], list) else [None] * len(table)
    shares = {test: rng.random((len(priors.accuracy), n_draws)) for test in dict.fromkeys(tests)}
    draws = np.empty((n_draws, len(table)))
    for rows in np.arange(len(table))[:, None] if priors.accuracy else batches(counts):
        batch = take_strata(counts, rows)
        if priors.accuracy:
            grid = accuracy_grid(batch, priors.shapes, priors.accuracy, priors.absent > 0)
            fit, x = grid.marginal(), grid.given.present.draw(grid.pick(shares[tests[rows[0]]]), rng)[:, None]
        else:
            fit = posterior(batch, priors.shapes, normalise=priors.absent > 0)
            x = np.column_stack([fit.present.draw(np.full(n_draws, i), rng) for i in range(len(rows))])
        draws[:, rows] = np.where(rng.random(x.shape) < priors.prob_absent(fit), 0.0, to_prevalence(x))
    return draws


def record_counts(record: Record, table: pd.DataFrame) -> Counts:
    """The pools behind the rows of a `pool_prev` table. An accuracy with a prior is at that prior's median."""
    payloads = record.payloads(table)
    if not payloads:
        raise PoolTestError("The table has no rows. Check how it was filtered.")
    numbers = dict(zip(NUMBERS, np.concatenate(payloads, dtype=float).T, strict=True))
    stratum = np.repeat(np.arange(len(payloads)), [len(kinds) for kinds in payloads])
    return Counts(**numbers, stratum=stratum, n_strata=len(payloads))
