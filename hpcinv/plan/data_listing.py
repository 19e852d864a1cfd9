"""The tables of data that `hpcinv check` prints."""

import numpy as np

from hpcinv.physics.dataset import DataSet
from hpcinv.physics.method import Curve
from hpcinv.physics.registry import method_of


def data_tables(data: DataSet) -> list[str]:
    """The data as they will be fitted; and as people are used to seeing them, if that differs."""
    method = method_of(data.settings)
    observed, errors = np.atleast_2d(data.observed)[0], np.atleast_2d(data.error)[0]
    lines = [f"The first of {len(data.distance)} soundings:"] if len(data.distance) > 1 else []
    lines += [f"{'series':<28}{method.axis_label:>16}{'value':>14}{'error':>14}"]
    titles = [series.title for series in data.series for _ in series.axis]
    names = method.channel_names(data) or [""] * len(titles)
    for title, x, value, error, name in zip(
        titles, data.axis, observed, errors, names, strict=True
    ):
        if not np.isnan(value):
            lines.append(f"{title:<28}{x:16.6g}{value:14.6g}{error:14.4g}  {name}".rstrip())
    tables, curves = ["\n".join(lines)], method.curves(data, observed, errors)
    if curves[0].label != data.series[0].title and not (any(names) or curves[0].name):
        by_name = {"fitted": curves} | method.companion_curves(data)
        tables.append(_side_by_side(by_name, method.shown_axis(data).label))
    return tables


def _side_by_side(by_name: dict[str, list[Curve]], axis_label: str) -> str:
    """A block of columns for each panel, with one for each name."""
    panels = list(zip(*by_name.values(), strict=True))
    width = max(11, -(-max(len(panel[0].label) + 2 for panel in panels) // len(by_name)))
    lines = [" " * 16 + "".join(f"{p[0].label:>{width * len(by_name)}}" for p in panels)]
    lines += [f"{axis_label:>16}" + "".join(f"{name:>{width}}" for name in by_name) * len(panels)]
    columns = [_by_place(curve) for panel in panels for curve in panel]
    for x in sorted({x for column in columns for x in column}, reverse=True):
        lines.append(f"{x:16.6g}" + "".join(f"{column.get(x, '-'):>{width}}" for column in columns))
    return "\n".join(lines)


def _by_place(curve: Curve) -> dict[float, str]:
    values = 10**curve.values if curve.logarithmic else curve.values
    return {x: f"{v:.4g}" for x, v in zip(curve.axis, values, strict=True) if not np.isnan(v)}
