"""`hpcinv prior`: the prior that the data suggest, and draws from the one that is declared."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from hpcinv.arrays import Array
from hpcinv.config.schema import GaussianPrior
from hpcinv.errors import InputError
from hpcinv.log import log
from hpcinv.methods import solvers_of
from hpcinv.models import geostatistics, model_of
from hpcinv.models.data_prior import Image, Variogram, data_image
from hpcinv.models.field import NAME, FieldOfCells
from hpcinv.problem import Problem
from hpcinv.results.figures import style
from hpcinv.results.figures.profile import draw_reference
from hpcinv.results.figures.section import Section
from hpcinv.results.page import Page

DRAWS = 8
MOST_STATIONS = 2000  # for the dense eigenvalues behind the degrees of freedom


def write_prior_report(problem: Problem, folder: Path) -> Path:
    model = model_of(problem)
    if not isinstance(model, FieldOfCells):
        raise InputError('prior is for model.kind = "field"; for layers, run with prior_only')
    depth = model.coordinates()["depth"]
    image = data_image(problem.data, problem.max_depth, len(depth))
    facts = {"image of the data": _described(image)}
    if reference := _reference_image(model, depth):
        facts["reference model"] = _described(reference)
    derived = image.prior()
    facts['prior = "sengpiel"'] = (
        f"mean {derived.mean:g}, sill {derived.sill:g}, range {derived.range:g} m"
        + (f", lateral range {derived.lateral_range:g} m" if derived.lateral_range else "")
    )
    facts |= {"declared prior": model.describe()} | _freedom(model, depth)
    page = Page(f"Prior: {problem.run.title}", folder / "figures")
    page.table(["", ""], facts.items())
    for topic, fact in facts.items():
        log.info(f"{topic}: {fact}")
    with style.styled():
        page.figure(
            "prior_variogram",
            _variogram_figure(image),
            "Variograms of the image, and Gaussian fits. The derived prior halves the range and "
            "doubles the sill. It uses the data twice, so expect intervals that are too narrow.",
        )
        figure = (_sections_figure if model.is_section else _profiles_figure)(
            model, image, _draws(model)
        )
        page.figure(
            "prior_draws", figure, "The image of the data, and draws from the declared prior."
        )
    return page.write(folder / "prior.html")


def _described(image: Image) -> str:
    along = f", lateral range {image.along_line.range:.3g} m" if image.along_line else ""
    fit = image.in_depth
    return f"mean {image.values.mean():.4g}, sill {fit.sill:.3g}, range {fit.range:.3g} m{along}"


def _reference_image(model: FieldOfCells, depth: Array) -> Image | None:
    reference = model.problem.run.reference
    if not (reference and reference.resistivity):
        return None
    stacks = [station.thickness for station in reference.stations] or [reference.thickness]
    if len(stacks) not in (1, len(model.distance)):
        return None
    layers = [np.searchsorted(np.cumsum(thickness), depth) for thickness in stacks]
    return Image.of(np.log10(reference.resistivity)[layers], 2 * depth[0], model.distance)


def _freedom(model: FieldOfCells, depth: Array) -> dict[str, str]:
    prior = model.settings.prior
    if not isinstance(prior, GaussianPrior) or len(model.distance) > MOST_STATIONS:
        return {}
    axes = [(depth, float(np.mean(np.array(prior.range))))]
    if model.is_section:
        axes.append((model.distance, prior.lateral_range or 0.0))
    spectra = [geostatistics.eigenvalues(prior.variogram, *axis) for axis in axes]
    variances = np.kron(*spectra) if model.is_section else spectra[0]
    freedom = geostatistics.degrees_of_freedom(prior.variogram, *axes)
    facts = {
        "degrees of freedom": f"{freedom:.1f} of {len(variances)} cells",
        "modes that hold 99 % of the variance": str(
            len(geostatistics.leading_modes(variances, 0.99))
        ),
    }
    if model.is_section and len(variances) <= MOST_STATIONS:
        in_cells = np.prod([reach / np.diff(x).mean() for x, reach in axes])
        chain = geostatistics.degrees_of_freedom(
            prior.variogram, (np.arange(len(variances)), float(in_cells))
        )
        facts["degrees of freedom as Zhou et al. count them, in one chain of cells"] = (
            f"{chain:.1f}"
        )
    return facts


def _draws(model: FieldOfCells) -> Array:
    seed = model.problem.run.seed
    chain, rng = (
        model.chain(solvers_of(model.problem), np.random.SeedSequence(seed)),
        np.random.default_rng(seed),
    )
    states = []
    for _ in range(DRAWS):
        model.start(chain, rng)
        states.append(chain.target.state.copy())
    return model.pack(np.array(states), chain)[NAME]


def _variogram_figure(image: Image) -> Figure:
    fits: dict[str, Variogram] = {"in depth": image.in_depth}
    if image.along_line:
        fits["along the line"] = image.along_line
    figure, (panels,) = style.new_figure(1, len(fits), 3.0)
    for axes, (direction, fit) in zip(panels, fits.items(), strict=True):
        lags = np.linspace(0, fit.lags[-1], 200)
        curve = fit.sill * (1 - geostatistics.correlation("gaussian", lags / fit.range))
        axes.plot(fit.lags, fit.gamma, ".", color=style.BLUE, label="experimental")
        axes.plot(
            lags, curve, color=style.ORANGE, label=f"range {fit.range:.3g} m, sill {fit.sill:.2g}"
        )
        axes.set(xlabel=f"Lag {direction} (m)", ylabel="Semivariance (decades\u00b2)")
        axes.legend()
    return figure


def _profiles_figure(model: FieldOfCells, image: Image, draws: Array) -> Figure:
    figure, ((axes,),) = style.new_figure(1, 1, 5.0)
    depth = model.coordinates()["depth"]
    unit = style.depth_axis(axes, 0, depth[-1], logarithmic=False)
    for i, draw in enumerate(draws):
        axes.plot(
            10**draw, depth / unit, color="0.65", linewidth=0.8, label=None if i else "prior draws"
        )
    axes.plot(
        10 ** image.values[0],
        depth / unit,
        color=style.BLUE,
        linewidth=2,
        label="image of the data",
    )
    draw_reference(axes, model.problem.run.reference, NAME, depth, unit)
    style.property_axis(
        axes, NAME, min(draws.min(), image.values.min()), max(draws.max(), image.values.max())
    )
    style.legend_below(figure, axes)
    return figure


def _sections_figure(model: FieldOfCells, image: Image, draws: Array) -> Figure:
    figure, axes = style.new_figure(3, 1, 7.0, sharex=True)
    section = Section(model.distance, model.coordinates()["depth"])
    limits = np.quantile(np.r_[image.values, draws[0], draws[1]], [0.005, 0.995])
    for (panel,), values, what in zip(
        axes, (image.values, *draws), ("Image", "Prior draw", "Prior draw"), strict=False
    ):
        section.draw_property(panel, NAME, values, what, limits)
    section.label(axes[-1, 0])
    return figure
