"""An MT sounding, as every MT reader returns it."""

import re
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Literal

import numpy as np

from hpcinv.base import limits
from hpcinv.base.arrays import Array
from hpcinv.base.constants import MU0, OHM_PER_FIELD_UNIT
from hpcinv.base.errors import InputError
from hpcinv.base.phrases import listed
from hpcinv.tables.table import distinct

COMPONENTS = {"xx": (0, 0), "xy": (0, 1), "yx": (1, 0), "yy": (1, 1)}
HALF_VARIANCE = "each part is given half the variance of the complex value"
LOG10_RHO_PER_RELATIVE_Z = 2 / np.log(10)


@dataclass
class Sounding:
    """Impedances in ohm for the time factor exp(+i w t), by falling frequency; NaN where absent."""

    frequency: Array  # (n,) Hz
    z: Array  # (n, 2, 2) complex, in the file's own axes
    z_error: Array  # (n, 2, 2) standard deviation of each of Re and Im
    rotation: Array  # (n,) azimuth of the x axis, degrees east of north
    name: str = ""
    latitude: float = np.nan
    longitude: float = np.nan
    elevation: float = np.nan
    # Set by files that give resistivity an error apart from that of phase, which is in z_error.
    log10_rho_errors: Array | None = None  # (n, 2, 2)
    # Where such a file has only one of the two: log10 rho, phase in degrees, and their errors.
    halves: Array | None = None  # (n, 2, 2, 4)
    is_table: bool = False  # whose errors are then the user's own
    # What the file calls its off-diagonal parts. With no label it holds one impedance, in Zxy.
    labels: Literal["xy", "te", ""] = "xy"
    unit: float | None = OHM_PER_FIELD_UNIT  # of the file's impedances, in ohm; None if it has none
    unit_is_known: bool = True
    is_conjugated: bool = False
    sites: list[str] = field(default_factory=list)  # all that its file holds, if it names them
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def __repr__(self) -> str:
        band = (
            f"from {self.frequency.max(initial=0):g} to {self.frequency.min(initial=np.inf):g} Hz"
        )
        return f"<Sounding {self.name!r}: impedances at {len(self.frequency)} frequencies {band}>"

    @classmethod
    def blank(cls, frequency: Array) -> "Sounding":
        shape = (len(frequency), 2, 2)
        z = np.full(shape, complex(np.nan, np.nan))
        return cls(frequency, z, np.full(shape, np.nan), np.zeros(len(frequency)))

    def rows(self, chosen: Array) -> "Sounding":
        arrays: dict[str, Any] = {k: v for k, v in vars(self).items() if isinstance(v, np.ndarray)}
        return replace(self, **{name: values[chosen] for name, values in arrays.items()})

    def obey(self, time_convention: str) -> None:
        if re.search(r"exp\s*\(\s*-", time_convention.lower()):
            self.conjugate()
            self.notes.append("the file is for exp(-i w t), and has been conjugated")

    def conjugate(self) -> None:
        self.z, self.is_conjugated = self.z.conj(), not self.is_conjugated
        if self.halves is not None:
            self.halves[..., 1] *= -1

    @property
    def log10_rho_error(self) -> Array | None:
        """That of Zxy."""
        return None if self.log10_rho_errors is None else self.log10_rho_errors[:, 0, 1]

    @property
    def modes(self) -> Array:
        """Zxy and -Zyx, which are equal over a layered earth, as (2, n)."""
        return np.array([self.z[:, 0, 1], -self.z[:, 1, 0]])

    @property
    def has_modes(self) -> list[bool]:
        return [bool(np.isfinite(mode).any()) for mode in self.modes]

    @property
    def relative_errors(self) -> Array:
        """Those of the modes."""
        return np.array([self.z_error[:, 0, 1], self.z_error[:, 1, 0]]) / abs(self.modes)

    def filled_tensor(self) -> Array:
        """With a missing diagonal as 0."""
        return np.where(np.eye(2, dtype=bool) & np.isnan(self.z), 0, self.z)

    def deviation(self, variance: Array, name: str) -> Array:
        """The square root. A negative variance is taken as missing."""
        warning = f"{name} has negative values, which are taken as missing errors"
        if np.any(variance < 0) and warning not in self.warnings:
            self.warnings.append(warning)
        return np.sqrt(np.where(variance < 0, np.nan, variance))

    def finished(self, path: Path) -> "Sounding":
        """Check it, mark zeros as missing, sort it, and drop rows that repeat another exactly."""
        low, high = limits.FREQUENCY
        bad = ~((self.frequency >= low) & (self.frequency <= high))
        if bad.any():
            raise InputError(
                f"{path}: frequency number {np.argmax(bad) + 1} is "
                f"{self.frequency[bad][0]:g} Hz; expected {low:g} to {high:g}"
            )
        if 2 * len(self.frequency) > limits.DATA_PER_SET:
            raise InputError(f"{path}: more than {limits.DATA_PER_SET // 2} frequencies")
        worthless = np.isinf(self.z_error) | np.isinf(self.z)
        if (hit := self.frequency[worthless[:, 0, 1] | worthless[:, 1, 0]]).size:
            self.warnings.append(f"left out, as it or its error is infinite: Z at {in_hertz(hit)}")
        self.z[(self.z == 0) | np.isnan(self.z) | worthless] = complex(np.nan, np.nan)
        self.z_error[~(self.z_error > 0) | np.isnan(self.z)] = np.nan
        if np.isnan(self.z[:, 0, 1]).all() and np.isnan(self.z[:, 1, 0]).all():
            raise InputError(f"{path}: holds no Zxy or Zyx value")
        self.name = self.name or path.stem
        parts = [a.reshape(-1, 4).T for a in (self.z.real, self.z.imag, self.z_error)]
        return self.rows(distinct(np.vstack([-self.frequency, *parts]), self.notes))


def in_hertz(frequency: Array) -> str:
    return listed([f"{f:.4g}" for f in frequency], 5) + " Hz"


def apparent_resistivity(z: Array, frequency: Array) -> Array:
    """|Z|^2 / (omega mu0), in ohm m."""
    return np.abs(z) ** 2 / (2 * np.pi * MU0 * frequency)


def impedance(rho: Array, phase_degrees: Array, frequency: Array) -> Array:
    return np.sqrt(2 * np.pi * MU0 * frequency * rho) * np.exp(1j * np.radians(phase_degrees))


def ohm_per(unit: str, where: str) -> float:
    """The size of a unit of impedance such as "[mV/km]/[nT]"."""
    known = {"mvkmnt": OHM_PER_FIELD_UNIT, "vmt": MU0, "vmam": 1.0, "ohm": 1.0, "ohms": 1.0}
    if (simple := re.sub(r"\W", "", unit.lower())) not in known:
        raise InputError(f"{where}: the unit of impedance, '{unit[:40]}', is missing or unknown")
    return known[simple]
