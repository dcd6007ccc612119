"""A paragraph of methods for each kind of result, ready for a paper."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from ....bayes.fit import BayesFit
from ....bayes.model.prior_notes import describe_joint_prior
from ....bayes.pymc_fit import PyMCFit
from ....core.versions import software
from ....formula.parameters import Fit
from ....messages import Message, sentences
from ....mle.fit import MLFit
from ....priors.accuracy import ACCURACY
from ....priors.prior import Prior
from ....strata.methods import NestedMethod, PlainMethod
from ....strata.record import StrataRecord
from .answer import Wording

_MOST_NAMED = 12


def bayesian_methods(fit: BayesFit, wording: Wording) -> Message:
    if isinstance(fit, PyMCFit):
        return _extended_methods(fit, wording)
    sampler = fit._sampler
    priors = {name: prior for name, prior in fit.priors.items() if name not in ACCURACY}
    steps = {"draws": sampler.draws, "tune": sampler.tune, "thin": sampler.thin}
    return sentences(
        Message("methods.bayesian", link=fit.link, formula=fit.predictor.formula.text),
        _regression(fit, fit.priors, wording.estimand),
        Message("methods.priors", priors=list_priors(priors)),
        *describe_joint_prior(fit._spec),
        Message("methods.intercept"),
        Message(
            "methods.nuts_thinned" if sampler.thin > 1 else "methods.nuts", n=sampler.chains, seed=sampler.seed, **steps
        ),
        _convergence(fit.summary(), wording.level),
        Message("methods.software", software=fit.idata.attrs["software"]),
    )


def _extended_methods(fit: PyMCFit, wording: Wording) -> Message:
    """Only the formula's part of the model is known, so the rest is named and left to its author."""
    return sentences(
        Message("methods.extended", link=fit.link, formula=fit.formula, uses=fit._uses),
        Message("methods.added", names=fit._own_free) if fit._own_free else None,
        Message("methods.formula_only"),
        _groups(fit, wording.estimand),
        Message("methods.formula_priors", priors=list_priors(fit.priors)),
        *describe_joint_prior(fit._spec),
        Message("methods.intercept"),
        Message("methods.own_sampler", n=fit._sampler.chains, draws=fit._sampler.draws),
        _convergence(fit._diagnostics, wording.level),
        Message("methods.summarised", software=software()),
    )


def _convergence(table: pd.DataFrame, level: float) -> Message:
    return Message("methods.convergence", r_hat=table["r_hat"].max(), ess=table["ess_bulk"].min(), level=level)


def likelihood_methods(fit: MLFit, wording: Wording) -> Message:
    return sentences(
        Message("methods.regression", link=fit.link, formula=fit.predictor.formula.text),
        _regression(fit, {}, wording.estimand),
        Message("methods.laplace" if fit.predictor.levels else "methods.wald", level=wording.level),
        Message("methods.software", software=software("numpy", "scipy")),
    )


def stratified_methods(record: StrataRecord, judged: bool) -> Message:
    """The methods of `pool_prev` or `hier_pool_prev`. `judged` says that the report gives verdicts."""
    method, summary = record.method, record.method.summary
    sampler = None if isinstance(method, PlainMethod) else method.sampler
    zero = Message("methods.zero_two_sided" if judged else "methods.zero_one_sided")
    return sentences(
        Message("methods.strata" if record.keys else "methods.whole", columns=record.keys),
        Message("methods.model"),
        *(_accuracy(name, value) for name, value in method.assay.of_pools.items()),
        _plain_model(method) if isinstance(method, PlainMethod) else _nested_model(method),
        Message("methods.sampled", n=sampler.chains, draws=sampler.draws, seed=sampler.seed)
        if sampler
        else Message("methods.integrated"),
        Message(f"methods.point_{summary.point}", level=summary.level),
        zero if summary.all_negative == "zero" else None,
        Message("methods.software", software=software("numpy", "scipy")),
    )


def _plain_model(method: PlainMethod) -> Message:
    if method.prior:
        code = "methods.prior_absent" if method.prior_absent else "methods.prior"
    else:
        code = "methods.jeffreys_absent" if method.prior_absent else "methods.jeffreys"
    return sentences(Message("methods.independent"), Message(code, prior=method.prior, absent=method.prior_absent))


def _nested_model(method: NestedMethod) -> Message:
    return sentences(
        Message(f"methods.nested_{method.estimand}", levels=method.hierarchy),
        Message("methods.priors", priors=list_priors(method.priors)),
        Message("methods.dirichlet") if "total_sd" in method.priors else None,
    )


def _regression(fit: Fit, priors: Mapping[str, Prior], estimand: str) -> Message:
    pools, parts = fit.pools, [Message("methods.model")]
    if pools.pool is not None:
        parts.append(Message("methods.members"))
    parts += [_accuracy(name, priors.get(name, getattr(pools, name))) for name in ACCURACY]
    if pools.retest is not None:
        sensitivity, specificity = pools.retest_accuracy
        parts.append(Message("methods.retests", sensitivity=sensitivity, specificity=specificity))
    return sentences(*parts, _groups(fit, estimand))


def _groups(fit: Fit, estimand: str) -> Message | None:
    return Message(f"methods.groups_{estimand}") if fit.predictor.levels else None


def _accuracy(name: str, value: Any) -> Message:
    """How the sensitivity or the specificity, as `name` says, was given."""
    if isinstance(value, Prior):
        return Message(f"methods.prior_{name}", prior=value)
    if isinstance(value, str):
        return Message(f"methods.column_{name}", column=value)
    low, high = np.min(value), np.max(value)
    return Message(f"methods.range_{name}" if high > low else f"methods.known_{name}", low=low, high=high)


def list_priors(priors: Mapping[str, object]) -> list[Message]:
    """Each distinct prior, with the parameters that have it."""
    alike: dict[str, list[str]] = {}
    for name, prior in priors.items():
        alike.setdefault(str(prior), []).append(name)
    return [
        Message(
            "methods.prior_for_many" if len(names) > _MOST_NAMED else "methods.prior_for",
            prior=prior,
            names=names[:_MOST_NAMED],
            n=len(names) - _MOST_NAMED,
        )
        for prior, names in alike.items()
    ]
