"""What all the plots share. Figures are made without pyplot, so no global state is touched."""

import io
from collections.abc import Iterable, Sequence
from typing import Literal

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, NullFormatter

from ...core.tables import format_label, format_threshold
from ...messages import Message, current_voice, word
from ..labels import per_heading

# Okabe and Ito's colours, which stay distinct under the common kinds of colour blindness.
BLUE, VERMILION, GREY, INK = "#0072B2", "#D55E00", "#777777", "#222222"
SERIES = (BLUE, VERMILION, "#009E73", "#CC79A7", "#E69F00", "#56B4E9", INK)
WIDTH = 7.5
IN_DEGREES = "in-degrees"  # the id of axes that show longitude and latitude

_LONGEST_LABEL = 44


class NotebookFigure(Figure):
    """Shows itself in a notebook even if pyplot was never imported."""

    def _repr_png_(self) -> bytes:
        image = io.BytesIO()
        self.savefig(image, format="png", dpi=90)
        return image.getvalue()


def new_figure(height: float, rows: int = 1, columns: int = 1) -> tuple[Figure, list[Axes]]:
    figure = NotebookFigure(figsize=(WIDTH, height), layout="constrained")
    panels = list(figure.subplots(rows, columns, squeeze=False).flat)
    for axes in panels:
        axes.spines[["top", "right"]].set_visible(False)
        axes.tick_params(labelsize=9)
        axes.set_axisbelow(True)
    return figure, panels


def plain(text: object, longest: int = _LONGEST_LABEL) -> str:
    """A user's label, shortened in the middle since ids often differ at the end, and never read as mathematics."""
    label = " ".join(word(text if isinstance(text, Message) else format_label(text)).split())
    if len(label) > longest:
        label = f"{label[: longest // 2 - 1]}…{label[-(longest // 2) :]}"
    return label.replace("$", r"\$")


def row_label(values: Iterable[object]) -> str:
    return plain(" · ".join(word(each if isinstance(each, Message) else format_label(each)) for each in values))


def prevalence_name(per: int) -> str:
    return word(per_heading(Message("report.prevalence"), per))


def tick_digits(value: float) -> str:
    """A tick's number, with no exponent and none of the noise that rounding leaves in it."""
    return f"{round(float(f'{value:.4g}'), 10) + 0:,.10f}".rstrip("0").rstrip(".")


def prevalence_ticks(per: int) -> FuncFormatter:
    voice = current_voice()  # ticks are written only when the figure is drawn

    def write(value: float, _: object) -> str:
        digits = tick_digits(value * per)
        return word(Message("plots.percent", digits=digits), voice) if per == 100 else digits

    return FuncFormatter(write)


def prevalence_axis(axes: Axes, which: Literal["x", "y"], per: int, threshold: float | None) -> None:
    """Label an axis of proportions, and draw any threshold across it."""
    axis = axes.xaxis if which == "x" else axes.yaxis
    axis.set_major_formatter(prevalence_ticks(per))
    axis.set_minor_formatter(NullFormatter())
    axis.set_label_text(prevalence_name(per))
    axis.grid(True, color="#e6e6e6")
    if threshold is not None:
        line = axes.axvline if which == "x" else axes.axhline
        label = Message("plots.threshold", threshold=format_threshold(threshold, per))
        line(threshold, color=INK, linestyle="--", linewidth=1, label=word(label))


def legend_below(figure: Figure, columns: int = 4, handles: Sequence[Artist] | None = None) -> None:
    """A legend of these artists or, by default, of all that have a label."""
    if handles is None:
        handles = [each for axes in figure.axes for each in axes.get_legend_handles_labels()[0]]
    if handles:
        figure.legend(handles=handles, loc="outside lower center", ncols=columns, frameon=False, fontsize=9)
