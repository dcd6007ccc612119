"""Which named set a fit's priors come from. For a fit saved without that name, the priors themselves tell."""

from ...messages import Message
from ...priors.prior import Prior
from ...priors.sets import FIELD, POOLTESTR
from .prior_table import resolve_priors
from .specification import Specification


def find_set(spec: Specification) -> tuple[str | None, dict[str, Prior]]:
    """The set that gave most of the priors, or None if neither gave any, and the priors that are not from it."""
    if name := spec.priors.set_name:
        return name, {row: spec.priors.by_name[row] for row in spec.priors.own}
    sets = {name: resolve_priors(spec.predictor, name, spec.pools).by_name for name in (POOLTESTR, FIELD)}
    used = spec.priors.by_name
    own = {
        name: {row: used[row] for row, usual in priors.items() if row in used and used[row] != usual}
        for name, priors in sets.items()
    }
    if own[POOLTESTR].keys() == own[FIELD].keys() and own[FIELD]:
        return None, own[FIELD]
    name = min(own, key=lambda each: len(own[each]))
    return name, own[name]


def name_fit_priors(spec: Specification) -> Message:
    """The sentence that names the set, and the parameters whose priors differ from it."""
    name, own = find_set(spec)
    if name is None:
        return Message("assumptions.unnamed")
    return Message("assumptions.named_except" if own else "assumptions.named", name=name, names=list(own))
