"""Give every parameter its prior: the one under its own name, else its term's, its class's or the default."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from threadpoolctl import threadpool_limits

from ...data.pools.checked import Pools
from ...data.pools.columns import Assay
from ...formula.levels import correlation_names, sd_names
from ...formula.predictor import Level, Predictor
from ...messages import Message, PoolTestError, option, unknown_name
from ...priors.accuracy import ACCURACY
from ...priors.joint import JointPrior
from ...priors.prior import LKJ, BoundedPrior, Prior, bound_prior, support
from ...priors.sets import FIELD, SETS, Priors, split_priors
from .default_priors import default_priors, field_coefficients


@dataclass(frozen=True)
class PriorTable:
    """The priors in force, under the names of the summary's rows."""

    scalars: Mapping[str, BoundedPrior]
    lkj: Mapping[tuple[str, tuple[int, ...]], float]  # by level and block of correlated terms
    by_name: Mapping[str, Prior]  # every row, correlations included
    split: tuple[str, ...] = ()  # a total sd and its shares, where these stand in for the levels' own sds
    joint: JointPrior | None = None  # of correlated coefficients, whose entries above are each one's prior taken alone
    set_name: str | None = None  # not known for fits saved in formats 1 and 2
    own: tuple[str, ...] = ()  # the rows whose priors are the user's own

    def with_accuracy(self, pools: Pools, assay: Assay) -> "PriorTable":
        """Add whichever of the two is a `Prior`, cut so that they can sum to more than 1."""
        given = assay.of_pools
        known = {"sensitivity": pools.sensitivity, "specificity": pools.specificity}
        best = {name: support(x)[1] if isinstance(x, Prior) else float(known[name].min()) for name, x in given.items()}
        added = {
            name: bound_prior(name, given[name], lower=max(1 - best[other], 0), upper=1)
            for name, other in (ACCURACY, ACCURACY[::-1])
            if isinstance(given[name], Prior)
        }
        by_name = {**self.by_name, **{name: bounded.prior for name, bounded in added.items()}}
        return replace(self, scalars={**self.scalars, **added}, by_name=by_name)


def resolve_priors(predictor: Predictor, given: Priors, pools: Pools) -> PriorTable:
    """Match a user's priors to parameters. A prior that would go unused is an error."""
    set_name, own = split_priors(given)
    defaults, joint = SETS[set_name] | default_priors(set_name, predictor, pools), None
    if set_name == FIELD:
        replaced = [name for name in predictor.fixed_names if own.keys() & _coefficient_keys(name)]
        with threadpool_limits(1):  # threaded sums round differently, and a seed must fix the result
            coefficients, joint = field_coefficients(predictor, pools, replaced)
        defaults |= coefficients
    chooser = _Chooser(own, defaults)
    scalars, lkj = {}, {}
    correlations: dict[str, Prior] = {}
    for name in predictor.fixed_names:
        scalars[name] = bound_prior(name, chooser.choose(_coefficient_keys(name)))
    for level in predictor.levels:
        for name in sd_names(level):
            scalars[name] = bound_prior(name, chooser.choose([name, f"sd({level.name})", "sd"]), lower=0)
        for block in level.blocks:
            if names := _block_correlations(level, block):
                # One LKJ prior covers a whole matrix, so a single correlation is named only if it is alone.
                prior = chooser.choose([*names[: len(names) == 1], f"cor({level.name})", "cor"])
                lkj[level.name, block] = _eta(names[0], prior)
                correlations |= dict.fromkeys(names, prior)
    for smooth in predictor.smooths:
        for name, (kind, scalar) in zip(smooth.scalar_names, smooth.scalars.items(), strict=True):
            prior = chooser.choose([name, f"{kind}({smooth.term.label})", kind], scalar.default)
            scalars[name] = bound_prior(name, prior, scalar.lower, scalar.upper)
    chooser.refuse_unknown()
    by_name = {name: bounded.prior for name, bounded in scalars.items()} | correlations
    rows = tuple(row for row, prior in by_name.items() if any(prior is each for each in own.values()))
    return PriorTable(scalars, lkj, by_name, joint=joint, set_name=set_name, own=rows)


def _coefficient_keys(name: str) -> list[str]:
    return [name] if name == "Intercept" else [name, re.sub(r"\[[^\]]*\]", "", name), "b"]


class _Chooser:
    """Looks priors up, and remembers which names the model answers to."""

    def __init__(self, given: Mapping[str, Prior], defaults: Mapping[str, Prior]) -> None:
        self._given, self._defaults = given, defaults
        self._known: dict[str, None] = {}

    def choose(self, keys: Sequence[str], default: Prior | None = None) -> Prior:
        """Keys run from the parameter's own name to its class."""
        self._known |= dict.fromkeys(keys)
        default = default or self._defaults.get(keys[0]) or self._defaults[keys[-1]]
        return next((self._given[key] for key in keys if key in self._given), default)

    def refuse_unknown(self) -> None:
        for key in self._given:
            if key in ACCURACY and key not in self._known:
                raise PoolTestError(Message("model.accuracy_prior", name=key, option=option(key)))
            if key not in self._known:
                raise PoolTestError(unknown_name(Message("model.prior_name"), key, self._known))


def _block_correlations(level: Level, block: tuple[int, ...]) -> list[str]:
    return [name for name, (first, _) in correlation_names(level).items() if first in block]


def _eta(name: str, prior: object) -> float:
    if not isinstance(prior, Prior) or prior.distribution != LKJ:
        raise PoolTestError(Message("model.not_lkj", name=name, family=LKJ))
    return prior.parameters["eta"]
