"""Charts and tables with bars as a matplotlib figure, which a user can go on to change."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from xlbond.documents.content import NAVY, RULE, Chart, Listing
from xlbond.errors import XlbondError

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_PANEL_INCHES = (5.2, 3.6)
_LONGEST_LABEL = 32
_ROOM_FOR_LABELS = 0.6


def figure_of(blocks: Sequence[Chart | Listing]) -> "Figure":
    """One panel for each block, side by side."""
    try:
        from matplotlib import pyplot
    except ImportError:
        raise XlbondError("plot() needs matplotlib. Run: pip install matplotlib") from None
    width, height = _PANEL_INCHES
    figure = pyplot.figure(figsize=(width * len(blocks), height), layout="constrained")
    for number, block in enumerate(blocks, start=1):
        axes = figure.add_subplot(1, len(blocks), number)
        axes.set_title(block.title, loc="left", color=NAVY)
        axes.spines[["top", "right"]].set_visible(False)
        if isinstance(block, Chart):
            _draw_chart(axes, block)
        else:
            _draw_bars(axes, block)
    return figure


def _draw_chart(axes: "Axes", chart: Chart) -> None:
    from matplotlib.ticker import PercentFormatter

    for trace in chart.traces:
        xs, ys = [x for x, _ in trace.points], [y for _, y in trace.points]
        style = ".-" if trace.is_line else "o"
        axes.plot(xs, ys, style, color=trace.colour, label=_literal(trace.name))
    axes.set_xlabel(chart.x_title)
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    if chart.x_unit == "share":
        axes.xaxis.set_major_formatter(PercentFormatter(1))
    axes.grid(axis="y", color=RULE)
    axes.legend(frameon=False)


def _draw_bars(axes: "Axes", table: Listing) -> None:
    """Each bar is named by its row's first cell, and labelled with the others."""
    names = [
        row[0] if len(row[0]) <= _LONGEST_LABEL else f"{row[0][:_LONGEST_LABEL]}…"
        for row in table.rows
    ]
    bars = axes.barh(range(len(names)), table.bars, color=NAVY)
    axes.set_yticks(range(len(names)), map(_literal, names))
    axes.bar_label(bars, [", ".join(filter(None, row[1:])) for row in table.rows], padding=3)
    axes.set_xlabel(", ".join(table.header[1:]))
    axes.set_xticks([])
    axes.margins(x=_ROOM_FOR_LABELS)
    axes.invert_yaxis()


def _literal(text: str) -> str:
    """Matplotlib would read text between two dollar signs as mathematics."""
    return text.replace("$", r"\$")
