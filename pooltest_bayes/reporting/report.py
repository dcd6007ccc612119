"""`report`, which checks its options and picks the page for each kind of result."""

from pathlib import Path

import pandas as pd

from ..areas.reading import AreaSource
from ..bayes.fit import BayesFit
from ..core.files import write_text
from ..core.options import Columns, check_choice, check_count, check_proportion
from ..data.files.reading import FilePath
from ..decisions.stopping.record import is_decision
from ..index.record import is_index
from ..messages import Message, PoolTestError
from ..mle.fit import MLFit
from ..prevalence.level_tables import POPULATION
from ..prevalence.predict import ESTIMANDS
from .pages.decision.page import decision_page
from .pages.index.page import index_page
from .pages.prevalence.answer import Wording
from .pages.prevalence.contents import of_regression, of_strata
from .pages.prevalence.districts import with_areas
from .pages.prevalence.page import prevalence_page

# A released default, so it is a string. As a message it also follows the language.
_TITLE = Message("report.title")


def report(
    result: BayesFit | MLFit | pd.DataFrame | dict[str, pd.DataFrame],
    path: FilePath,
    *,
    threshold: float | None = None,
    level: float | None = None,
    per: int = 100,
    title: str = _TITLE,
    estimand: str | None = None,
    by: Columns = None,
    areas: AreaSource | None = None,
    area_name: str | None = None,
) -> Path:
    """Write a report that a programme manager can read, as one HTML file.

    Parameters
    ----------
    result
        A regression's fit, or what `pool_prev`, `hier_pool_prev`, `decide` or `vector_index`
        returned. The last gives the weekly report, whose infection rates are always per 1,000.
    path : str or path
        Ending in .html. A file that is there is replaced.
    threshold : float, optional
        The prevalence to decide against, as a proportion. A table of strata brings its own.
    level : float, optional
        Of a regression's intervals, 0.95 by default.
    per : int
        100 shows percentages, and 1000 a rate per thousand.
    title : str
    estimand : {"mean", "typical", "surveyed"}, optional
        Of a regression, as in `get_prevalence`. The places sampled are shown beside the others in any case.
    by : str or list of str, optional
        The covariates that a regression's tables keep. By default each has a table, as do their combinations if few.
    areas, area_name : optional
        Districts for a fit with a map, and the field that names them, as in `area_prevalence`.

    Returns
    -------
    pathlib.Path

    Examples
    --------
    >>> import pathlib, tempfile, pooltest_bayes as ptb
    >>> table = ptb.pool_prev(ptb.example_survey(), result="Result", size="NumInPool", by="Region", threshold=0.01)
    >>> ptb.report(table, pathlib.Path(tempfile.mkdtemp(), "report.html")).exists()
    True
    """
    if Path(path).suffix.lower() not in (".html", ".htm", ""):
        raise PoolTestError(Message("report.wrong_suffix", path=path))
    check_count("per", per)
    is_untitled = title == _TITLE
    title = Message("report.title") if is_untitled else str(title)
    if areas is None and area_name is not None:
        raise PoolTestError(Message("report.name_needs_areas"))
    if areas is not None and not isinstance(result, BayesFit):
        raise PoolTestError(Message("report.areas_need_map"))
    if by is not None and not isinstance(result, BayesFit | MLFit):
        raise PoolTestError(Message("report.by_needs_fit"))
    if isinstance(result, pd.DataFrame) and is_index(result):
        if (threshold, level, estimand) != (None, None, None):
            raise PoolTestError(Message("report.index_options"))
        return write_text(path, index_page(result, Message("report.index_title") if is_untitled else title))
    if threshold is not None:
        check_proportion("threshold", threshold)
    if isinstance(result, pd.DataFrame) and is_decision(result):
        if (threshold, level, estimand) != (None, None, None):
            raise PoolTestError(Message("report.decision_options"))
        return write_text(path, decision_page(result, title, per))
    if isinstance(result, BayesFit | MLFit):
        level = check_proportion("level", 0.95 if level is None else level)
        estimand = check_choice("estimand", estimand or "mean", ESTIMANDS)
        contents = of_regression(result, Wording(threshold, level, per, estimand), by)
        if areas is not None and isinstance(result, BayesFit):
            contents = with_areas(contents, result, areas, area_name)
    elif (isinstance(result, pd.DataFrame) and len(result)) or (isinstance(result, dict) and POPULATION in result):
        contents = of_strata(result, threshold, level, per, estimand)
    else:
        raise PoolTestError(Message("report.not_a_result"))
    return write_text(path, prevalence_page(contents, title))
