"""Convergence diagnostics, and what to do when they are poor."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
import xarray as xr

from ...messages import Message, option, sentences
from .settings import Sampler

MOST_R_HAT, LEAST_ESS = 1.01, 400
# Among hundreds of group effects, one would pass 1.01 by chance.
MOST_EFFECT_R_HAT = 1.05

_ACCEPTS, _MAP_ACCEPT = (0.95, 0.99), 0.87
_SHRINK = 3
_MOST_RETRIES, _MOST_THINNING, _MOST_STORED = 4, 10, 50_000_000
_QUICK_RUN, _LONG_RUN = 2e8, 2e9  # gradients x `Target.cost`: a few seconds, and up to a minute


def diagnose(draws: xr.DataArray) -> pd.DataFrame:
    """Rank-normalised R-hat and effective sample sizes of draws (chain, draw, parameter)."""
    from arviz_stats.base import array_stats

    values, axes = draws.to_numpy(), {"chain_axis": 0, "draw_axis": 1}
    # R-hat needs two chains, so a single one is compared with itself in halves.
    halves = values if len(values) > 1 else values[:, : values.shape[1] // 2 * 2].reshape(2, -1, values.shape[2])
    columns = {
        "r_hat": array_stats.rhat(halves, **axes),
        "ess_bulk": array_stats.ess(values, method="bulk", **axes),
        "ess_tail": array_stats.ess(values, method="tail", prob=(0.05, 0.95), **axes),
    }
    return pd.DataFrame(columns, index=draws["parameter"].to_numpy())


def largest_split_r_hat(draws: np.ndarray) -> float:
    """Classic split R-hat, for all the variables of draws (chain, draw, ...) at once."""
    length = draws.shape[1] // 2
    halves = [half for chain in draws for half in (chain[:length], chain[-length:])]
    within = np.mean([half.var(axis=0, ddof=1) for half in halves], axis=0)
    between = np.var([half.mean(axis=0) for half in halves], axis=0, ddof=1)
    with np.errstate(divide="ignore", invalid="ignore"):
        return float(np.sqrt((length - 1) / length + between / within).max())


def first_attempt(sampler: Sampler, *, is_sparse: bool, has_map: bool) -> Sampler:
    """Start with smaller steps where long ones often diverge.

    That happens with group effects and few positive pools, and less severely with a map.
    """
    if not sampler.may_retry or not (is_sparse or has_map):
        return sampler
    return replace(sampler, target_accept=_ACCEPTS[-1] if is_sparse else _MAP_ACCEPT)


def next_attempt(
    sampler: Sampler, table: pd.DataFrame, divergences: int, *, step: float, work: float, size: int
) -> Sampler | None:
    """Settings that should do better, or None to stop.

    Sampling is cheap, so divergences are met with smaller steps, and slow mixing with longer, thinned chains.
    `step` is the last run's step size, `work` its cost and `size` a draw's length.
    """
    n_draws = sampler.chains * sampler.draws
    # Shares of the draws, since a user who asks for few draws cannot have many effective ones.
    shortfall = 0.1 * n_draws / np.nan_to_num(table[["ess_bulk", "ess_tail"]].to_numpy().min(), nan=1.0)
    if work < _QUICK_RUN:
        shortfall = max(shortfall, 0.25 * n_draws / np.nan_to_num(table["ess_bulk"].to_numpy().min(), nan=1.0))
    if n_draws >= 10 * LEAST_ESS and not table["r_hat"].max() <= MOST_R_HAT:
        shortfall = max(shortfall, 1.3)
    thin, accept, max_step = sampler.thin, sampler.target_accept, sampler.max_step
    # Divergences come first: smaller steps may mend the mixing too.
    if shortfall > 1 and not divergences:
        thin = max(thin, min(math.ceil(1.5 * shortfall * thin), _MOST_THINNING, _MOST_STORED // (n_draws * size)))
    if divergences and accept < _ACCEPTS[-1]:
        accept = next(higher for higher in _ACCEPTS if higher > accept)
    elif divergences:
        # A still higher target barely moves the step, as warm-up seldom meets the tail that diverges.
        max_step = step / _SHRINK
    unchanged = thin == sampler.thin and not divergences
    is_exhausted = sampler.retries == _MOST_RETRIES or (sampler.retries > 0 and work > _LONG_RUN)
    if unchanged or is_exhausted or not sampler.may_retry:
        return None
    return replace(sampler, thin=thin, target_accept=accept, max_step=max_step, retries=sampler.retries + 1)


def convergence_status(problems: Sequence[str], chains: int) -> Message:
    if problems:
        return Message("sampler.not_converged", problems=problems)
    return Message("sampler.converged" if chains > 1 else "sampler.halves_agree")


def convergence_problems(table: pd.DataFrame, effect_r_hat: float, divergences: int, sampler: Sampler) -> list[Message]:
    """One message for each problem and a last one with the remedy; nothing if all is well."""
    problems, settings = [], []
    r_hat = table["r_hat"].fillna(np.inf)
    ess = table[["ess_bulk", "ess_tail"]].min(axis=1).fillna(0)
    if r_hat.max() > MOST_R_HAT:
        problems.append(
            Message("sampler.r_hat", n=sampler.chains, r_hat=r_hat.max(), parameter=r_hat.idxmax(), limit=MOST_R_HAT)
        )
    elif not effect_r_hat <= MOST_EFFECT_R_HAT:
        problems.append(Message("sampler.effect_r_hat", n=sampler.chains, r_hat=effect_r_hat))
    if ess.min() < LEAST_ESS:
        problems.append(Message("sampler.few_effective_draws", parameter=ess.idxmin(), ess=ess.min(), needed=LEAST_ESS))
    if problems:
        settings += [option("draws", max(1000, 4 * sampler.draws)), option("tune", max(1000, 2 * sampler.tune))]
    if divergences:
        problems.append(Message("sampler.diverged", n=divergences, total=sampler.chains * sampler.draws))
        if sampler.target_accept < _ACCEPTS[-1]:
            settings.append(option("target_accept", _ACCEPTS[-1]))
    if not problems:
        return []
    remedy = Message("sampler.fit_again", settings=settings) if settings else Message("sampler.simplify")
    has_sd = any(str(name).startswith("sd(") for name in table.index)
    return [*problems, sentences(remedy, Message("sampler.narrower_sd") if has_sd else None)]
