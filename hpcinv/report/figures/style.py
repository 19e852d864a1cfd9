"""What all figures share."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure

from hpcinv.base.arrays import Array
from hpcinv.physics.properties import LayerProperty

# Okabe and Ito's colours, which colour-blind readers can tell apart.
PALETTE = ["#0072B2", "#E69F00", "#009E73", "#D55E00", "#CC79A7", "#56B4E9", "#666666", "#000000"]
BLUE, ORANGE, GREEN, RED, PURPLE, SKY, GREY, _ = PALETTE
REFERENCE = "crimson"

_RAISED = str.maketrans(
    "-0123456789", "\u207b\u2070\u00b9\u00b2\u00b3\u2074\u2075\u2076\u2077\u2078\u2079"
)

_STYLE: dict[Any, Any] = {
    "text.parse_math": False,  # a $ in a user's text is a dollar sign
    "text.usetex": False,
    "font.size": 9,
    "axes.titlesize": 9,
    "axes.linewidth": 0.7,
    "lines.linewidth": 1.3,
    "legend.frameon": False,
    "legend.fontsize": 8,
    "figure.dpi": 150,
    "axes.titley": 1.0,  # else each axes is measured to place its title
    "axes.formatter.useoffset": False,
}


@contextmanager
def styled() -> Iterator[None]:
    with mpl.rc_context(_STYLE):
        yield


def new_figure(
    rows: int, columns: int, height: float, width: float = 7.5, **options: Any
) -> tuple[Figure, Any]:
    """A figure, in inches, and its axes as a (rows, columns) array."""
    figure = Figure(figsize=(width, height), layout="constrained")
    return figure, figure.subplots(rows, columns, squeeze=False, **options)


def legend_below(figure: Figure, *panels: Axes) -> None:
    entries = [
        each for axes in panels for each in zip(*axes.get_legend_handles_labels(), strict=True)
    ]
    handles, labels = [handle for handle, _ in entries], [label for _, label in entries]
    # matplotlib hides a label that starts with an underscore, so users' labels carry a space
    labels = [label.strip() for label in labels]
    inches = sum(0.55 + 0.06 * len(label) for label in labels)  # with its mark and the gap
    columns = math.ceil(len(labels) / math.ceil(inches / figure.get_figwidth() + 1e-9))
    figure.legend(handles, labels, loc="outside lower center", ncols=columns)


def plain_log_ticks(axis: Axis) -> None:
    """Label a logarithmic axis with ordinary numbers, or tiny ones. Its limits must be set."""
    decades = abs(np.diff(np.log10(axis.get_view_interval()))[0])
    if decades < 0.7:
        axis.set_major_locator(ticker.MaxNLocator(5))
    elif decades < 2.2:
        axis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5)))
    is_tiny = min(axis.get_view_interval()) < 1e-4
    spell = _as_power if is_tiny else "{:g}".format
    axis.set_major_formatter(ticker.FuncFormatter(lambda value, _: spell(value)))
    axis.set_minor_formatter(ticker.NullFormatter())


def _as_power(value: float) -> str:
    factor, exponent = f"{value:.2e}".split("e")
    power = "10" + str(int(exponent)).translate(_RAISED)
    return power if float(factor) == 1 else f"{float(factor):g}\u00d7{power}"


def length_unit(largest: float) -> tuple[float, str]:
    """Metres per unit, and the unit's name."""
    return (1000.0, "km") if largest >= 5000 else (1.0, "m")


def width_label(shown: LayerProperty) -> str:
    return f"Width of 95 %\n({'decades' if shown.logarithmic else shown.unit})"


def property_axis(axes: Axes, shown: LayerProperty, low: float, high: float) -> None:
    if shown.logarithmic:
        axes.set_xscale("log")
    axes.set(xlabel=shown.label, xlim=tuple(shown.as_given(np.array([low, high]))))
    if shown.logarithmic:
        plain_log_ticks(axes.xaxis)


def depth_axis(axes: Axes, top: float, bottom: float, logarithmic: bool) -> float:
    """Set up a downward y axis, from metres. Returns metres per unit."""
    unit, name = length_unit(bottom)
    if logarithmic:
        axes.set_yscale("log")
    axes.set(ylabel=f"Depth ({name})", ylim=(bottom / unit, top / unit))
    if logarithmic:
        plain_log_ticks(axes.yaxis)
    return unit


def edges_of(centres: Array) -> Array:
    """Bin edges half-way between the centres, ending on the outer centres."""
    return np.r_[centres[0], (centres[1:] + centres[:-1]) / 2, centres[-1]]
