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
from ....data.roles.names import PLACE
from ....decisions.compare.joint import is_pathogen
from ....formula.parameters import Fit
from ....prevalence.sites import level_sites
from ..html_parts import key_columns
from ..prevalence.answer import Wording, listed
from ..prevalence.sections import PEAKS, PLACES, WHOLE, Section
from .colours import OBSERVED, by_estimate, by_verdict
from .layout import SiteMap, draw_sites

_POSITION = ["longitude", "latitude"]
_MOST_PANELS, _MOST_MARKS, _NAMED, _NAMED_IN_PANELS = 12, 6000, 5, 3


def locate_sections(fit: Fit, sections: Sequence[Section]) -> None:
    """Give a regression's tables their sites. The whole survey's has what was observed at each."""
    levels = {level.name: level for level in fit.predictor.levels}
    for section in sections:
        keys = key_columns(section.table)
        sites = level_sites(fit, levels.get(section.name) if section.kind == PLACES else None, keys)
        if sites and section.kind == WHOLE:
            pathogens = _pathogens(fit.predictor.formula.columns)
            sites = with_observed(sites, fit.pools, *group_rows(fit.pools.frame, pathogens))
        attach_sites(section.table, sites)


def site_cautions(tables: Sequence[pd.DataFrame]) -> list[str]:
    return list(dict.fromkeys(line for table in tables if (sites := read_sites(table)) for line in sites.cautions))


def site_maps(
    sections: Sequence[Section], verdicts: Sequence[pd.Series | None], wording: Wording, doubtful: bool
) -> list[SiteMap]:
    """The map of the smallest places comes first."""
    pairs = sorted(
        (pair for pair in zip(sections, verdicts, strict=True) if pair[0].kind != PEAKS),
        key=lambda pair: -len(pair[0].table),
    )
    maps = [estimate_map(each.table, key_columns(each.table), found, wording, doubtful) for each, found in pairs]
    return [each for each in maps if each] or [each for each in [observed_map(sections[0].table)] if each]


def estimate_map(
    table: pd.DataFrame, keys: Sequence[str], verdicts: pd.Series | None, wording: Wording, doubtful: bool = False
) -> SiteMap | None:
    table = table.reset_index(drop=True)
    sites, positions = read_sites(table), site_positions(table)
    if sites is None or positions is None or not (known := positions["longitude"].notna().to_numpy()).any():
        return None
    table.attrs = {}  # which pandas would copy at every step
    shown, marks, estimates = table[known], positions[known], table["estimate"].to_numpy(float)[known]
    kinds, kind = by_estimate(estimates, wording.per) if verdicts is None else by_verdict(verdicts[known])
    spot = group_rows(marks, _POSITION)[1]
    varying = [key for key in keys if group_rows(shown[[key]].assign(_spot=spot), [key, "_spot"])[1].max() > spot.max()]
    facets = _facets(shown, [key for key in varying if not PLACE.search(str(key))])
    rest = [key for key in keys if key not in facets] or list(keys)
    marks = marks.assign(panel=_panels(shown, facets), kind=kind, estimate=estimates, scale=1.0)
    marks = marks.sort_values(["kind", "estimate"], ascending=False, kind="stable")
    apart = marks.drop_duplicates(["panel", *_POSITION])
    drawn = apart.head(_MOST_MARKS)
    rows = shown.loc[drawn.index]
    rates = [wording.rate(value) if np.isfinite(value) else "no estimate" for value in drawn["estimate"]]
    said = ["" if verdicts is None else f", {kinds[i].label.lower()}" for i in drawn["kind"]]
    texts = [f"{name}: {rate}{end}" for name, rate, end in zip(_names(rows, rest), rates, said, strict=True)]
    drawn = drawn.assign(text=texts, named=_worst(drawn, (rows["n_positive"] > 0) & drawn["estimate"].notna()))
    caption = [
        "The analysis failed a check, so this map may be wrong." * doubtful,
        "Colour shows the estimate, but not how uncertain it is."
        if verdicts is None
        else f"Colour and shape show the verdict against {wording.limit}.",
        "The worst that had a positive pool are numbered." * bool(drawn["named"].any()),
        "Each is drawn at the centre of its sampled positions." * sites.are_areas,
        f"Where rows share a position the worst is drawn, which hides {len(marks) - len(apart):,} of them."
        * (len(apart) < len(marks)),
        f"Only the worst {len(drawn):,} of {len(apart):,} are drawn." * (len(drawn) < len(apart)),
        "" if known.all() else _left_off(table, known, keys, wording),
    ]
    return draw_sites(drawn, kinds, f"Map by {listed(list(keys))}", " ".join(filter(None, caption)))


def observed_map(table: pd.DataFrame) -> SiteMap | None:
    if (sites := read_sites(table)) is None:
        return None
    keys, labels = _observed_strata(table, sites.keys, list(sites.observed))
    parts = [np.reshape(sites.observed.get(label, []), (-1, 4)) for label in labels]
    if not sum(map(len, parts)):
        return None
    facets = _facets(keys, list(keys))
    seen = pd.DataFrame(np.vstack(parts), columns=[*_POSITION, "pools", "positive"])
    seen["panel"] = _panels(keys, facets).take(np.repeat(np.arange(len(keys)), list(map(len, parts))))
    marks = seen.groupby(["panel", *_POSITION], observed=True).sum().astype(int).reset_index()
    marks = marks.sort_values(["positive", "pools"], ascending=[False, True], kind="stable")
    if _pathogens(facets):  # on a phone, those never found would push the others out of sight
        none = marks.groupby("panel", observed=False)["positive"].sum() == 0
        marks["panel"] = marks["panel"].cat.reorder_categories(none.sort_values(kind="stable").index.tolist())
    texts = [
        f"{positive:,} of {pools:,} pool{'s' * (pools != 1)} positive at {north:.4f}, {east:.4f}"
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
    caption = [
        "This is what was observed, and not an estimate of prevalence: more or larger pools find more positives.",
        f"Larger marks had more pools, up to {marks['pools'].max():,}." * varied,
        "Those with most positive pools are numbered." * bool(marks["named"].any()),
        f"The counts are added up over {listed(summed)}." if summed else "",
        "The positions are so many that neighbours are added together." * sites.merged,
    ]
    return draw_sites(marks, OBSERVED, "Where pools were collected", " ".join(filter(None, caption)))


def _observed_strata(table: pd.DataFrame, keys: Sequence[str], stored: list[str]) -> tuple[pd.DataFrame, list[str]]:
    """The strata that the table still has. A regression's overall row stands for them all."""
    if set(keys) <= set(table):
        return table[list(keys)].reset_index(drop=True), row_labels(table, keys)
    return pd.DataFrame(map(json.loads, stored), columns=list(keys)), stored


def _pathogens(keys: Sequence[str]) -> list[str]:
    return [key for key in keys if is_pathogen(key)]


def _facets(table: pd.DataFrame, keys: Sequence[str]) -> list[str]:
    """As many of the keys as the panels have room for, the pathogen first."""
    chosen: list[str] = []
    for key in dict.fromkeys([*_pathogens(keys), *keys]):
        if len(group_rows(table, [*chosen, key])[0]) <= _MOST_PANELS:
            chosen.append(key)
    return chosen


def _panels(table: pd.DataFrame, facets: Sequence[str]) -> pd.Categorical:
    keys, index = group_rows(table, facets)
    titles = _names(keys, facets)
    return pd.Categorical(np.array(titles)[index], list(dict.fromkeys(titles)))


def _names(table: pd.DataFrame, keys: Sequence[str]) -> list[str]:
    """A bare number says nothing, so it follows its column's name."""
    before = [f"{key} " * (table[key].dtype.kind in "iufb") for key in keys]
    return [
        " / ".join(name + format_label(value) for name, value in zip(before, row, strict=True))
        for row in table[list(keys)].astype(object).to_numpy()
    ]


def _worst(marks: pd.DataFrame, eligible: pd.Series) -> pd.Series:
    most = _NAMED if marks["panel"].nunique() == 1 else _NAMED_IN_PANELS
    return eligible & (eligible.groupby(marks["panel"], observed=True).cumsum() <= most)


def _left_off(table: pd.DataFrame, known: Bools, keys: Sequence[str], wording: Wording) -> str:
    """The worst place of all may be among those left off."""
    lost = table[~known & (table["n_positive"] > 0)].dropna(subset="estimate").nlargest(1, "estimate")
    pairs = zip(_names(lost, keys), map(wording.rate, lost["estimate"]), strict=True)
    highest = "".join(f", of which the highest is {name} at {rate}" for name, rate in pairs)
    return f"Left off, with no sound position: {np.sum(~known):,} of {len(table):,} rows{highest}."
