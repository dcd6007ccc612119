"""The likelihood of a mixed model by the Laplace approximation, with its exact gradient."""

from dataclasses import replace

import numpy as np
from scipy import linalg, sparse

from ..core.arrays import Floats
from ..core.links import Link
from ..formula.cells import Cells
from ..messages import Message
from .effects import Effects
from .factor import Factor
from .information import Information, row_products

_MOST_STEPS, _HALVINGS, _LEAST_GAIN, _LONGEST_STEP = 100, 30, 1e-9, 3.0


class Laplace:
    """The approximate likelihood. Each search for the effects' mode starts from the last, kept in `mode`."""

    def __init__(self, cells: Cells, effects: Effects, link: Link) -> None:
        self.cells, self.effects, self.link = cells, effects, link
        self.mode = np.zeros(effects.size)
        # The determinant uses the expected information, as lme4's does. With retests that has no closed form.
        self._observed = cells.outcomes.retests is not None

    def evaluate(self, coefficients: Floats, theta: Floats) -> tuple[float, Floats, Floats]:
        """The log-likelihood, and its gradients in the coefficients and in `theta`."""
        design, fixed = self.effects.design(theta), self.cells.matrices.fixed
        base = self.cells.matrices.offset + fixed @ coefficients
        height, newton = self._find_mode(base, design)
        exact = Information(self.cells.outcomes, self.link, base + design @ self.mode, observed=True)
        used = exact if self._observed else replace(exact, observed=False)
        factor = Factor(design.T @ used.times(design))

        # Half the log-determinant changes with the design, with the predictors, and through them with the mode.
        root = design @ factor.inverse_root
        pull = -used.trace_gradient(root) / 2
        shift = newton.solve(design.T @ pull)
        by_cell = exact.score + pull - exact.times((design @ shift)[:, None])[:, 0]
        at = self.effects.at_entries
        by_entry = by_cell[:, None] * at(self.mode) + exact.score[:, None] * at(shift)
        repeated = used.times(root)[np.repeat(np.arange(len(base)), by_entry.shape[1])]
        by_entry -= row_products(repeated, at(factor.inverse_root)).reshape(by_entry.shape)
        return height - factor.log_determinant / 2, fixed.T @ by_cell, self.effects.theta_gradient(by_entry)

    def information(self, coefficients: Floats, theta: Floats) -> Information:
        """The curvature that the approximation uses, at the mode for these parameters."""
        design = self.effects.design(theta)
        base = self.cells.matrices.offset + self.cells.matrices.fixed @ coefficients
        self._find_mode(base, design)
        return Information(self.cells.outcomes, self.link, base + design @ self.mode, self._observed)

    def _find_mode(self, base: Floats, design: sparse.csr_array) -> tuple[float, Factor]:
        outcomes = self.cells.outcomes

        def height(standard: Floats) -> float:
            return outcomes.log_likelihood(self.link, base + design @ standard) - float(standard @ standard) / 2

        current = height(self.mode)
        for _ in range(_MOST_STEPS):
            information = Information(outcomes, self.link, base + design @ self.mode, observed=True)
            factor, _ = positive_factor(information, design)
            gradient = design.T @ information.score - self.mode
            step = factor.solve(gradient)
            step /= max(1.0, np.abs(design @ step).max() / _LONGEST_STEP)
            gain = gradient @ step
            for _ in range(_HALVINGS):
                if (reached := height(self.mode + step)) >= current - _LEAST_GAIN:
                    break
                step /= 2
            self.mode, current = self.mode + step, reached
            if gain < _LEAST_GAIN:
                return current, factor
        raise linalg.LinAlgError(Message("mle.no_mode"))


def positive_factor(information: Information, design: sparse.csr_array) -> tuple[Factor, Information]:
    """The effects' precision, from the expected information where the observed one is not positive definite."""
    try:
        return Factor(design.T @ information.times(design)), information
    except linalg.LinAlgError:
        expected = replace(information, observed=False)
        return Factor(design.T @ expected.times(design)), expected
