"""`hpcinv prior`: the prior that the data suggest, and draws from the one that is declared."""

from functools import partial
from pathlib import Path

import numpy as np

from hpcinv.base.arrays import Array
from hpcinv.base.errors import InputError
from hpcinv.base.log import log
from hpcinv.config.schema import GaussianPrior
from hpcinv.models import geostatistics, model_of
from hpcinv.models.data_prior import Image, data_image
from hpcinv.models.field import NAME, FieldOfCells
from hpcinv.physics.registry import solvers_of
from hpcinv.problem import Problem
from hpcinv.report.figures.prior import profiles_figure, sections_figure, variogram_figure
from hpcinv.report.page import Page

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
    page = Page(f"Prior: {problem.run.title}", folder)
    page.table(["", ""], facts.items())
    for topic, fact in facts.items():
        log.info(f"{topic}: {fact}")
    page.figure(
        "prior_variogram",
        partial(variogram_figure, image),
        "Variograms of the image, and Gaussian fits. The derived prior halves the range and "
        "doubles the sill. It uses the data twice, so expect intervals that are too narrow.",
    )
    draw = sections_figure if model.is_section else profiles_figure
    caption = "The image of the data, and draws from the declared prior."
    page.figure("prior_draws", partial(draw, model, image, _draws(model)), caption)
    return page.write("prior.html")


def _described(image: Image) -> str:
    along = f", lateral range {image.along_line.range:.3g} m" if image.along_line else ""
    fit = image.in_depth
    return f"mean {image.values.mean():.4g}, sill {fit.sill:.3g}, range {fit.range:.3g} m{along}"


def _reference_image(model: FieldOfCells, depth: Array) -> Image | None:
    reference = model.problem.run.reference
    if not (reference and reference.resistivity):
        return None
    if len(reference.stacks) not in (1, len(model.distance)):
        return None
    layers = [np.searchsorted(np.cumsum(thickness), depth) for thickness in reference.stacks]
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
    modes = len(geostatistics.leading_modes(variances, 0.99))
    facts = {
        "degrees of freedom": f"{freedom:.1f} of {len(variances)} cells",
        "modes that hold 99 % of the variance": str(modes),
    }
    if model.is_section and len(variances) <= MOST_STATIONS:
        in_cells = np.prod([reach / np.diff(x).mean() for x, reach in axes])
        chain = np.arange(len(variances)), float(in_cells)
        freedom = geostatistics.degrees_of_freedom(prior.variogram, chain)
        facts["degrees of freedom after Zhou et al., as one chain of cells"] = f"{freedom:.1f}"
    return facts


def _draws(model: FieldOfCells) -> Array:
    seed = model.problem.run.seed
    chain = model.chain(solvers_of(model.problem.data), np.random.SeedSequence(seed))
    rng, states = np.random.default_rng(seed), []
    for _ in range(DRAWS):
        model.start(chain, rng)
        states.append(chain.target.state.copy())
    return model.pack(np.array(states), chain)[NAME]
