"""The term gp(): a Gaussian process over one input or two, with an sd and a length scale."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from ...core.arrays import Floats, Ints
from ...data.roles.infer import longitude_position
from ...data.roles.roles import Roles
from ...messages import FormulaError, Message
from ...priors.prior import Prior
from ..functions import true_or_false
from .build import Inputs, Scalar, Settings, Smooth, make_projection, refuse_few_values
from .process import LEAST_LOG_SCALE, Process, make_process
from .terms import Reader, SmoothTerm, basis_size_up_to, number_above, one_of

_SMOOTHNESS = {"expquad": 0.0, "matern32": 1.5, "matern52": 2.5}  # Matern's nu, with 0 standing for infinity


@dataclass(frozen=True, eq=False)
class ProcessSmooth(Smooth):
    """Its one setting is the position of the `longitude` among the inputs, which is None unless they are degrees."""

    READERS: ClassVar[dict[str, Reader]] = {
        "k": basis_size_up_to(2000),
        "cov": one_of(_SMOOTHNESS),
        "c": number_above(1),
        "lonlat": true_or_false,
    }
    MOST_INPUTS = 2

    basis: Process

    @classmethod
    def choose_settings(cls, term: SmoothTerm, frame: pd.DataFrame, roles: Roles) -> Settings:
        longitude, lonlat = longitude_position(term.plain_columns, roles), term.options.get("lonlat")
        if lonlat is None:
            return {"longitude": longitude}
        if lonlat and len(term.inputs) != 2:
            raise FormulaError(Message("smooth.lonlat_needs_two", term=term.node))
        return {"longitude": (longitude or 0) if lonlat else None}

    @classmethod
    def make_inputs(cls, term: SmoothTerm, settings: Settings, frame: pd.DataFrame) -> Inputs:
        inputs = super().make_inputs(term, settings, frame)
        if settings["longitude"] is None:
            return inputs
        return replace(inputs, projection=make_projection(term, settings["longitude"], inputs.read(frame)))

    @classmethod
    def make_basis(cls, term: SmoothTerm, settings: Settings, inputs: Inputs, x: Floats, level: str | None) -> Process:
        refuse_few_values(term, x, level)
        options = term.options
        return make_process(x, options.get("k"), options.get("c"), _SMOOTHNESS[options.get("cov", "expquad")])

    @property
    def scalars(self) -> dict[str, Scalar]:
        mu, sigma = self.basis.length_prior
        return {"sd": Scalar(), "length": Scalar(Prior("LogNormal", mu=mu, sigma=sigma))}

    def symbolic_coefficients(self, standard: Any, scalars: Sequence[Any]) -> Any:
        import pymc as pm

        (sd, length), basis = scalars, self.basis
        family = {0: pm.gp.cov.ExpQuad, 1.5: pm.gp.cov.Matern32, 2.5: pm.gp.cov.Matern52}[basis.smoothness]
        density = family(len(basis.centre), ls=length).power_spectral_density(basis.frequencies)
        return sd * pm.math.sqrt(pm.math.maximum(density, np.exp(2 * LEAST_LOG_SCALE))) * standard

    @property
    def spectrum(self) -> Floats:
        return self.basis.spectrum

    @property
    def grid(self) -> Ints | None:
        """A surface's waves by their order along each input. Each row ends in -1s where higher ones were left out."""
        if len(self.term.inputs) != 2:
            return None
        first, second = (np.unique(along, return_inverse=True)[1] for along in self.basis.frequencies.T)
        grid = np.full((first.max() + 1, second.max() + 1), -1)
        grid[first, second] = np.arange(self.basis.width)
        return grid

    def for_prediction(self, coefficients: Floats, scalars: Sequence[Floats], rng: np.random.Generator) -> Floats:
        """Far from the data the process returns to its prior, by the last column of `Process.matrix`."""
        return np.column_stack([coefficients, scalars[0] * rng.normal(size=len(coefficients))])

    def cautions(self, scalars: Sequence[Floats]) -> list[Message]:
        if np.median(scalars[1]) < self.shortest_length:
            return [Message("smooth.basis_too_small", term=self.label, k=2 * self.basis.width)]
        return []

    def describe(self) -> list[Message]:
        return [Message("smooth.in_kilometres", term=self.term.label)] if self.inputs.projection else []

    @property
    def shortest_length(self) -> float:
        return self.basis.shortest_length
