"""An MT sounding, as every MT reader returns it."""

from dataclasses import dataclass, field, fields, replace
from pathlib import Path

import numpy as np

from hpcinv import limits
from hpcinv.arrays import Array
from hpcinv.constants import MU0
from hpcinv.errors import InputError

COMPONENTS = {"xx": (0, 0), "xy": (0, 1), "yx": (1, 0), "yy": (1, 1)}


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
    # Set by tables that give resistivity an error apart from that of phase, which is in z_error.
    log10_rho_error: Array | None = None  # (n,)
    is_table: bool = False
    notes: list[str] = field(default_factory=list)

    @classmethod
    def blank(cls, frequency: Array) -> "Sounding":
        shape = (len(frequency), 2, 2)
        z = np.full(shape, complex(np.nan, np.nan))
        return cls(frequency, z, np.full(shape, np.nan), np.zeros(len(frequency)))

    def rows(self, chosen: Array) -> "Sounding":
        values = {f.name: getattr(self, f.name) for f in fields(self)}
        return replace(
            self, **{k: v[chosen] for k, v in values.items() if np.ndim(v) and k != "notes"}
        )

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
        self.z[(self.z == 0) | ~np.isfinite(self.z)] = complex(np.nan, np.nan)
        self.z_error[~(self.z_error > 0) | np.isinf(self.z_error) | np.isnan(self.z)] = np.nan
        if np.isnan(self.z[:, 0, 1]).all() and np.isnan(self.z[:, 1, 0]).all():
            raise InputError(f"{path}: holds no Zxy or Zyx value")
        flat = [a.reshape(-1, 4) for a in (self.z.real, self.z.imag, self.z_error)]
        keys = np.nan_to_num(np.column_stack([-self.frequency, *flat]))
        order = np.unique(keys, axis=0, return_index=True)[1]
        if repeats := len(keys) - len(order):
            self.notes.append(f"{repeats} rows repeat another exactly and are used once")
        self.name = self.name or path.stem
        return self.rows(order)


def apparent_resistivity(z: Array, frequency: Array) -> Array:
    """|Z|^2 / (omega mu0), in ohm m."""
    return np.abs(z) ** 2 / (2 * np.pi * MU0 * frequency)


def impedance(rho: Array, phase_degrees: Array, frequency: Array) -> Array:
    return np.sqrt(2 * np.pi * MU0 * frequency * rho) * np.exp(1j * np.radians(phase_degrees))
