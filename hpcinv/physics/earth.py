"""Layered earths as the compiled solvers take them."""

from dataclasses import dataclass

import numpy as np

from hpcinv.base.arrays import Array

ROWS = ("thickness", "log10_resistivity", "vp", "vs", "density", "vsh")
# A secondary property lies in the row that the rock law makes from it.
ROW_OF = {name: i for i, name in enumerate(ROWS)} | {"log10_vp_vs": 2, "anisotropy": 5}


@dataclass(frozen=True)
class Earth:
    """Layers from the top down, as a user's solver is given them. What is not known is NaN."""

    thickness: Array  # m; omits the half-space
    resistivity: Array  # ohm m
    vp: Array  # km/s
    vs: Array  # km/s
    density: Array  # g/cm3
    vsh: Array | None = None  # km/s, if there is radial anisotropy; vs is then Vsv

    @classmethod
    def from_table(cls, table: Array) -> "Earth":
        vp, vs, density, vsh = table[2:].copy()
        vsh = None if np.isnan(vsh[0]) else vsh
        return cls(table[0, :-1].copy(), 10 ** table[1], vp, vs, density, vsh)

    @property
    def elastic(self) -> tuple[Array, Array, Array, Array]:
        """The first arguments of the seismic solvers."""
        return self.thickness, self.vp, self.vs, self.density


def layer_table(thickness: Array, **properties: Array) -> Array:
    """One row for each of ROWS, NaN where it is not given, and one column for each layer."""
    table = np.full((len(ROWS), len(thickness) + 1), np.nan)
    for name, values in {"thickness": np.append(thickness, 0.0), **properties}.items():
        table[ROW_OF[name]] = values
    return table


def as_complex(parts: Array | None) -> Array:
    """From all real parts, followed by all imaginary ones."""
    assert parts is not None
    real, imaginary = np.split(parts, 2)
    return real + 1j * imaginary
