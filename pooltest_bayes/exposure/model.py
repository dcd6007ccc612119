"""The estimators of Zhang and others (2012), for an exposure that is measured only in pools.

An odds ratio is the same whichever variable is the response. So the exposure's coefficients come from a pooled
regression of exposure on the outcome, its interactions and a nuisance model of the covariates.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse
from scipy.special import expit

from ..core.arrays import Floats, Ints
from ..core.links import LINKS
from ..core.outcomes import Outcomes
from ..mle.fixed import FixedFit, fit_fixed

_LOGIT = LINKS["logit"]


@dataclass(frozen=True, eq=False)
class Estimates:
    """Coefficients and their covariance. NaN marks what is not known."""

    values: Floats
    covariance: Floats
    converged: bool


@dataclass(frozen=True, eq=False)
class ExposureModel:
    """The data for a fit. People with equal values are merged into cells, and equal pools into kinds."""

    outcomes: Outcomes
    kind: Ints  # of each pool
    exposed: Floats  # each pool's result
    is_case: Floats
    covariates: Floats  # (cell, column), the intercept first
    modifiers: Floats  # the same
    nuisance: Floats
    method: str  # for the covariates: "individual", "ml", "rwu" or "none"

    def estimate(self, weights: Floats) -> Estimates:
        """Fit with each pool counted `weights` times. The order is the exposure, the covariates, the interactions."""
        n_pools, n_positive = (np.bincount(self.kind, each).astype(float) for each in (weights, weights * self.exposed))
        outcomes = replace(self.outcomes, n_pools=n_pools, n_positive=n_positive)
        found = self._individual(outcomes) if self.method == "individual" else self._pooled(outcomes)
        n_modifiers = self.modifiers.shape[1]
        order = np.r_[0, n_modifiers + 1 : len(found.values), 1:n_modifiers]
        return Estimates(found.values[order], found.covariance[np.ix_(order, order)], found.converged)

    def _individual(self, outcomes: Outcomes) -> Estimates:
        """Every exposure is known, which leaves ordinary logistic regression."""
        exposed = outcomes.shares @ outcomes.n_positive
        people = np.concatenate([exposed, outcomes.n_specimens - exposed])
        design = np.block([[self.modifiers, self.covariates], [0 * self.modifiers, self.covariates]])
        fit = _logistic(design, np.zeros(len(design)), people, people * np.tile(self.is_case, 2))
        return Estimates(_known(fit), fit.covariance, fit.converged)

    def _pooled(self, outcomes: Outcomes) -> Estimates:
        own = slice(self.modifiers.shape[1])
        first = fit_fixed(self._design(self.is_case), np.zeros(len(self.is_case)), outcomes, _LOGIT, observed=True)
        n_covariates = self.covariates.shape[1]
        values = np.concatenate([_known(first)[own], np.full(n_covariates, np.nan)])
        covariance = np.full((len(values), len(values)), np.nan)
        covariance[own, own] = first.covariance[own, own]
        rest, second = slice(own.stop, None), first
        if self.method == "ml" and not first.inestimable[own].any():
            second, slopes = self._given_exposure_model(first, outcomes.n_specimens)
            values[rest], shared = _known(second), slopes @ first.covariance
            covariance[rest, rest] = second.covariance + shared @ slopes.T
            covariance[rest, own], covariance[own, rest] = shared[:, own], shared[:, own].T
            if first.unbounded.size:
                values[rest][np.abs(slopes @ first.unbounded).max(axis=1) > 1e-4] = np.nan
        elif self.method == "rwu":
            second = self._among_unexposed(outcomes)
            values[rest], covariance[rest, rest] = _known(second), second.covariance
        return Estimates(values, covariance, first.converged and second.converged)

    def _design(self, is_case: Floats) -> Floats:
        return np.hstack([is_case[:, None] * self.modifiers, self.nuisance])

    def _given_exposure_model(self, first: FixedFit, people: Floats) -> tuple[FixedFit, Floats]:
        """The covariates' coefficients, and their slopes in those of the exposure model.

        The odds of being a case are those among the unexposed, times P(unexposed | control) / P(unexposed | case).
        """
        cases, controls = (self._design(np.full(len(people), outcome)) for outcome in (1.0, 0.0))
        in_cases, in_controls = cases @ first.coefficients, controls @ first.coefficients
        offset = np.logaddexp(0, in_cases) - np.logaddexp(0, in_controls)
        fit = _logistic(self.covariates, offset, people, people * self.is_case)
        risk = expit(offset + self.covariates @ fit.coefficients)
        offset_slopes = expit(in_cases)[:, None] * cases - expit(in_controls)[:, None] * controls
        return fit, -fit.covariance @ (self.covariates.T * people * risk * (1 - risk)) @ offset_slopes

    def _among_unexposed(self, outcomes: Outcomes) -> FixedFit:
        """Weinberg and Umbach's regression of a pool's outcome on its sums, within the negative pools."""
        sums = outcomes.members @ self.covariates
        is_case = (outcomes.members @ self.is_case > 0).astype(float)
        size = np.unique(sums[:, 0], return_inverse=True)[1]
        cases, controls = (np.bincount(size, outcomes.n_pools * each)[size] for each in (is_case, 1 - is_case))
        # A size that only cases or only controls have says nothing.
        both = (cases > 0) & (controls > 0)
        negative = (outcomes.n_pools - outcomes.n_positive) * both
        return _logistic(
            sums, np.log(np.where(both, cases, 1) / np.where(both, controls, 1)), negative, negative * is_case
        )


def _logistic(design: Floats, offset: Floats, trials: Floats, events: Floats) -> FixedFit:
    # Rows of no weight keep the design of full rank, so that a column without data shows as a flat direction.
    padding = np.zeros(design.shape[1] if np.linalg.matrix_rank(design) < design.shape[1] else 0)
    design = np.vstack([design, np.eye(len(padding), design.shape[1])])
    offset, trials, events = (np.concatenate([each, padding]) for each in (offset, trials, events))
    singles = sparse.eye_array(len(design), format="csr")
    outcomes = Outcomes(singles, trials + 1e-300, events, np.ones(len(design)), np.ones(len(design)))
    return fit_fixed(design, offset, outcomes, _LOGIT, observed=True)


def _known(fit: FixedFit) -> Floats:
    return np.where(fit.inestimable, np.nan, fit.coefficients)
