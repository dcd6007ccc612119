"""Logistic regression of an outcome on an exposure that was measured in pools."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ..core.arrays import Floats
from ..core.options import Columns, as_columns, check_choice, check_count, random_generator
from ..core.printing import PrintsSummary
from ..core.progress_bar import progress_bar
from ..data.groups import first_rows, group_rows
from ..data.headers import respell
from ..data.pools.checked import Pools, check_pools
from ..data.pools.columns import Assay, PoolColumns
from ..data.pools.results import read_results
from ..data.problems import bad_values
from ..data.spelling import Labels, spellings
from ..formula.cells import make_cells
from ..formula.design import first_dependent_column
from ..formula.parse import Formula, parse_formula
from ..formula.predictor import Predictor, build_predictor
from ..messages import (
    ConvergenceWarning,
    DataError,
    FormulaError,
    Message,
    PoolTestError,
    first_few,
    sentences,
    unknown_name,
    warn,
)
from ..mle.regression import refuse_bayesian
from ..mle.summary import labelled_covariance, wald_table
from .model import ExposureModel
from .pooling import choose_method, saturation


@dataclass(frozen=True, eq=False, repr=False)
class ExposureFit(PrintsSummary):
    """What `exposure_reg` returns.

    Attributes
    ----------
    cov : pandas.DataFrame
        The coefficients' covariance, from the bootstrap if there was one.
    replicates : pandas.DataFrame
        A row of coefficients for each bootstrap sample. One that could not be fitted is blank.
    problems : tuple of str
        What the warning said. Empty for a sound fit.
    """

    cov: pd.DataFrame
    replicates: pd.DataFrame
    problems: tuple[Message, ...]
    _estimates: Floats
    _lines: tuple[str, ...]

    def summary(self, *, level: float = 0.95) -> pd.DataFrame:
        """Give the log odds ratios of the exposure, the covariates and the interactions.

        Parameters
        ----------
        level : float
            The confidence of each Wald interval.

        Returns
        -------
        pandas.DataFrame
            ``estimate``, ``se``, ``lower``, ``upper``, ``z`` and ``p_value``. See `exposure_reg` for an example.
        """
        return wald_table(self._estimates, self.cov, level)

    def _description(self) -> list[str]:
        return [*self._lines, *self.problems]


def exposure_reg(
    formula: str,
    data: pd.DataFrame,
    *,
    exposure: str,
    pool_id: str,
    modifiers: Columns = None,
    nuisance: str | None = None,
    method: str = "auto",
    sensitivity: float | str = 1.0,
    specificity: float | str = 1.0,
    positive: Labels = None,
    negative: Labels = None,
    bootstrap: int = 0,
    seed: int | None = None,
    progress: bool | None = None,
) -> ExposureFit:
    """Regress a binary outcome on an exposure that is known only as "someone in this pool has it".

    Parameters
    ----------
    formula : str
        The outcome and the covariates, such as ``"Case ~ Aspirin + Age"``.
    data : pandas.DataFrame
        One row per person. Pools may be formed at random, by outcome, or by outcome and covariates.
    exposure, pool_id : str
        Columns with the pool's result and its name.
    modifiers : str or list of str, optional
        Covariates that interact with the exposure.
    nuisance : str, optional
        Terms for the log odds of exposure among controls, such as ``"Aspirin * bs(Age, df=4)"``. By default those
        of the formula.
    method : {"auto", "ml", "rwu"}
        For the covariates' coefficients: maximum likelihood, if they are discrete, or the restricted
        Weinberg-Umbach method, if pools were formed at random within cases and within controls. "auto" takes the
        first that applies. If neither does, those rows are blank.
    sensitivity, specificity : float or str
        Of the test on a pool.
    positive, negative : str or list of str, optional
        Further spellings of the pool's result.
    bootstrap : int
        Resample the pools this many times, for a covariance of all the coefficients together.
    seed, progress : optional
        For the bootstrap.

    Returns
    -------
    ExposureFit

    Examples
    --------
    >>> import numpy as np, pandas as pd, pooltest_bayes as ptb
    >>> rng = np.random.default_rng(1)
    >>> people = pd.DataFrame(rng.random((2000, 3)) < [0.5, 0.4, 0.1], columns=["Case", "Aspirin", "Gene"]).astype(int)
    >>> people["Pool"] = people.index // 4
    >>> people["PoolResult"] = people.groupby("Pool").Gene.transform("max")
    >>> fit = ptb.exposure_reg("Case ~ Aspirin", people, exposure="PoolResult", pool_id="Pool", modifiers="Aspirin")
    >>> list(fit.summary().index)
    ['exposure', 'Aspirin', 'exposure:Aspirin']
    """
    check_choice("method", method, ("auto", "ml", "rwu"))
    if check_count("bootstrap", bootstrap, minimum=0) in range(1, 20):
        raise PoolTestError(Message("exposure.few_samples"))
    parsed = parse_formula(formula)
    background = parsed if nuisance is None else parse_formula(f"exposure ~ {str(nuisance).strip().removeprefix('~')}")
    for each in (parsed, background):
        refuse_bayesian(each, sensitivity, specificity)
        _refuse_terms(each, [exposure, parsed.response])
    people = _with_outcome(respell(data, [parsed.response]), parsed.response)
    columns = tuple(dict.fromkeys([parsed.response, *parsed.columns, *background.columns]))
    roles = PoolColumns(exposure, pool_id=pool_id, positive=positive, negative=negative)
    pools = check_pools(people, roles, Assay(sensitivity, specificity), complete=columns)
    is_case = pools.frame[parsed.response].to_numpy(float)
    if np.ptp(is_case) == 0:
        raise DataError(Message("exposure.one_outcome", column=parsed.response))
    diagnosis, predictor = saturation(pools, is_case), build_predictor(parsed, pools.frame)
    chosen, account = choose_method(method, predictor, pools, is_case)
    interacting = _interacting(predictor, as_columns(modifiers))
    model = _model(predictor, background, pools, columns, interacting, chosen)
    names = ["exposure", *predictor.fixed_names[1:], *(f"exposure:{predictor.fixed_names[j]}" for j in interacting[1:])]
    cases = Message("exposure.cases", n=int(is_case.sum()))
    lines = [
        Message("exposure.heading", formula=formula),
        Message("exposure.totals", people=len(is_case), cases=cases, pools=len(model.kind)),
        Message("exposure.exposed_pools", n=int(model.exposed.sum())),
        *pools.steps,
        *(Message("exposure.left_out", reason=each.message) for each in pools.left_out),
        account,
    ]
    fit = _fit(model, names, lines, _resample(model, bootstrap, seed, progress), diagnosis)
    if fit.problems:
        warn(sentences(*fit.problems), ConvergenceWarning)
    if chosen == "none" and predictor.covariates:
        warn(account)
    return fit


def _refuse_terms(formula: Formula, reserved: list[str]) -> None:
    if formula.groups or formula.offsets or () not in formula.fixed:
        raise FormulaError(Message("exposure.only_fixed_effects"))
    if used := [name for name in reserved if name in formula.columns]:
        raise FormulaError(Message("exposure.reserved_term", column=used[0]))


def _with_outcome(data: pd.DataFrame, outcome: str) -> pd.DataFrame:
    """The table with its outcome as 1, 0 or NaN. If the column cannot be found, `check_pools` says so."""
    if not isinstance(data, pd.DataFrame) or list(data.columns).count(outcome) != 1:
        return data
    values, problems = read_results(data[outcome], spellings("case", "control"))
    for problem in (problem for problem in problems if problem.is_error):
        unknown = np.isin(np.arange(len(data)), problem.positions)
        fault, remedy = Message("exposure.unknown_outcomes"), Message("exposure.use_known_outcomes")
        raise DataError(bad_values(data[outcome], unknown, fault, remedy)[0].message)
    return data.assign(**{outcome: values})


def _interacting(predictor: Predictor, modifiers: tuple[str, ...]) -> list[int]:
    """The intercept, and the columns of the design that are made of modifiers alone."""
    for name in modifiers:
        if name not in predictor.covariates:
            unknown = unknown_name(Message("exposure.modifier"), name, predictor.covariates)
            raise FormulaError(sentences(unknown, Message("exposure.modifier_not_in_formula")))
    sources = [{name for node, _ in column for name in node.columns()} for column in predictor.design.columns]
    return [j for j, names in enumerate(sources) if names <= set(modifiers)]


def _model(
    predictor: Predictor, nuisance: Formula, pools: Pools, columns: tuple[str, ...], interacting: list[int], method: str
) -> ExposureModel:
    cells = make_cells(replace(predictor, formula=replace(predictor.formula, columns=columns)), pools)
    keys, covariates = pools.frame.iloc[first_rows(cells.of_row)], cells.matrices.fixed
    is_case = keys[predictor.formula.response].to_numpy(float)
    background = build_predictor(nuisance, pools.frame).matrices(keys).fixed
    design = np.hstack([background, is_case[:, None] * covariates[:, interacting]])
    if first_dependent_column([design], design.shape[1]) is not None:
        raise DataError(Message("exposure.category_of_one_outcome"))
    exposed = pools.tested.n_positive
    return ExposureModel(
        cells.outcomes, cells.kind, exposed, is_case, covariates, covariates[:, interacting], background, method
    )


def _resample(model: ExposureModel, n_samples: int, seed: int | None, progress: bool | None) -> list[Floats]:
    """Bootstrap estimates. Pools are resampled among those of their size and, if pooled by outcome, that outcome."""
    size, n_cases = (model.outcomes.members @ each for each in (np.ones(len(model.is_case)), model.is_case))
    design = pd.DataFrame({"size": size, "cases": n_cases * (not (n_cases % size).any())}).iloc[model.kind]
    stratum, rng, samples = group_rows(design, list(design))[1], random_generator(seed), []
    order, counts = np.argsort(stratum, kind="stable"), np.bincount(stratum)
    starts = np.cumsum(counts) - counts
    with progress_bar(Message("exposure.resampling"), n_samples, progress) as update:
        for done in range(n_samples):
            drawn = order[starts[stratum] + rng.integers(counts[stratum])]
            found = model.estimate(np.bincount(drawn, minlength=len(stratum)).astype(float))
            samples.append(found.values if found.converged else found.values * np.nan)
            update(done + 1)
    return samples


def _fit(
    model: ExposureModel, names: list[str], lines: list[str], samples: list[Floats], diagnosis: Message | None
) -> ExposureFit:
    found, problems = model.estimate(np.ones(len(model.kind))), [] if diagnosis is None else [diagnosis]
    blank, covariance = np.isnan(found.values), found.covariance
    skipped = range(1, model.covariates.shape[1]) if model.method == "none" else ()
    if lost := [name for j, name in enumerate(names) if blank[j] and j not in skipped]:
        problems.append(Message("exposure.separation", coefficients=first_few(lost)))
    if not found.converged:
        problems.append(Message("exposure.not_converged"))
    replicates = pd.DataFrame(samples, columns=names, dtype=float)
    if samples:
        failed = replicates.loc[:, ~blank].isna().any(axis=1)
        covariance = replicates[~failed].cov().to_numpy()
        lines = [*lines, Message("exposure.bootstrapped", samples=len(samples))]
        if failed.any():
            problems.append(Message("exposure.failed_samples", n=failed.sum(), samples=len(samples)))
    return ExposureFit(
        labelled_covariance(covariance, names, blank), replicates, tuple(problems), found.values, tuple(lines)
    )
