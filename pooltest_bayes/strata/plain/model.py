"""The model behind `pool_prev`: its priors, its columns, and draws from a table that it made."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import expit, logit

from ...core.arrays import Floats, Ints
from ...core.options import check_proportion
from ...data.pools.checked import NUMBERS
from ...data.pools.columns import Assay
from ...messages import Message, PoolTestError
from ...prevalence.intervals import Summary
from ...priors.prior import BoundedPrior, Prior, bound_prior
from ..methods import Method, PlainMethod
from ..record import StrataRecord
from .accuracy import accuracy_grid
from .counts import Counts
from .posterior import Posterior, Shapes, batches, posterior, take_strata, to_prevalence


@dataclass(frozen=True)
class PlainPriors:
    """The priors on prevalence given presence, on absence, and on whichever of the accuracies is uncertain."""

    shapes: Shapes
    absent: float
    accuracy: dict[str, BoundedPrior]

    def batches(self, counts: Counts) -> list[Ints]:
        """Strata that can be integrated together. With a prior on the test, each has its own grid."""
        return list(np.arange(counts.n_strata)[:, None]) if self.accuracy else batches(counts)

    def prob_absent(self, fit: Posterior) -> Floats:
        """The posterior probability of zero prevalence."""
        return expit(logit(self.absent) + fit.log_zero - fit.log_evidence)


def check_priors(prior: object, prior_absent: object, assay: Assay) -> PlainPriors:
    """Check the options that set priors."""
    shapes = None
    if isinstance(prior, Prior) and prior.distribution == "Beta" and set(prior.parameters) == {"alpha", "beta"}:
        shapes = (prior.parameters["alpha"], prior.parameters["beta"])
    elif prior is not None:
        raise PoolTestError(Message("strata.not_beta", value=repr(prior)))
    accuracy = {name: bound_prior(name, value, 0, 1) for name, value in assay.priors.items()}
    return PlainPriors(shapes, check_proportion("prior_absent", prior_absent, zero=True), accuracy)


def method_priors(method: Method) -> PlainPriors:
    assert isinstance(method, PlainMethod)
    return check_priors(method.prior, method.prior_absent, method.assay)


def integrate_strata(counts: Counts, priors: PlainPriors) -> tuple[Posterior, bool]:
    """The posterior of one of `PlainPriors.batches`, and whether its integration settled."""
    if not priors.accuracy:
        return posterior(counts, priors.shapes, normalise=priors.absent > 0), True
    grid = accuracy_grid(counts, priors.shapes, priors.accuracy, priors.absent > 0)
    return grid.marginal(), grid.settled


def plain_limits(record: StrataRecord, table: pd.DataFrame, threshold: float) -> pd.DataFrame:
    """The equal-tailed limits and `prob_below` of each row, whatever its pools' results."""
    summary = Summary(record.method.summary.level, threshold=threshold)
    limits = two_sided_table(record_counts(record, table), method_priors(record.method), summary)
    return limits[["lower", "upper", "prob_below"]].set_axis(table.index)


def two_sided_table(counts: Counts, priors: PlainPriors, summary: Summary) -> pd.DataFrame:
    """Each stratum's `posterior_columns`, with equal tails even where its pools all agree."""
    fits = (integrate_strata(take_strata(counts, rows), priors)[0] for rows in priors.batches(counts))
    return pd.concat([pd.DataFrame(posterior_columns(fit, priors, summary)) for fit in fits], ignore_index=True)


def posterior_columns(
    fit: Posterior, priors: PlainPriors, summary: Summary, counts: Counts | None = None
) -> dict[str, Floats]:
    """Summaries of the whole posterior, its mass at zero included. Without `counts`, no interval is one-sided."""
    absent = priors.prob_absent(fit)

    def quantile(share: Floats) -> Floats:
        rest = (share - absent) / np.maximum(1 - absent, 1e-300)
        return np.where(rest > 0, to_prevalence(fit.present.quantile(rest)), 0.0)

    def share_below(limit: float) -> Floats:
        return absent + (1 - absent) * fit.present.cdf(np.full(len(absent), np.log(-np.log1p(-limit))))

    estimate = quantile(np.array(0.5)) if summary.point == "median" else (1 - absent) * fit.present.mean(to_prevalence)
    if counts is None:
        columns = summary.columns(estimate, quantile, share_below, False)
    else:
        n_positive, n_pools = counts.total(counts.n_positive), counts.total(counts.n_pools)
        columns = summary.columns(estimate, quantile, share_below, n_positive == 0, n_positive == n_pools)
    return {**columns, "prob_absent": absent if priors.absent else np.full(len(absent), np.nan)}


def plain_draws(record: StrataRecord, table: pd.DataFrame, n_draws: int, rng: np.random.Generator) -> Floats:
    """Joint posterior draws (draw, row) of prevalence for a `pool_prev` table.

    Strata of one result column share a test: in each draw, its accuracy is at the same quantile in all of them.
    """
    method, counts = record.method, record_counts(record, table)
    priors = method_priors(method)
    tests = table["result"].tolist() if method.by_pathogen else [None] * len(table)
    shares = {test: rng.random((len(priors.accuracy), n_draws)) for test in dict.fromkeys(tests)}
    draws = np.empty((n_draws, len(table)))
    for rows in priors.batches(counts):
        batch = take_strata(counts, rows)
        if priors.accuracy:
            grid = accuracy_grid(batch, priors.shapes, priors.accuracy, priors.absent > 0)
            fit, x = grid.marginal(), grid.given.present.draw(grid.pick(shares[tests[rows[0]]]), rng)[:, None]
        else:
            fit = posterior(batch, priors.shapes, normalise=priors.absent > 0)
            x = np.column_stack([fit.present.draw(np.full(n_draws, i), rng) for i in range(len(rows))])
        draws[:, rows] = np.where(rng.random(x.shape) < priors.prob_absent(fit), 0.0, to_prevalence(x))
    return draws


def record_counts(record: StrataRecord, table: pd.DataFrame) -> Counts:
    """The pools behind the tested rows of a `pool_prev` table. A prior on the test is at its median."""
    payloads = [kinds for kinds in record.payloads(table) if kinds is not None]
    if not payloads:
        raise PoolTestError(Message("record.no_rows"))
    numbers = dict(zip(NUMBERS, np.concatenate(payloads, dtype=float).T, strict=True))
    stratum = np.repeat(np.arange(len(payloads)), [len(kinds) for kinds in payloads])
    return Counts(**numbers, stratum=stratum, n_strata=len(payloads))
