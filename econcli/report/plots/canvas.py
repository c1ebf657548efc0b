"""What all pictures share: their look, their panels, and axes of periods."""

import math
import re
import textwrap
from bisect import bisect_left
from collections.abc import Sequence
from statistics import NormalDist
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from econcli.errors import UsageError
from econcli.report.text import printable
from econcli.result import Result, Table, group_label

INK, GREY = "#1f4e79", "#6b6b6b"
ACCENT = "#d55e00"
COLOURS = [INK, ACCENT, "#009e73", "#e69f00", "#cc79a7", "#56b4e9", "#7f7f7f", "#332288", "#999933", "#882255"]
MOST_PANELS = 100
MOST_POINTS = 4000
WIDTH = 7.0
DOTS: dict[str, Any] = {"color": INK, "alpha": 0.45, "markersize": 2.6, "markeredgewidth": 0}

STYLE: dict[str, Any] = {
    "axes.prop_cycle": f"cycler(color={COLOURS})",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.linewidth": 0.6,
    "axes.titlesize": 9.5,
    "axes.titlelocation": "left",
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-4, 6),
    "figure.constrained_layout.use": True,
    "font.size": 9,
    "legend.fontsize": 8,
    "legend.frameon": False,
    "lines.linewidth": 1.4,
    "lines.markersize": 4,
    "pdf.fonttype": 42,
    "savefig.dpi": 160,
    "svg.hashsalt": "econcli",
    "text.parse_math": False,
    **{f"{axis}tick.labelsize": 8 for axis in "xy"},
    **{f"{axis}tick.major.width": 0.6 for axis in "xy"},
}


def label(value: Any, most: int = 40) -> str:
    """Users' text for a picture. A legend would skip a name that starts with an underscore."""
    text = printable(str(value))
    text = text if len(text) <= most else text[: most - 1] + "…"
    return f" {text}" if text.startswith("_") else text


def new_figure(result: Result, subject: str, width: float, height: float) -> Figure:
    figure = Figure(figsize=(width, height + 0.55))
    fitted = " · ".join(filter(None, [result.title or result.command, result.spec, group_label(result.group)]))
    about = textwrap.shorten(printable(fitted), int(14.5 * width), placeholder=" …")
    room = 0.55 / (height + 0.55)
    figure.set_layout_engine("constrained", rect=(0, 0, 1, 1 - room), h_pad=0.06, w_pad=0.06)
    figure.text(0.06 / width, 1 - 0.42 * room, subject, fontsize=11, fontweight="bold")
    figure.text(0.06 / width, 1 - 0.78 * room, about, fontsize=8, color=GREY)
    return figure


def panels(result: Result, subject: str, count: int, across: int | None = None) -> tuple[Figure, list[Axes]]:
    """A figure of `count` panels, filled row by row."""
    if count > MOST_PANELS:
        message = f"--plot would need {count:,} panels, and draws at most {MOST_PANELS}"
        raise UsageError("too_many_panels", message, "export the table with --format csv --table NAME and draw a part")
    across = across or min(count, 2 if count == 4 else 3 if count <= 12 else 4)
    down = math.ceil(count / across)
    height = 3.6 if count == 1 else 2.9 if down == 1 else 1.9 * down + 0.3
    figure = new_figure(result, subject, max(WIDTH, 2.1 * across), height)
    return figure, [figure.add_subplot(down, across, place + 1) for place in range(count)]


def floats(values: Any) -> Any:
    return np.asarray(values, dtype=float)


def zero_line(axes: Axes) -> None:
    axes.axhline(0, color=GREY, linewidth=0.6, zorder=1)


def whole_ticks(axes: Axes) -> None:
    axes.xaxis.set_major_locator(MaxNLocator(nbins="auto", integer=True, min_n_ticks=1, steps=[1, 2, 4, 5, 10]))


def period_ticks(axes: Axes, periods: Sequence[Any]) -> None:
    """Name positions 0, 1, ... by their periods, which are text."""

    def name(position: float, _: Any) -> str:
        period = periods[int(position)] if 0 <= position < len(periods) else None
        return "" if period is None else label(period)

    axes.margins(x=0.01)
    if ticks := _round_ticks(periods):
        axes.set_xticks(list(ticks), list(ticks.values()))
    else:
        axes.xaxis.set_major_locator(MaxNLocator(nbins=6, integer=True, min_n_ticks=1))
        axes.xaxis.set_major_formatter(FuncFormatter(name))


def _round_ticks(periods: Sequence[Any]) -> dict[int, str]:
    """Where round years, or round whole numbers, begin. Empty if the periods span too few of them."""

    def count_at(position: int) -> float:
        match = re.fullmatch(r"(\d+)|(\d{4})[-QM].*", str(periods[position]), re.IGNORECASE)
        return int(match[1] or match[2]) if match else math.inf

    positions = range(bisect_left(range(len(periods)), math.inf, key=count_at))
    if not positions or count_at(positions[-1]) - count_at(0) < 3:
        return {}
    counts = MaxNLocator(nbins=8, integer=True, steps=[1, 2, 5, 10]).tick_values(
        count_at(0) + 1, count_at(positions[-1])
    )
    inside = [int(count) for count in counts if count_at(0) < count <= count_at(positions[-1])]
    return {bisect_left(positions, float(count), key=count_at): str(count) for count in inside}


def band(axes: Axes, x: Any, low: Any, high: Any, colour: Any = INK, **style: Any) -> None:
    """A shaded interval, thinned to what a picture can show."""
    step = max(1, len(x) // MOST_POINTS)
    x, low, high = (floats(values)[::step] for values in (x, low, high))
    if len(x) == 1:  # it would have no width
        x, low, high = x + np.array([-0.25, 0.25]), low.repeat(2), high.repeat(2)
    axes.fill_between(x, low, high, **{"color": colour, "alpha": 0.18, "linewidth": 0, **style})


def stems(axes: Axes, lags: Any, values: Any, title: str) -> None:
    zero_line(axes)
    axes.vlines(floats(lags), 0, floats(values), color=INK, linewidth=1.2)
    axes.plot(floats(lags), floats(values), "o", color=INK, markersize=3)
    axes.set(title=title, xlabel="Lag")
    whole_ticks(axes)


def has_bands(table: Table) -> bool:
    return "ci_low" in table and bool(np.isfinite(floats(table["ci_low"])).any())


def thinned(count: int, most: int = MOST_POINTS) -> Any:
    """Up to `most` positions, evenly spread from the first to the last."""
    return np.linspace(0, count - 1, min(count, most)).round().astype(int)


def critical_value(level: str) -> float:
    return NormalDist().inv_cdf(0.5 + float(level.rstrip("%")) / 200)
