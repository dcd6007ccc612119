"""The sampler's settings."""

import math
import secrets
from dataclasses import dataclass

from ...core.options import check_count, check_proportion


@dataclass(frozen=True)
class Sampler:
    """The sampler's settings."""

    draws: int
    tune: int
    chains: int
    seed: int
    target_accept: float
    may_retry: bool
    thin: int = 1  # steps taken for each draw kept
    retries: int = 0
    max_step: float = math.pi  # nutpie's own limit


@dataclass(frozen=True)
class Running:
    """How the work is done. None of it changes the posterior, so a saved fit does not keep it."""

    cores: int | None = None
    progress: bool | None = None
    compress: bool = True
    standardise: bool = True


def check_sampler(draws: int, tune: int, chains: int, seed: int | None, target_accept: float | None) -> Sampler:
    """Check the settings. A missing seed is chosen here, so that every fit can be repeated."""
    return Sampler(
        draws=check_count("draws", draws, minimum=10),
        tune=check_count("tune", tune, minimum=10),
        chains=check_count("chains", chains),
        seed=secrets.randbelow(2**31) if seed is None else check_count("seed", seed, minimum=0),
        target_accept=0.8 if target_accept is None else check_proportion("target_accept", target_accept),
        may_retry=target_accept is None,
    )
