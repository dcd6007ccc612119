"""Which slot of the sampler's vector holds which parameter.

The coefficients come first: the fixed ones, the effects of small levels, then the smooths'. The bounded scalars
and the trees' effects follow. Where coefficients have a joint prior, their slots hold its independent sources.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import count

import numpy as np

from ...core.arrays import Floats, Ints
from ...data.groups import first_rows, number_rows
from ...formula.cells import Cells, effect_matrix
from ...formula.levels import correlation_names, sd_names
from ...formula.predictor import Level
from ...formula.smooth.process import log_scale
from ...priors.prior import BoundedPrior
from ..model.specification import Specification

# A level with so few groups says little about its sd, and the intercept's spread then follows that sd closely.
# Such a level is standardised jointly with the fixed effects, which a tree cannot do.
_SMALL_LEVEL = 12


@dataclass(frozen=True, eq=False)
class Layout:
    """Slots, and the design of the coefficients that fill the first of them."""

    size: int
    blocks: Sequence[Floats]  # each (cell, coefficient)
    grids: Mapping[int, Ints]  # by a surface's first slot; see `Smooth.grid`
    sd_slot: Ints  # per coefficient, or -1 for a fixed one
    length_slot: Ints  # per coefficient; 0 outside a Gaussian process
    spectrum: Floats  # per coefficient, for `log_scale`; zeros outside a Gaussian process
    slot: Mapping[str, int]  # by summary row, but for correlations
    priors: Mapping[int, BoundedPrior]
    partials: Mapping[int, float]  # a partial correlation's slot, and the parameter of its symmetric beta prior
    covariance_slots: Mapping[str, Ints]  # by level; see kernel/covariance.py
    effect_start: Mapping[str, int]  # by level
    smooth_start: Mapping[str, int]  # by label
    trees: Sequence[Sequence[Level]]
    split: Sequence[int]  # see kernel/scalars.py

    @property
    def n_values(self) -> int:
        """The length of a value: the position's `size`, and any sds that derive from a total."""
        return self.size + len(self.split)

    @property
    def bounds(self) -> dict[int, tuple[float, float]]:
        """The range of each slot that has one, in slot order."""
        ranges = {slot: (prior.lower, prior.upper) for slot, prior in self.priors.items()}
        ranges |= dict.fromkeys(self.partials, (-1.0, 1.0))
        return {slot: ranges[slot] for slot in sorted(ranges) if np.isfinite(ranges[slot]).any()}

    def prior_sds(self, values: Floats, chosen: Ints | slice = slice(None)) -> Floats:
        """Each chosen coefficient's prior sd at values (..., slot). It is infinite for the fixed ones."""
        sd_slot, length_slot = self.sd_slot[chosen], self.length_slot[chosen]
        scale = np.exp(log_scale(self.spectrum[chosen], np.where(length_slot > 0, values[..., length_slot], 1.0)))
        return np.where(sd_slot < 0, np.inf, values[..., sd_slot] * scale)


def lay_out(spec: Specification, cells: Cells) -> Layout:
    """Assign the slots."""
    predictor = spec.predictor
    small = [level for level in predictor.levels if _is_small(level)]
    trees = _chains([level for level in predictor.levels if not _is_small(level)])
    fixed = cells.matrices.fixed - spec.centre
    if joint := spec.priors.joint:
        kind = number_rows(fixed)  # like rows must stay exactly alike, to be stored once
        fixed[:, joint.columns] = (fixed[first_rows(kind)][:, joint.columns] @ joint.factor)[kind]
    blocks = [
        fixed,
        *(effect_matrix(lv, cells.matrices).toarray() for lv in small),
        *(cells.matrices.smooths[smooth.label][:, : smooth.basis.width] for smooth in predictor.smooths),
    ]
    starts = np.cumsum([block.shape[1] for block in blocks]).tolist()
    effect_start = {level.name: start for level, start in zip(small, starts, strict=False)}

    free = count(starts[-1])
    slot = {name: j for j, name in enumerate(predictor.fixed_names)}
    slot |= {name: next(free) for name in spec.priors.scalars if name not in slot}
    n_partials = sum(len(correlation_names(level)) for level in predictor.levels)
    size = starts[-1] + len(slot) - starts[0] + n_partials
    for level in (level for tree in trees for level in tree):
        effect_start[level.name] = size
        size += len(level.keys) * len(level.terms)
    if spec.priors.split:
        slot |= {sd_names(level)[0]: size + i for i, level in enumerate(predictor.levels)}

    partials: dict[int, float] = {}
    covariance_slots = {}
    for level in predictor.levels:
        table = np.full((len(level.terms),) * 2, -1)
        np.fill_diagonal(table, [slot[name] for name in sd_names(level)])
        for block in level.blocks:
            for row, column in zip(*np.tril_indices(len(block), -1), strict=True):
                table[block[row], block[column]] = partial = next(free)
                # Under an LKJ prior, partial correlations are independent betas (Lewandowski and others 2009).
                partials[partial] = spec.priors.lkj[level.name, block] + (len(block) - 2 - column) / 2
        covariance_slots[level.name] = table

    sd_slot = [np.repeat(np.diag(covariance_slots[level.name]), len(level.keys)) for level in small]
    smooth_start = {smooth.label: start for smooth, start in zip(predictor.smooths, starts[len(small) :], strict=False)}
    length_slot, spectrum = np.zeros(starts[-1], dtype=np.int64), np.zeros((starts[-1], 4))
    grids = {}
    for smooth in predictor.smooths:
        sd_slot.append(np.full(smooth.basis.width, slot[smooth.scalar_names[0]]))
        if (constants := smooth.spectrum) is not None:
            own = smooth_start[smooth.label] + np.arange(smooth.basis.width)
            length_slot[own], spectrum[own] = slot[smooth.scalar_names[1]], constants
        if (grid := smooth.grid) is not None:
            grids[smooth_start[smooth.label]] = grid
    return Layout(
        size=size,
        blocks=blocks,
        grids=grids,
        sd_slot=np.concatenate([np.full(starts[0], -1), *sd_slot]),
        length_slot=length_slot,
        spectrum=spectrum,
        slot=slot,
        priors={slot[name]: prior for name, prior in spec.independent_priors.items()},
        partials=partials,
        covariance_slots=covariance_slots,
        effect_start=effect_start,
        smooth_start=smooth_start,
        trees=trees,
        split=[slot[name] for name in spec.priors.split],
    )


def _is_small(level: Level) -> bool:
    return len(level.keys) <= _SMALL_LEVEL and len(level.blocks) == len(level.terms)


def _chains(levels: Sequence[Level]) -> list[list[Level]]:
    """Split levels, given with ancestors first, into nested chains. The longest comes first."""
    if not levels:
        return []
    ending_at: dict[str, list[Level]] = {}
    for level in levels:
        above = [ending_at[name] for name in level.ancestors if name in ending_at]
        ending_at[level.name] = [*max(above, key=len, default=[]), level]
    longest = max(ending_at.values(), key=lambda chain: (len(chain), len(chain[-1].keys)))
    taken = {level.name for level in longest}
    return [longest, *_chains([level for level in levels if level.name not in taken])]


def correlation_factor(table: Ints, values: Floats) -> Floats:
    """The Cholesky factor (..., term, term) of a level's correlations, from values (..., slot)."""
    partial = np.where(np.tril(table >= 0, -1), values[..., table], np.eye(len(table)))
    remaining = np.cumprod(np.sqrt(1 - partial**2), axis=-1)
    return partial * np.concatenate([np.ones_like(remaining[..., :1]), remaining[..., :-1]], axis=-1)


def covariance_factor(table: Ints, values: Floats) -> Floats:
    """The Cholesky factor of a level's covariance."""
    return values[..., np.diag(table), None] * correlation_factor(table, values)
