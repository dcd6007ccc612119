"""The report: one HTML page that needs no other file and no network."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from ....areas.reading import AreaSource
from ....bayes.fit import BayesFit
from ....core.files import write_text
from ....core.options import Columns, check_choice, check_count, check_proportion
from ....data.files.reading import FilePath
from ....decisions.stopping.record import is_decision
from ....decisions.verdicts import judge
from ....index.record import is_index
from ....messages.errors import PoolTestError
from ....mle.fit import MLFit
from ....prevalence.level_tables import POPULATION
from ....prevalence.predict import ESTIMANDS
from ...plots.checks import count_checks, plot_checks
from ...plots.intervals import draw_intervals
from ..decision.page import decision_page
from ..html_parts import comparison_table, html_table, image, key_columns, prevalence_table
from ..index.page import index_page
from ..maps.sites import site_cautions, site_maps
from ..templates import fill
from .answer import Wording, decision, headline, scope
from .contents import Contents, of_regression, of_strata
from .districts import with_areas
from .priorities import advice, worst
from .sections import COMBINATIONS, PEAKS, Section

_TITLE = "Prevalence from pooled tests"
_SUMMARY_HEADINGS = {
    "se": "SE",
    "r_hat": "R-hat",
    "ess_bulk": "Bulk ESS",
    "ess_tail": "Tail ESS",
    "p_value": "p",
    "z": "z",
}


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
        A file that is there is replaced.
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
    check_count("per", per)
    if areas is None and area_name is not None:
        raise PoolTestError("The option area_name needs the option areas.")
    if areas is not None and not isinstance(result, BayesFit):
        raise PoolTestError("Areas need a fit with a map. Use pool_reg_bayes, with gp(Longitude, Latitude).")
    if by is not None and not isinstance(result, BayesFit | MLFit):
        raise PoolTestError("by is for the report of a regression. A table of strata keeps the strata that it has.")
    if isinstance(result, pd.DataFrame) and is_index(result):
        if (threshold, level, estimand) != (None, None, None):
            raise PoolTestError("Give threshold and level to vector_index, not to its report, and leave out estimand.")
        return write_text(path, index_page(result, "Vector index" if title == _TITLE else str(title)))
    if threshold is not None:
        check_proportion("threshold", threshold)
    if isinstance(result, pd.DataFrame) and is_decision(result):
        if (threshold, level, estimand) != (None, None, None):
            raise PoolTestError("A table from decide brings its own rule. Leave out threshold, level and estimand.")
        return write_text(path, decision_page(result, str(title), per))
    if isinstance(result, BayesFit | MLFit):
        contents = of_regression(
            result,
            Wording(
                threshold,
                check_proportion("level", 0.95 if level is None else level),
                per,
                check_choice("estimand", estimand or "mean", ESTIMANDS),
            ),
            by,
        )
        if areas is not None and isinstance(result, BayesFit):
            contents = with_areas(contents, result, areas, area_name)
    elif (isinstance(result, pd.DataFrame) and len(result)) or (isinstance(result, dict) and POPULATION in result):
        contents = of_strata(result, threshold, level, per, estimand)
    else:
        raise PoolTestError("report needs a fit itself, or a table from pool_prev or hier_pool_prev that has rows.")
    return write_text(path, _render(contents, str(title)))


def _render(contents: Contents, title: str) -> str:
    wording, sections = contents.wording, contents.sections
    tables, verdicts = zip(*(_judged(section.table, contents) for section in sections), strict=True)
    top, sections = tables[0], [replace(section, table=table) for section, table in zip(sections, tables, strict=True)]
    main = [
        (found, key_columns(tables[i]))
        for i, found in enumerate(verdicts)
        if found is not None and (not i or sections[i].kind == COMBINATIONS)
    ]
    return fill(
        "page.html",
        title,
        contents=contents,
        wording=wording,
        headline=headline(top, key_columns(top), wording),
        scope=scope(top, wording, contents.clustered),
        decisions=[decision(found, wording, keys, len(sections) > 1) for found, keys in main],
        worst=worst(sections, wording),
        advice="" if contents.doubts else advice(sections, verdicts, wording, contents.clustered),
        site_maps=[
            each.with_outlines(contents.outlines)
            for each in site_maps(contents.sections, verdicts, wording, bool(contents.doubts))
        ],
        site_cautions=site_cautions([section.table for section in contents.sections]),
        levels=[_level(section, found, wording) for section, found in zip(sections, verdicts, strict=True)],
        figures={caption: image(figure) for caption, figure in contents.figures.items()},
        effects_figure=image(contents.effects.figure) if contents.effects and contents.effects.figure else None,
        checks_figure=image(plot_checks(contents.checks))
        if contents.checks and count_checks(contents.checks)
        else None,
        comparison=None if contents.comparison is None else comparison_table(contents.comparison, wording.per),
        summary=None if contents.summary is None else _summary(contents.summary),
    )


def _judged(table: pd.DataFrame, contents: Contents) -> tuple[pd.DataFrame, pd.Series | None]:
    if contents.wording.threshold is None or contents.doubts:
        return table.reset_index(drop=True), None
    return judge(table, contents.wording.threshold)


def _level(section: Section, verdicts: pd.Series | None, wording: Wording) -> Mapping[str, Any]:
    table, threshold = section.table, wording.threshold
    drawable = section.plotted and table["estimate"].notna().any()
    return {
        "name": section.name,
        "heading": section.heading,
        "carded": len(table) > 1 and section.kind != PEAKS,
        "about": section.about,
        "figures": {caption: image(figure) for caption, figure in section.figures.items()},
        "verdicts": {} if verdicts is None else verdicts.value_counts().to_dict(),
        "figure": image(draw_intervals(table, verdicts, threshold, wording.per)) if drawable else None,
        "table": prevalence_table(table, verdicts, wording),
    }


def _summary(summary: pd.DataFrame) -> Any:
    table = summary.rename_axis("parameter").reset_index()
    headings = [_SUMMARY_HEADINGS.get(name, name.capitalize()) for name in table]
    return html_table(table, headings, ["parameter"], None, len(table))
