"""Vp from Vs, and density from either, in km/s and g/cm3. rocks.pyx applies these laws."""

import numpy as np

from hpcinv._native.rocks import ElasticLaw, RockLaw
from hpcinv.base.arrays import Array
from hpcinv.base.phrases import span
from hpcinv.config.schema import LayersModel
from hpcinv.physics.choice import Choice, Choices
from hpcinv.physics.unknown import Unknown

# The coefficients of Vp^0 ... Vp^5, of Vp^(1/4), and of Vs^(1/8).
DENSITY_LAWS = {
    "berteussen": (0.77, 0.32, 0, 0, 0, 0, 0, 0),  # Berteussen (1977)
    "brocher": (0, 1.6612, -0.4721, 0.0671, -0.0043, 0.000106, 0, 0),  # (2005); Vp 1.5 to 8.5
    "quadratic": (2.674, -0.216, 0.036, 0, 0, 0, 0, 0),  # 2.35 + 0.036 (Vp - 3)^2, as in rj-RF
    "gardner": (0, 0, 0, 0, 0, 0, 1.74, 0),  # Gardner et al. (1974); sediments
    "soil": (0, 0, 0, 0, 0, 0, 0, 2.3),  # our own: 1.7 at 0.1 km/s, 2.1 at 0.5, and 2.6 at 3
}
SOIL_DEPTH, BASIN_VELOCITY = 300.0, 1.5  # m, and km/s


def density_coefficients(law: str | float) -> tuple[float, ...]:
    """Of a named law, or of a constant density."""
    return DENSITY_LAWS[law] if isinstance(law, str) else (law, 0, 0, 0, 0, 0, 0, 0)


def density_of(law: str | float, vp: Array, vs: Array) -> Array:
    *powers, of_vp, of_vs = density_coefficients(law)
    return np.polynomial.polynomial.polyval(vp, powers) + of_vp * vp**0.25 + of_vs * vs**0.125


def rock_law(model: LayersModel) -> tuple[RockLaw, list[Unknown]]:
    """What completes the layers of this model for a solver, and the unknowns that it reads."""
    if not model.vs:
        return RockLaw(), []
    ratio = model.vp_vs if model.vp == "ratio" else np.nan
    table = np.nan if model.water_table is None else model.water_table
    return ElasticLaw(density_coefficients(model.density), model.vp, bool(model.anisotropy)), [
        Unknown("vp_vs", ratio, "Vp/Vs", weight=3, mimicked_by="depths and Vs"),
        Unknown("water_table", table, "water table", unit="m", has_real_ends=True),
    ]


def rocks_in_words(model: LayersModel) -> str:
    ratio = f"Vp/Vs {span(model.vp_vs)}"
    vp = {"ratio": ratio, "by_layer": f"{ratio} in each layer", "brocher": "Vp by Brocher's law"}
    parts = [vp[model.vp], f"density {model.density}"]
    if model.water_table is not None:
        parts.append(f"a water table at {span(model.water_table)} m")
    if model.anisotropy:
        parts.append(f"radial anisotropy of {span(model.anisotropy)} % in some layers")
    return ", ".join(parts)


def rock_choices(slowest: float, max_depth: float, is_submerged: bool) -> Choices:
    """What `init` chooses for [model], by the slowest surface wave in km/s; infinity for none."""
    choices = Choices()
    if is_submerged:
        choices["water_table"] = Choice(0, "the sea floor is saturated", True)
    if max_depth <= SOIL_DEPTH:
        reason = "in metres: below it Vp is at least 1.5 km/s, which changes Rayleigh waves by 5 %"
        return {
            "vp_vs": Choice([1.5, 2.5], "that of dry ground"),
            "water_table": Choice([0, max_depth], reason, True),
            "density": Choice("soil", "the laws for rock give soil too little"),
        } | choices
    if slowest < BASIN_VELOCITY or is_submerged:
        reason = "Vp/Vs is far higher in soft sediments than in rock"
        return {"vp": Choice("brocher", reason), "density": Choice("brocher", "to match")} | choices
    if np.isinf(slowest):
        return {"vp_vs": Choice([1.6, 2.0], "a range, since a fixed ratio would bias the depths")}
    return {"vp_vs": Choice([1.7, 1.85], "that of most crust, which surface waves cannot fix")}
