"""A chart as SVG, which both the PDF and the HTML show."""

import math
from collections.abc import Callable, Sequence
from html import escape

from xlbond.documents.content import GREY, RULE, Chart, PlottedSeries

_HALF_WIDTH, _FULL_WIDTH, _HEIGHT = 320, 670, 190
_LEFT, _RIGHT, _TOP, _BOTTOM = 38, 14, 8, 32
_DOT_RADIUS, _LONE_DOT_RADIUS = 2.5, 4.5
_MOST_STEPS = 6
_LEAST_RANGE = 1e-4
_TEXT = f'font-family="FiraGO, Segoe UI, Helvetica, Arial, sans-serif" font-size="10" fill="{GREY}"'


def chart_svg(chart: Chart, is_wide: bool) -> str:
    """The axes and the traces. The title and the legend are left to the page around it."""
    width, floor = _FULL_WIDTH if is_wide else _HALF_WIDTH, _HEIGHT - _BOTTOM
    points = [point for trace in chart.traces for point in trace.points]
    xs, ys = zip(*(points or [(0.0, 0.0)]), strict=True)
    x_ticks, y_ticks = _ticks(xs, 1 if chart.x_unit == "year" else 0), _ticks(ys)
    across, up = _scale(x_ticks, _LEFT, width - _RIGHT), _scale(y_ticks, floor, _TOP)
    parts = [_label((_LEFT + width - _RIGHT) / 2, _HEIGHT - 3, chart.x_title)]
    for tick in y_ticks:
        colour = GREY if tick == 0 else RULE
        parts.append(f'<path d="M{_LEFT} {up(tick)}H{width - _RIGHT}" stroke="{colour}"/>')
        parts.append(_label(_LEFT - 5, up(tick) + 3, f"{100 * tick:zg}%", "end"))
    for tick in x_ticks:
        text = f"{100 * tick:zg}%" if chart.x_unit == "share" else f"{tick:zg}"
        parts.append(_label(across(tick), floor + 14, text))
    parts += (_trace(each, [(across(x), up(y)) for x, y in each.points]) for each in chart.traces)
    frame = f'xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} {_HEIGHT}" role="img"'
    return f'<svg {frame} aria-label="{escape(chart.title)}">{"".join(parts)}</svg>'


def _trace(trace: PlottedSeries, places: Sequence[tuple[float, float]]) -> str:
    if trace.is_line and len(places) > 1:
        path = " ".join(f"{x},{y}" for x, y in places)
        stroke = f'stroke="{trace.colour}" stroke-width="2" stroke-linejoin="round"'
        return f'<polyline points="{path}" fill="none" {stroke}/>'
    dot = f'r="{_DOT_RADIUS if len(places) > 1 else _LONE_DOT_RADIUS}" fill="{trace.colour}"'
    return "".join(f'<circle cx="{x}" cy="{y}" {dot}/>' for x, y in places)


def _ticks(values: Sequence[float], least_step: float = 0) -> list[float]:
    """Round numbers, evenly spaced, that enclose the values."""
    low, high = min(values), max(max(values), min(values) + _LEAST_RANGE)
    rough = max((high - low) / _MOST_STEPS, least_step)
    power = 10.0 ** math.floor(math.log10(rough))
    step = next(each * power for each in (1, 2, 5, 10) if each * power >= rough)
    first, last = math.floor(round(low / step, 6)), math.ceil(round(high / step, 6))
    return [count * step for count in range(first, last + 1)]


def _scale(ticks: Sequence[float], start: float, end: float) -> Callable[[float], float]:
    per_unit = (end - start) / (ticks[-1] - ticks[0])
    return lambda value: round(start + (value - ticks[0]) * per_unit, 1)


def _label(x: float, y: float, text: str, anchor: str = "middle") -> str:
    return f'<text x="{x}" y="{y}" text-anchor="{anchor}" {_TEXT}>{escape(text)}</text>'
