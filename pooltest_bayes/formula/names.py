"""The names of a level's parameters in summaries and priors."""

from itertools import combinations

from .predictor import Level


def sd_names(level: Level) -> list[str]:
    """One name for each of the level's terms."""
    return [f"sd({term}|{level.name})" for term in level.terms]


def correlation_names(level: Level) -> dict[str, tuple[int, int]]:
    """Each correlation that is estimated, with the positions of its two terms."""
    return {
        f"cor({level.terms[i]},{level.terms[j]}|{level.name})": (i, j)
        for block in level.blocks
        for i, j in combinations(block, 2)
    }
