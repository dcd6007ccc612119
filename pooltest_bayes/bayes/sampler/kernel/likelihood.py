"""The pooled likelihood of the cells' linear predictors, and its gradient."""

import math
from typing import NamedTuple

from ....core.links import JOIN_ETA, JOIN_LOGIT, JOIN_SLOPE
from .elementary import dot, exp_and_expm1, log, log1p
from .records import Index, Vector, compiled, compiled_in_order, reader
from .views import empty, zeros

LINK_CODES = ("logit", "cloglog", "loglogit")


class Likelihood(NamedTuple):
    """A term is a count of like results, each of chance if_clear x Q + if_infected x (1 - Q), Q = exp(-load)."""

    link: int
    clear: Vector  # per cell: specimens in negative pools of a fully sensitive test, which need no term
    n_clear: int  # how many pools those are
    n_positive_terms: int  # the positive terms come first
    n_results: Vector
    if_clear: Vector
    if_infected: Vector
    # Each entry puts `specimens` of a cell into a term. With one entry per term, `term` is empty.
    term: Index
    cell: Index
    specimens: Vector
    # Cells whose specimens were retested; see core/retests.py.
    retested: Index
    ratio: Vector
    n_retested: Vector


read_likelihood = reader(Likelihood)


@compiled_in_order
def _hazards(link: int, eta: Vector, hazard: Vector, slope: Vector) -> None:
    if link == 0:
        for c in range(len(eta)):
            hazard[c] = exp_and_expm1(-abs(eta[c]))[0]
        for c in range(len(eta)):
            x, odds = eta[c], hazard[c]
            hazard[c] = (x if x > 0.0 else 0.0) + log1p(odds)
            slope[c] = (1.0 if x > 0.0 else odds) / (1.0 + odds)
    elif link == 1:
        for c in range(len(eta)):
            hazard[c] = slope[c] = exp_and_expm1(eta[c])[0]
    else:
        for c in range(len(eta)):
            if eta[c] <= JOIN_ETA:
                p = exp_and_expm1(eta[c])[0]
                hazard[c], slope[c] = -math.log1p(-p), p / (1.0 - p)
            else:
                x = JOIN_LOGIT + JOIN_SLOPE * (eta[c] - JOIN_ETA)
                hazard[c], slope[c] = x + math.log1p(math.exp(-x)), JOIN_SLOPE / (1.0 + math.exp(-x))


@compiled_in_order
def _apply_retests(data: Likelihood, hazard: Vector, slope: Vector, retest_pull: Vector) -> float:
    """Update the hazards and their slopes, and return the retests' own log-likelihood."""
    total = 0.0
    for r in range(len(data.retested)):
        c = data.retested[r]
        clear, less_one = exp_and_expm1(-hazard[c])
        chance = clear - data.ratio[r] * less_one
        rate = data.ratio[r] / chance
        total += data.n_retested[r] * math.log(chance)
        retest_pull[r] = data.n_retested[r] * (rate - 1.0) * slope[c]
        hazard[c] = math.log1p(-data.ratio[r] * less_one / clear) if clear > 1e-200 else hazard[c] + math.log(chance)
        slope[c] *= rate
    return total


@compiled_in_order
def _chances(load: Vector, if_clear: Vector, if_infected: Vector, clear: Vector, chance: Vector) -> None:
    for t in range(len(load)):
        q, q_less_one = exp_and_expm1(-load[t])
        clear[t] = q
        chance[t] = if_clear[t] * q - if_infected[t] * q_less_one


@compiled_in_order
def _logs(x: Vector, out: Vector) -> None:
    for t in range(len(x)):
        out[t] = log(x[t])


@compiled
def _with_accuracy(known: Vector, n_positive_terms: int, positive: float) -> Vector:
    """The chance of each term's result, given the chance of a positive one."""
    chances = empty(len(known))
    for t in range(len(known)):
        chances[t] = positive if t < n_positive_terms else 1.0 - positive
    return chances


@compiled
def _loads(data: Likelihood, hazard: Vector) -> Vector:
    load = zeros(len(data.n_results))
    if len(data.term) == 0:
        for t in range(len(load)):
            load[t] = data.specimens[t] * hazard[data.cell[t]]
    for e in range(len(data.term)):
        load[data.term[e]] += data.specimens[e] * hazard[data.cell[e]]
    return load


@compiled
def _spread(data: Likelihood, load_pull: Vector, hazard_pull: Vector) -> None:
    if len(data.term) == 0:
        for t in range(len(load_pull)):
            hazard_pull[data.cell[t]] += data.specimens[t] * load_pull[t]
    for e in range(len(data.term)):
        hazard_pull[data.cell[e]] += data.specimens[e] * load_pull[data.term[e]]


@compiled
def log_likelihood(
    data: Likelihood, eta: Vector, eta_pull: Vector, se_slot: int, sp_slot: int, value: Vector, pull: Vector
) -> float:
    """Return the log-likelihood and fill `eta_pull`. A slot of -1 means that the accuracy is known."""
    n_cells, n_terms, n_positive = len(eta), len(data.n_results), data.n_positive_terms
    hazard, slope = empty(n_cells), empty(n_cells)
    _hazards(data.link, eta, hazard, slope)
    retest_pull = empty(len(data.retested))
    total = _apply_retests(data, hazard, slope, retest_pull)
    if_infected, if_clear = data.if_infected, data.if_clear
    if se_slot >= 0:
        if_infected = _with_accuracy(if_infected, n_positive, value[se_slot])
    if sp_slot >= 0:
        if_clear = _with_accuracy(if_clear, n_positive, 1.0 - value[sp_slot])

    work, clear, chance = _loads(data, hazard), empty(n_terms), empty(n_terms)
    _chances(work, if_clear, if_infected, clear, chance)
    _logs(chance, work)
    total += dot(data.n_results, work, n_terms) - dot(data.clear, hazard, n_cells)

    for t in range(n_terms):
        work[t] = data.n_results[t] * (if_infected[t] - if_clear[t]) * clear[t] / chance[t]
    for c in range(n_cells):
        eta_pull[c] = -data.clear[c]
    _spread(data, work, eta_pull)
    for c in range(n_cells):
        eta_pull[c] *= slope[c]
    for r in range(len(retest_pull)):
        eta_pull[data.retested[r]] += retest_pull[r]

    if se_slot >= 0 or sp_slot >= 0:
        se_pull = sp_pull = 0.0
        for t in range(n_terms):
            weight = (data.n_results[t] if t < n_positive else -data.n_results[t]) / chance[t]
            se_pull += weight * (1.0 - clear[t])
            sp_pull -= weight * clear[t]
        if se_slot >= 0:
            pull[se_slot] += se_pull
        if sp_slot >= 0:
            total += data.n_clear * math.log(value[sp_slot])
            pull[sp_slot] += sp_pull + data.n_clear / value[sp_slot]
    return total
