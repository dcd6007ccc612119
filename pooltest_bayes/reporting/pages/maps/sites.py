"""What a report's maps show: the rows that are places or, failing those, the positions that were sampled."""

import json
from collections.abc import Sequence

import numpy as np
import pandas as pd

from ....core.arrays import Bools
from ....core.tables import format_label
from ....data.geo.sites import attach_sites, read_sites, site_positions, with_observed
from ....data.groups import group_rows
from ....data.record.labels import row_labels
from ....data.roles.roles import Roles
from ....formula.parameters import Fit
from ....messages import Message, sentences, word
from ....prevalence.table_rows import level_sites
from ...labels import named_value
from ..html_parts import key_columns
from ..prevalence.answer import Wording
from ..prevalence.sections import PEAKS, PLACES, WHOLE, Section
from .colours import by_estimate, by_result, by_verdict
from .layout import SiteMap, draw_sites

_POSITION = ["longitude", "latitude"]
_MOST_PANELS, _MOST_MARKS, _NAMED, _NAMED_IN_PANELS = 12, 6000, 5, 3


def locate_sections(fit: Fit, sections: Sequence[Section]) -> None:
    """Attach the sites' positions to each of a regression's tables, and to the first the counts at each site."""
    levels = {level.name: level for level in fit.predictor.levels}
    for section in sections:
        keys = key_columns(section.table)
        sites = level_sites(fit, levels.get(section.name) if section.kind == PLACES else None, keys)
        if sites and section.kind == WHOLE:
            pathogens = _pathogens(fit.predictor.formula.columns, fit.pools.roles)
            sites = with_observed(sites, fit.pools, *group_rows(fit.pools.frame, pathogens))
        attach_sites(section.table, sites)


def site_cautions(tables: Sequence[pd.DataFrame]) -> list[str]:
    return list(dict.fromkeys(line for table in tables if (sites := read_sites(table)) for line in sites.cautions))


def site_maps(
    sections: Sequence[Section], verdicts: Sequence[pd.Series | None], wording: Wording, roles: Roles, doubtful: bool
) -> list[SiteMap]:
    """A map for each table of places, the smallest places first. If there is none, a map of what was observed."""
    pairs = [(each, found) for each, found in zip(sections, verdicts, strict=True) if each.kind != PEAKS]
    pairs.sort(key=lambda pair: -len(pair[0].table))
    maps = [estimate_map(each.table, key_columns(each.table), found, wording, roles, doubtful) for each, found in pairs]
    return [each for each in maps if each] or [each for each in [observed_map(sections[0].table, roles)] if each]


def estimate_map(
    table: pd.DataFrame,
    keys: Sequence[str],
    verdicts: pd.Series | None,
    wording: Wording,
    roles: Roles,
    doubtful: bool = False,
) -> SiteMap | None:
    """Each row's verdict or estimate at its position, with a panel for each time or other key that is not a place."""
    table = table.reset_index(drop=True)
    sites, positions = read_sites(table), site_positions(table)
    if sites is None or positions is None or not (known := positions["longitude"].notna().to_numpy()).any():
        return None
    table.attrs = {}  # which pandas would copy at every step
    shown, marks, estimates = table[known], positions[known], table["estimate"].to_numpy(float)[known]
    kinds, kind = by_estimate(estimates, wording.per) if verdicts is None else by_verdict(verdicts[known])
    spot = group_rows(marks, _POSITION)[1]
    varying = [key for key in keys if group_rows(shown[[key]].assign(_spot=spot), [key, "_spot"])[1].max() > spot.max()]
    facets = _facets(shown, [key for key in varying if key not in roles.places], roles)
    rest = [key for key in keys if key not in facets] or list(keys)
    marks = marks.assign(panel=_panels(shown, facets), kind=kind, estimate=estimates, scale=1.0)
    marks = marks.sort_values(["kind", "estimate"], ascending=False, kind="stable")
    apart = marks.drop_duplicates(["panel", *_POSITION])
    drawn = apart.head(_MOST_MARKS)
    rows = shown.loc[drawn.index]
    rates = [wording.rate(value) if np.isfinite(value) else Message("maps.no_estimate") for value in drawn["estimate"]]
    codes = ["maps.mark" if verdicts is None else f"maps.mark_{verdicts[row] or 'none'}" for row in drawn.index]
    texts = [
        word(Message(code, name=name, rate=rate))
        for code, name, rate in zip(codes, _names(rows, rest), rates, strict=True)
    ]
    drawn = drawn.assign(text=texts, named=_worst(drawn, (rows["n_positive"] > 0) & drawn["estimate"].notna()))
    caption = sentences(
        Message("maps.doubtful") if doubtful else None,
        Message("maps.by_estimate") if verdicts is None else Message("maps.by_verdict", threshold=wording.limit),
        Message("maps.numbered") if drawn["named"].any() else None,
        Message("maps.at_centres") if sites.are_areas else None,
        Message("maps.hidden", n=len(marks) - len(apart)) if len(apart) < len(marks) else None,
        Message("maps.only_worst", n=len(drawn), total=len(apart)) if len(drawn) < len(apart) else None,
        None if known.all() else _left_off(table, known, keys, wording),
    )
    return draw_sites(drawn, kinds, Message("maps.heading", columns=keys), caption)


def observed_map(table: pd.DataFrame, roles: Roles) -> SiteMap | None:
    """The pools and positive pools at each position that was sampled."""
    if (sites := read_sites(table)) is None:
        return None
    keys, labels = _observed_strata(table, sites.keys, list(sites.observed))
    parts = [np.reshape(sites.observed.get(label, []), (-1, 4)) for label in labels]
    if not sum(map(len, parts)):
        return None
    facets = _facets(keys, list(keys), roles)
    seen = pd.DataFrame(np.vstack(parts), columns=[*_POSITION, "pools", "positive"])
    seen["panel"] = _panels(keys, facets).take(np.repeat(np.arange(len(keys)), list(map(len, parts))))
    marks = seen.groupby(["panel", *_POSITION], observed=True).sum().astype(int).reset_index()
    marks = marks.sort_values(["positive", "pools"], ascending=[False, True], kind="stable")
    if _pathogens(facets, roles):  # on a phone, those never found would push the others out of sight
        none = marks.groupby("panel", observed=False)["positive"].sum() == 0
        marks["panel"] = marks["panel"].cat.reorder_categories(none.sort_values(kind="stable").index.tolist())
    texts = [
        word(Message("maps.observed", positive=positive, n=pools, north=north, east=east))
        for east, north, pools, positive in marks[[*_POSITION, "pools", "positive"]].itertuples(index=False)
    ]
    varied = marks["pools"].nunique() > 1
    marks = marks.assign(
        kind=(marks["positive"] > 0).astype(int),
        scale=0.6 + 0.9 * np.sqrt(marks["pools"] / marks["pools"].max()) if varied else 1.0,
        text=texts,
        named=_worst(marks, marks["positive"] > 1),
    )
    summed = [key for key in keys if key not in facets and keys[key].nunique(dropna=False) > 1]
    caption = sentences(
        Message("maps.not_an_estimate"),
        Message("maps.sizes", n=marks["pools"].max()) if varied else None,
        Message("maps.most_numbered") if marks["named"].any() else None,
        Message("maps.summed", columns=summed) if summed else None,
        Message("maps.merged") if sites.merged else None,
    )
    return draw_sites(marks, by_result(), Message("maps.observed_heading"), caption)


def _observed_strata(table: pd.DataFrame, keys: Sequence[str], stored: list[str]) -> tuple[pd.DataFrame, list[str]]:
    """The strata that the table still has. A regression's overall row stands for them all."""
    if set(keys) <= set(table):
        return table[list(keys)].reset_index(drop=True), row_labels(table, keys)
    return pd.DataFrame(map(json.loads, stored), columns=list(keys)), stored


def _pathogens(keys: Sequence[str], roles: Roles) -> list[str]:
    return [key for key in keys if key in roles.pathogen]


def _facets(table: pd.DataFrame, keys: Sequence[str], roles: Roles) -> list[str]:
    """As many of the keys as the panels have room for, the pathogen first."""
    chosen: list[str] = []
    for key in dict.fromkeys([*_pathogens(keys, roles), *keys]):
        if len(group_rows(table, [*chosen, key])[0]) <= _MOST_PANELS:
            chosen.append(key)
    return chosen


def _panels(table: pd.DataFrame, facets: Sequence[str]) -> pd.Categorical:
    keys, index = group_rows(table, facets)
    titles = _names(keys, facets)
    return pd.Categorical(np.array(titles)[index], list(dict.fromkeys(titles)))


def _names(table: pd.DataFrame, keys: Sequence[str]) -> list[str]:
    """Each row's name, in words. A bare number says nothing, so it follows its column's name."""
    columns = [
        [
            word(named_value(key, value) if table[key].dtype.kind in "iufb" else format_label(value))
            for value in table[key].tolist()
        ]
        for key in keys
    ]
    return [" / ".join(column[row] for column in columns) for row in range(len(table))]


def _worst(marks: pd.DataFrame, eligible: pd.Series) -> pd.Series:
    most = _NAMED if marks["panel"].nunique() == 1 else _NAMED_IN_PANELS
    return eligible & (eligible.groupby(marks["panel"], observed=True).cumsum() <= most)


def _left_off(table: pd.DataFrame, known: Bools, keys: Sequence[str], wording: Wording) -> Message:
    """Count the rows that have no position, and name the highest, which may be the worst of all."""
    lost = table[~known & (table["n_positive"] > 0)].dropna(subset="estimate").nlargest(1, "estimate")
    counts = {"n": np.sum(~known), "total": len(table)}
    if lost.empty:
        return Message("maps.left_off", **counts)
    return Message(
        "maps.left_off_highest", name=_names(lost, keys)[0], rate=wording.rate(lost["estimate"].iloc[0]), **counts
    )
