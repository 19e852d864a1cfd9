"""The water over a seismic station. It is fixed, and depths count from its floor."""

from typing import NamedTuple, TypeVar

import numpy as np
from msgspec.structs import replace
from numpy.typing import ArrayLike

from hpcinv.base import limits
from hpcinv.base.arrays import Array
from hpcinv.base.errors import InputError
from hpcinv.config.schema import WATER_KEYS, SeismicData, filled_from
from hpcinv.physics.arguments import checked, checked_thickness, elastic_layers
from hpcinv.physics.dataset import DataSet
from hpcinv.physics.earth import Earth

Keys = TypeVar("Keys", bound=SeismicData)


class Water(NamedTuple):
    km: float = 0.0
    velocity: float = 1.5  # km/s
    density: float = 1.03  # g/cm3

    @classmethod
    def of(cls, settings: SeismicData) -> "Water":
        depth = settings.water_depth if isinstance(settings.water_depth, float) else 0.0
        velocity, density = settings.water_velocity, settings.water_density
        return cls(depth / 1e3, velocity or cls().velocity, density or cls().density)

    @property
    def phrase(self) -> str:
        """To end the description of a data set."""
        if not self.km:
            return ""
        return f", under {1e3 * self.km:g} m of water at {self.velocity:g} km/s"

    def above(self, earth: Earth) -> tuple[Array, Array, Array, Array]:
        """Thickness, Vp, Vs and density, with a first layer of this water if there is any."""
        if not self.km:
            return earth.elastic
        vp, density = np.r_[self.velocity, earth.vp], np.r_[self.density, earth.density]
        return np.r_[1e3 * self.km, earth.thickness], vp, np.r_[0, earth.vs], density


DRY = Water()


def submerged_layers(
    thickness: ArrayLike, vp: ArrayLike, vs: ArrayLike, density: ArrayLike
) -> tuple[Array, Water]:
    """A table of the solid layers; and the water, which is a first layer with a Vs of 0."""
    count = len(metres := checked_thickness(thickness)) + 1
    shear = checked("vs", vs, (0.0, limits.VELOCITY[1]), "km/s", count)
    if shear[0] or count == 1:
        return elastic_layers(thickness, vp, vs, density), DRY
    sound = checked("vp", vp, (limits.VELOCITY[0], np.inf), "km/s", count)
    rho = checked("density", density, limits.DENSITY, "g/cm3", count)
    solid = elastic_layers(metres[1:], sound[1:], shear[1:], rho[1:])
    return solid, Water(metres[0] / 1e3, sound[0], rho[0])


def in_common_water(data: DataSet[Keys], others: list[DataSet]) -> Keys:
    """Its settings, with the water that any other data set of the station states."""
    settings = data.settings
    for other in others:
        if isinstance(other.settings, SeismicData):
            if settings.water_depth == "header":
                settings = replace(settings, water_depth=other.settings.water_depth)
            settings = filled_from(settings, other.settings, WATER_KEYS)
            for key in WATER_KEYS:
                if getattr(other.settings, key) not in (None, "header", getattr(settings, key)):
                    raise InputError(f"{data.name} and {other.name} differ in {key}")
    if settings.water_depth == "header":
        raise InputError(f'{data.name}: water_depth = "header" needs a SAC file; give it in metres')
    return settings
