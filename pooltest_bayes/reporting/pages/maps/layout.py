"""Marks laid out as maps that share one frame. They are drawn as SVG in the page, so that text fits a phone."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ....core.arrays import Floats
from ....data.geo.globe import centre, flatten
from ....messages import Message, sentences

_WIDTH, _TALLEST, _FLATTEST, _MARGIN, _FOOT = 360, 330, 90, 24, 22
_SHAPES = {
    "o": "m-{r},0a{r},{r} 0 1,0 {d},0a{r},{r} 0 1,0 -{d},0",
    "s": "m-{r},-{r}h{d}v{d}h-{d}z",
    "^": "m0,-{r}l{r},{d}h-{d}z",
    "D": "m0,-{r}l{r},{r}l-{r},{r}l-{r},-{r}z",
}
_AROUND = [(reach * np.cos(turn), -reach * np.sin(turn)) for reach in (15, 22) for turn in np.arange(1, 9) * np.pi / 4]


@dataclass(frozen=True)
class Kind:
    """An entry of the legend."""

    label: str
    colour: str
    shape: str = "o"
    size: float = 1.0

    def path(self, x: float = 0, y: float = 0, radius: float = 5) -> str:
        r = round(radius * self.size, 1)
        return f"M{x:.1f},{y:.1f}" + _SHAPES[self.shape].format(r=r, d=2 * r)


@dataclass(frozen=True)
class Panel:
    title: str
    marks: list[tuple[str, str, str]]  # path, colour, description
    numbers: list[tuple[int, float, float, float, float]]  # rank, the mark's x and y, the number's x and y
    named: list[str]


@dataclass(frozen=True)
class SiteMap:
    heading: str
    caption: str
    legend: list[Kind]
    panels: list[Panel]
    height: float
    bar: tuple[float, str]  # its length, and what that stands for
    place: Callable[[Floats], Floats]  # from degrees to the page
    outline: str = ""
    width: int = _WIDTH

    def with_outlines(self, rings: Sequence[Floats]) -> "SiteMap":
        """Add outlines, each an array of longitudes and latitudes. Points on the same pixel are merged."""
        paths = ("L".join(dict.fromkeys(f"{x:.0f},{y:.0f}" for x, y in self.place(ring))) for ring in rings)
        return replace(self, outline="".join(f"M{path}z" for path in paths))


def draw_sites(marks: pd.DataFrame, kinds: Sequence[Kind], heading: str, caption: str) -> SiteMap:
    """Lay out a map. `marks` has a row for each mark, the worst first.

    Its columns are longitude, latitude, panel, kind (an index of `kinds`), scale, text, and named (whether to list it).
    """
    degrees = marks[["longitude", "latitude"]].to_numpy(float)
    middle = centre(np.unique(degrees, axis=0))
    origin, height, per_km = _fit(flatten(degrees, middle))

    def place(points: Floats) -> Floats:
        return (flatten(points, middle) * [per_km, -per_km] + origin).round(1)

    xy = place(degrees)
    crowd = marks.groupby("panel", observed=True).size().max()
    marks = marks.assign(x=xy[:, 0], y=xy[:, 1], radius=marks["scale"] * np.clip(55 / np.sqrt(crowd), 2.3, 6))
    panels = [_panel(str(title), rows, kinds) for title, rows in marks.groupby("panel", observed=True)]
    km, (east, north) = _round_down(_WIDTH / 3 / per_km), middle
    where = [
        Message("maps.south" if north < 0 else "maps.north", degrees=abs(north)),
        Message("maps.west" if east < 0 else "maps.east", degrees=abs(east)),
    ]
    bar = round(km * per_km, 1), Message("maps.km", length=km) if km >= 1 else Message("maps.metres", length=1000 * km)
    caption = sentences(caption, Message("maps.centre", position=where))
    legend = [kinds[i] for i in np.unique(marks["kind"])]
    return SiteMap(heading, caption, legend, panels, height, bar, place)


def _fit(km: Floats) -> tuple[Floats, float, float]:
    """Where the centre falls on the page, its height, and the length of a kilometre, which is the same both ways."""
    span = np.ptp(km, axis=0)
    per_km = float((np.array([_WIDTH - 2 * _MARGIN, _TALLEST]) / span.clip(0.2)).min())
    height = round(max(span[1] * per_km, _FLATTEST) + 2 * _MARGIN)
    origin = np.array([_WIDTH / 2, height / 2]) - (km.min(axis=0) + span / 2) * [per_km, -per_km]
    return origin, height + _FOOT, per_km


def _round_down(value: float) -> float:
    decade = 10.0 ** np.floor(np.log10(value))
    return float(max(step for step in (1, 2, 5) if step == 1 or step * decade <= value) * decade)


def _panel(title: str, rows: pd.DataFrame, kinds: Sequence[Kind]) -> Panel:
    backwards = rows[["kind", "x", "y", "radius", "text"]].iloc[::-1]  # the worst are drawn last, on top
    marks = [(kinds[k].path(x, y, r), kinds[k].colour, text) for k, x, y, r, text in backwards.itertuples(index=False)]
    named, taken, numbers = rows[rows["named"]], rows[["x", "y"]].to_numpy(), []
    for rank, (x, y) in enumerate(named[["x", "y"]].to_numpy().tolist(), start=1):
        spots = np.add(_AROUND, (x, y))
        best = spots[np.linalg.norm(spots[:, None] - taken, axis=2).min(axis=1).clip(max=13).argmax()].round(1)
        taken = np.vstack([taken, best + np.array([[-4, 0], [4, 0], [0, -4], [0, 4]])])
        numbers.append((rank, x, y, float(best[0]), float(best[1])))
    return Panel(title, marks, numbers, named["text"].tolist())
