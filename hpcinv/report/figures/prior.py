"""An image of the data, its variograms, and draws from a field's prior."""

import numpy as np
from matplotlib.figure import Figure

from hpcinv.base.arrays import Array
from hpcinv.models import geostatistics
from hpcinv.models.data_prior import Image, Variogram
from hpcinv.models.field import FieldOfCells
from hpcinv.physics.properties import RESISTIVITY
from hpcinv.report.figures import style
from hpcinv.report.figures.profile import draw_reference
from hpcinv.report.figures.section import Section


def variogram_figure(image: Image) -> Figure:
    fits: dict[str, Variogram] = {"in depth": image.in_depth}
    if image.along_line:
        fits["along the line"] = image.along_line
    figure, (panels,) = style.new_figure(1, len(fits), 3.0)
    for axes, (direction, fit) in zip(panels, fits.items(), strict=True):
        lags = np.linspace(0, fit.lags[-1], 200)
        curve = fit.sill * (1 - geostatistics.correlation("gaussian", lags / fit.range))
        axes.plot(fit.lags, fit.gamma, ".", color=style.BLUE, label="experimental")
        label = f"range {fit.range:.3g} m, sill {fit.sill:.2g}"
        axes.plot(lags, curve, color=style.ORANGE, label=label)
        axes.set(xlabel=f"Lag {direction} (m)", ylabel="Semivariance (decades\u00b2)")
        axes.legend(loc="lower right")
    return figure


def profiles_figure(model: FieldOfCells, image: Image, draws: Array) -> Figure:
    figure, ((axes,),) = style.new_figure(1, 1, 5.0)
    depth = model.coordinates()["depth"]
    unit = style.depth_axis(axes, 0, depth[-1], logarithmic=False)
    y, imaged = depth / unit, image.values[0]
    axes.plot(10**draws.T, y, color="0.65", linewidth=0.8)[0].set_label("prior draws")
    axes.plot(10**imaged, y, color=style.BLUE, linewidth=2, label="image of the data")
    every = np.r_[draws.ravel(), imaged]
    style.property_axis(axes, RESISTIVITY, every.min() - 0.1, every.max() + 0.1)
    draw_reference(axes, model.problem.run.reference, RESISTIVITY, depth, unit)
    style.legend_below(figure, axes)
    return figure


def sections_figure(model: FieldOfCells, image: Image, draws: Array) -> Figure:
    figure, axes = style.new_figure(3, 1, 7.0, sharex=True)
    section = Section(model.distance, model.coordinates()["depth"])
    limits = np.quantile(np.r_[image.values, draws[0], draws[1]], [0.005, 0.995])
    shown = [("Image", image.values), ("Prior draw", draws[0]), ("Prior draw", draws[1])]
    for (panel,), (what, values) in zip(axes, shown, strict=True):
        section.draw_property(panel, RESISTIVITY, values, what, limits)
    section.label(axes[-1, 0])
    return figure
