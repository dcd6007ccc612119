"""The density that the sampler sees: the kernel with its data, in coordinates tuned to the posterior."""

import ctypes
from dataclasses import dataclass, replace

import numpy as np

from ...core.arrays import Floats
from ...formula.cells import Cells, make_cells
from ...formula.levels import sd_names
from ...priors.accuracy import ACCURACY
from ...priors.prior import kernel_shape
from ..model.specification import Specification
from . import packing
from .kernel.density import Density, entry_points
from .kernel.records import Store
from .layout import Layout, lay_out
from .stand_in import fit_stand_in, make_design
from .warping import NO_WARP, LogDensity, climb, faint_surfaces, fit_warp

_ROUNDS, _SETTLED = 6, 0.1
_STRETCH = 0.5  # of the intercept's lower tail when no pool is positive
FEW_POSITIVES = 3  # with no more than this, groups follow their prior and are best left non-centred
_SIGNATURE = ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_int64, *[ctypes.c_void_p] * 4)


class Caller:
    """Calls the kernel from Python. Each thread needs its own."""

    def __init__(self, record: Density, layout: Layout) -> None:
        size = layout.size
        self.value, self.outside_pull = np.zeros(layout.n_values), np.zeros(size)
        self._position, self._gradient, self._result = np.zeros(size), np.zeros(size), np.zeros(1)
        self._store = Store()
        address = self._store.pack(record._replace(value_out=self.value, outside_pull=self.outside_pull))
        self._arguments = (
            size,
            *(a.ctypes.data for a in (self._position, self._gradient, self._result)),
            address,
        )
        self._function = _SIGNATURE(entry_points()[0].address)

    def __call__(self, position: Floats) -> tuple[float, Floats]:
        """The log-density and its gradient. `value` is left holding the parameters."""
        self._position[:] = position
        if self._function(*self._arguments):
            return -np.inf, np.zeros_like(self._gradient)
        return float(self._result[0]), self._gradient.copy()


@dataclass(frozen=True, eq=False)
class Target:
    """A packed model, and a position near the middle of its posterior."""

    layout: Layout
    record: Density
    centre: Floats

    @property
    def outside_slots(self) -> list[int]:
        """Slots whose priors only PyMC can evaluate."""
        return [slot for slot, bounded in self.layout.priors.items() if kernel_shape(bounded.prior) is None]

    @property
    def is_nearly_normal(self) -> bool:
        """Whether it has a standardised surface, whose hundreds of waves mostly keep their normal prior."""
        return bool(self.layout.grids) and len(self.record.coefficients.dense) > 0

    @property
    def cost(self) -> float:
        """Roughly how many cells' likelihood would take as long as one gradient."""
        return len(self.record.offset) + len(self.record.coefficients.dense) ** 3 / 250

    def values(self, positions: Floats) -> Floats:
        """The model's own parameters at positions of shape (..., slot)."""
        caller = Caller(self.record._replace(values_only=True), self.layout)
        values = np.empty((*positions.shape[:-1], self.layout.n_values))
        for index in np.ndindex(positions.shape[:-1]):
            caller(positions[index])
            values[index] = caller.value
        return values

    def log_density(self) -> LogDensity:
        """A new function from a position to the whole log-density and its gradient."""
        caller, slots = Caller(self.record, self.layout), self.outside_slots
        if not slots:
            return caller
        from ...priors.pymc_priors import compile_log_density

        outside = compile_log_density(tuple(self.layout.priors[slot].prior for slot in slots))()

        def with_outside_priors(position: Floats) -> tuple[float, Floats]:
            caller(position)
            prior, caller.outside_pull[slots] = outside(caller.value[slots])
            total, gradient = caller(position)
            caller.outside_pull[slots] = 0
            return total + float(prior), gradient

        return with_outside_priors


def make_target(spec: Specification, *, compress: bool = True, standardise: bool = True) -> Target:
    """Find plausible sds and a stand-in to match.

    With the other coordinates at zero, the kernel's density is a Laplace approximation to the marginal
    posterior of the bounded scalars. Each round climbs that, then fits the stand-in again.
    """
    cells = spec.cells if compress else make_cells(spec.predictor, spec.pools, compress=False)
    layout = lay_out(spec, cells)
    design, blocks = make_design(layout, cells), packing.pack_blocks(layout)
    scalars, likelihood = (
        packing.pack_scalars(layout),
        packing.pack_likelihood(layout, cells.outcomes, spec.link),
    )
    values = _first_values(spec, layout, cells)
    centre, point = (
        _unconstrain(layout, values),
        (values[: len(layout.sd_slot)], np.zeros(design.groups.shape[1])),
    )

    stretch = _STRETCH / np.sqrt(1 + cells.outcomes.n_positive.sum())

    def pack(standardise: bool) -> Target:
        coefficients = packing.pack_coefficients(
            layout, blocks, stand_in, values, stretch=stretch, standardise=standardise
        )
        trees = packing.pack_trees(layout, cells, design, stand_in, standardise=standardise)
        record = Density(NO_WARP, scalars, coefficients, likelihood, trees, design.offset)
        return Target(layout, record, centre)

    for _ in range(_ROUNDS):
        stand_in = fit_stand_in(layout, design, cells.outcomes, spec.link, values, point)
        point, target = (stand_in.coefficients, stand_in.effects), pack(True)
        centre = climb(target.log_density(), centre, list(layout.bounds))
        if np.abs(centre - target.centre).max() < _SETTLED:
            break
        values = target.values(centre)
    if not standardise or cells.outcomes.n_positive.sum() <= FEW_POSITIVES:
        return pack(False)
    target = pack(True)
    if not layout.grids:
        return target
    warp = fit_warp(layout, target.log_density(), centre, faint_surfaces(layout, target.record.coefficients, values))
    return replace(target, record=target.record._replace(warp=warp))


def _first_values(spec: Specification, layout: Layout, cells: Cells) -> Floats:
    """The overall prevalence and moderate sds, each moved into the bulk of its prior."""
    values = np.zeros(layout.n_values)
    values[[slot for name, slot in layout.slot.items() if name in ACCURACY]] = 0.95
    for level in spec.predictor.levels:
        size = np.sqrt(np.mean(cells.matrices.group_design[level.name] ** 2, axis=0))
        values[[layout.slot[name] for name in sd_names(level)]] = 0.5 / size
    values[[layout.slot[smooth.scalar_names[0]] for smooth in spec.predictor.smooths]] = 0.5
    if spec.has_intercept:
        overall = spec.link.predictor(np.array(cells.outcomes.rough_prevalence()))
        values[0] = overall - cells.matrices.offset.mean()
    for slot in layout.bounds.keys() & layout.priors.keys():
        prior = layout.priors[slot]
        low, middle, high = prior.quantile([1e-3, 0.5, 0.95])
        values[slot] = np.clip(values[slot], low, high) if values[slot] else middle
    return values


def _unconstrain(layout: Layout, values: Floats) -> Floats:
    """The position with these bounded scalars, and zero elsewhere."""
    position = np.zeros(layout.size)
    for slot, (lower, upper) in layout.bounds.items():
        above, below = np.log(np.maximum([values[slot] - lower, upper - values[slot]], 1e-12))
        position[slot] = below if np.isinf(lower) else above if np.isinf(upper) else above - below
    return position
