"""A paragraph of methods for each kind of result, ready for a paper."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from ....bayes.fit import BayesFit
from ....bayes.pymc_fit import PyMCFit
from ....core.versions import software
from ....core.words import counted
from ....formula.parameters import Fit
from ....mle.fit import MLFit
from ....priors.accuracy import ACCURACY
from ....priors.prior import Prior
from ....strata.methods import PlainMethod
from ....strata.record import Record
from .answer import Wording

_ESTIMANDS = {
    "mean": "the mean prevalence over all possible clusters",
    "typical": "the prevalence of the median cluster",
    "surveyed": "the mean prevalence, weighted by specimens, of the clusters sampled",
}
_MODEL = (
    "A pool of s specimens at prevalence p was taken to test positive with probability "
    "Se - (Se + Sp - 1)(1 - p)^s, where Se is the sensitivity and Sp the specificity."
)


def bayesian_methods(fit: BayesFit, wording: Wording) -> str:
    if isinstance(fit, PyMCFit):
        return _extended_methods(fit, wording)
    sampler, summary = fit._sampler, fit.summary()
    thinned = f", thinned by {sampler.thin}," * (sampler.thin > 1)
    priors = {name: prior for name, prior in fit.priors.items() if name not in ACCURACY}
    return (
        "We estimated prevalence by Bayesian regression of the pooled results, "
        f"{_regression(fit, fit.priors, wording.estimand)} "
        f"The priors were: {_list_priors(priors)}. Any intercept's prior applied at the mean of the predictors. "
        f"The No-U-Turn sampler drew {counted(sampler.chains, 'chain')} of {sampler.draws:,} draws{thinned} "
        f"after {sampler.tune:,} warm-up steps, with seed {sampler.seed}. "
        f"{_convergence(summary, wording.level)} We used {fit.idata.attrs['software']}."
    )


def _extended_methods(fit: PyMCFit, wording: Wording) -> str:
    """Only the formula's part of the model is known, so the rest is named and left to its author."""
    sampler, table = fit._sampler, fit._diagnostics
    added = f" The added parameters, each on its own scale, were {', '.join(fit._own_free)}." * bool(fit._own_free)
    groups = f" Group effects were normal, and at each level we report {_ESTIMANDS[wording.estimand]} below it."
    return (
        f"We estimated prevalence by Bayesian regression, with the {fit.link} link and the formula {fit.formula}, "
        f"in a model extended in PyMC. The formula was informed by {', '.join(fit._uses)}. "
        f"[The model's author must describe its likelihood, any added priors and the sampler here.]{added} "
        "The prevalence reported is the formula's, without any term added in PyMC, and the counts of pools are those "
        f"of the table given.{groups * bool(fit.predictor.levels)} "
        f"The formula's priors were: {_list_priors(fit.priors)}. "
        "Any intercept's prior applied at the mean of the predictors. "
        f"The sampler drew {counted(sampler.chains, 'chain')} of {sampler.draws:,} draws. "
        f"{_convergence(table, wording.level)} We summarised the draws with {software()}."
    )


def _convergence(table: pd.DataFrame, level: float) -> str:
    return (
        f"The largest R-hat was {table['r_hat'].max():.3f} and the smallest "
        f"bulk effective sample size {table['ess_bulk'].min():,.0f}. We report posterior medians with "
        f"{100 * level:g}% equal-tailed credible intervals."
    )


def likelihood_methods(fit: MLFit, wording: Wording) -> str:
    level = wording.level
    how = (
        "by the Laplace approximation, with confidence intervals from a normal approximation to all the parameters"
        if fit.predictor.levels
        else "with Wald confidence intervals on the scale of the link"
    )
    return (
        f"We estimated prevalence by regression of the pooled results, {_regression(fit, {}, wording.estimand)} "
        "We fitted the model by "
        f"maximum likelihood, {how}, at the {100 * level:g}% level. We used {software('numpy', 'scipy')}."
    )


def stratified_methods(record: Record, judged: bool) -> str:
    method, summary = record.method, record.method.summary
    where = f" separately for each {' and '.join(record.keys)}" if record.keys else ""
    if isinstance(method, PlainMethod):
        prior = method.prior or "the Jeffreys prior for the pool sizes used"
        absent = f", with probability {method.prior_absent:g} of absence" if method.prior_absent else ""
        model = f"Specimens were treated as independent. The prior on prevalence was {prior}{absent}."
    else:
        model = (
            f"The logit of prevalence had a normal effect for each {' and '.join(method.hierarchy)}, and we report "
            f"{_ESTIMANDS[method.estimand]}. The priors were: {_list_priors(method.priors)}."
        )
        model += " The total variance was split over the levels by a flat Dirichlet." * ("total_sd" in method.priors)
    sampler = None if isinstance(method, PlainMethod) else method.sampler
    how = (
        f"sampled ({counted(sampler.chains, 'chain')} of {sampler.draws:,} draws, seed {sampler.seed})"
        if sampler
        else "integrated numerically"
    )
    test = " ".join(_accuracy(name, value) for name, value in method.assay.of_pools.items())
    zero = " Where no pool was positive, we give 0 with " + (
        "the same upper limit as elsewhere." if judged else "a one-sided interval."
    )
    zero *= summary.all_negative == "zero"
    return (
        f"We estimated prevalence from the pooled results{where}. {_MODEL} {test} {model} The posterior was {how}. "
        f"We report its {summary.point} with a {100 * summary.level:g}% equal-tailed credible interval.{zero} "
        f"We used {software('numpy', 'scipy')}."
    )


def _regression(fit: Fit, priors: Mapping[str, Prior], estimand: str) -> str:
    pools, parts = fit.pools, [f"with the {fit.link} link and the formula {fit.predictor.formula.text}.", _MODEL]
    if pools.pool is not None:
        parts.append("Members of a pool could differ, so (1 - p)^s was a product over them.")
    parts += [_accuracy(name, priors.get(name, getattr(pools, name))) for name in ACCURACY]
    if pools.retest is not None:
        parts.append("Individual retests had sensitivity {:g} and specificity {:g}.".format(*pools.retest_accuracy))
    if fit.predictor.levels:
        parts.append(f"Group effects were normal, and at each level we report {_ESTIMANDS[estimand]} below it.")
    return " ".join(parts)


def _accuracy(name: str, value: Any) -> str:
    if isinstance(value, Prior):
        return f"The {name} had a {value} prior."
    if isinstance(value, str):
        return f"The {name} was taken as known, from the column {value}."
    low, high = np.min(value), np.max(value)
    return f"The {name} was taken as {low:g}{f' to {high:g}, by pool' * bool(high > low)}."


def _list_priors(priors: Mapping[str, object]) -> str:
    alike: dict[str, list[str]] = {}
    for name, prior in priors.items():
        alike.setdefault(str(prior), []).append(name)
    return "; ".join(
        f"{prior} for {', '.join(names[:12])}{f' and {len(names) - 12} more' * (len(names) > 12)}"
        for prior, names in alike.items()
    )
