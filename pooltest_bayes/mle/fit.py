"""A regression fitted by maximum likelihood."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from ..core.printing import PrintsSummary
from ..data.pools.checked import Pools
from ..formula.parameters import Parameters, describe_data
from ..formula.predictor import Predictor
from ..messages import Message, first_few
from .draws import fixed_draws, mixed_draws, plug_in
from .fixed import FixedFit
from .mixed import MixedFit
from .summary import labelled_covariance, variance_table, wald_table

_HUGE_SD = 5.0


@dataclass(frozen=True, eq=False, repr=False)
class MLFit(PrintsSummary):
    """What `pool_reg` returns. Pass it to `get_prevalence`."""

    predictor: Predictor
    pools: Pools
    link: str
    _fixed: FixedFit
    _mixed: MixedFit | None

    @property
    def formula(self) -> str:
        """The formula, as it was given."""
        return self.predictor.formula.text

    @property
    def loglik(self) -> float:
        """The maximised log-likelihood of the pools one by one, so merging rows does not change it."""
        return self._fixed.loglik

    @property
    def n_parameters(self) -> int:
        """The number of coefficients, sds and correlations."""
        return len(self._fixed.coefficients) + (len(self._mixed.theta) if self._mixed else 0)

    @property
    def aic(self) -> float:
        """Akaike's criterion. Lower is better."""
        return 2 * (self.n_parameters - self.loglik)

    @property
    def cov(self) -> pd.DataFrame:
        """The covariance of the coefficients."""
        return labelled_covariance(self._fixed.covariance, self.predictor.fixed_names, self._fixed.inestimable)

    @cached_property
    def problems(self) -> tuple[Message, ...]:
        """Sentences on separation, singular variances and failure to converge. Empty for a sound fit."""
        found = []
        if lost := np.array(self.predictor.fixed_names)[self._fixed.inestimable].tolist():
            found.append(Message("mle.separation", coefficients=first_few(lost)))
        if not self._fixed.converged:
            found.append(Message("mle.not_converged"))
        return tuple(found + (_variance_problems(self._mixed) if self._mixed else []))

    def summary(self, *, level: float = 0.95) -> pd.DataFrame:
        """Summarise each coefficient, sd and correlation, on the scale of the link.

        Parameters
        ----------
        level : float
            The confidence of each Wald interval.

        Returns
        -------
        pandas.DataFrame
            ``estimate``, ``se``, ``lower`` and ``upper``, and for coefficients ``z`` and ``p_value``.

        Examples
        --------
        >>> import pooltest_bayes as ptb
        >>> ptb.pool_reg("Result ~ Year", ptb.example_survey(), size="NumInPool").summary().shape
        (2, 6)
        """
        table = wald_table(self._fixed.coefficients, self.cov, level)
        return pd.concat([table, variance_table(self._mixed, level)]) if self._mixed else table

    # The next two are what get_prevalence needs of any fit; see formula/parameters.py.

    def parameter_draws(self) -> Parameters:
        return self._draws

    def parameter_estimate(self) -> Parameters:
        return plug_in(self._fixed, self._mixed)

    @cached_property
    def _draws(self) -> Parameters:
        return mixed_draws(self._mixed) if self._mixed else fixed_draws(self._fixed)

    def _description(self) -> list[str]:
        return [
            Message("mle.heading", formula=self.formula),
            *describe_data(self.predictor, self.pools),
            Message("mle.likelihood", link=self.link, loglik=self.loglik, aic=self.aic),
            *self.problems,
        ]


def _variance_problems(fit: MixedFit) -> list[Message]:
    table, found = variance_table(fit, 0.95), []
    for each in fit.effects.levels:
        name, factor = each.level.name, each.factor(fit.theta)
        if not np.diag(factor).all():
            edge = table["estimate"][table.index.str.endswith(f"|{name})") & table["se"].isna()].dropna()
            causes = [Message("mle.at_boundary", parameter=row, value=value) for row, value in edge.items()]
            found.append(Message("mle.singular", causes=causes or [Message("mle.dependent_effects", group=name)]))
        if np.linalg.norm(factor) > _HUGE_SD:
            found.append(Message("mle.huge_sd", group=name))
    return found
