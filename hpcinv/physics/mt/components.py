"""A sounding from files that list each component by itself, at frequencies of its own."""

from collections import Counter
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from hpcinv.base.arrays import Array
from hpcinv.physics.mt.sounding import COMPONENTS, Sounding, impedance

# TE has its electric field along the strike, which is x. "" is an impedance with no label.
PLACES = COMPONENTS | {"te": (0, 1), "tm": (1, 0), "": (0, 1)}


class _Curve(NamedTuple):
    frequency: Array
    z: Array
    error: Array
    parts: Array | None = None  # (n, 4), as Sounding.halves


@dataclass
class Components:
    curves: dict[str, _Curve] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    def add_impedance(self, name: str, frequency: Array, z: Array, error: Array) -> None:
        """In ohm. TM is often given the sign of TE."""
        if name == "tm" and _is_folded(np.degrees(np.angle(z))):
            z = -z
        self.curves[name] = _Curve(frequency, z, error)

    def add_rho_phase(
        self,
        name: str,
        frequency: Array,
        rho: Array,
        phase: Array,
        phase_error: Array,
        log10_rho_error: Array | None = None,
    ) -> None:
        """In ohm m and degrees. Some writers move the yx phase to the first quadrant."""
        if PLACES[name] == (1, 0) and _is_folded(phase):
            self.notes.append(f"the {name} phases were folded into the first quadrant")
            phase = phase - 180
        z, parts = impedance(rho, phase, frequency), None
        if log10_rho_error is not None:
            parts = np.c_[np.log10(rho), phase, log10_rho_error, phase_error]
            phase_error = np.where(np.isinf(log10_rho_error), np.inf, phase_error)
        self.curves[name] = _Curve(frequency, z, abs(z) * np.radians(phase_error), parts)

    def sounding(self) -> Sounding:
        """Where several labels mean one place, xy and yx count first."""
        labels = next((own for own in ({"xy", "yx"}, {"te", "tm"}) if own & set(self.curves)), {""})
        curves = {name: c for name, c in self.curves.items() if name in labels | {"xx", "yy"}}
        if rest := [name.upper() or "the invariant" for name in self.curves if name not in curves]:
            self.notes.append(f"not used: {', '.join(rest)}")
        rows: dict[tuple[float, int], int] = {}
        places = {name: _rows_of(curve.frequency, rows) for name, curve in curves.items()}
        sounding = Sounding.blank(np.array([frequency for frequency, _ in rows]))
        sounding.labels = "xy" if "xy" in labels else "te" if "te" in labels else ""
        sounding.notes, parts = self.notes, np.full((len(rows), 2, 2, 4), np.nan)
        for name, curve in curves.items():
            at = (places[name], *PLACES[name])
            sounding.z[at], sounding.z_error[at] = curve.z, curve.error
            parts[at] = np.nan if curve.parts is None else curve.parts
        if any(curve.parts is not None for curve in curves.values()):
            sounding.log10_rho_errors = np.where(parts[..., 2] > 0, parts[..., 2], np.nan)
            parts[..., :2][np.isinf(parts[..., :2]) | np.isinf(parts[..., 2:])] = np.nan
            parts[np.isfinite(parts[..., :2]).sum(axis=-1) != 1] = np.nan
            sounding.halves = parts
        return sounding


def _rows_of(frequency: Array, rows: dict[tuple[float, int], int]) -> list[int]:
    """A frequency that comes again takes another row."""
    seen, found = Counter[float](), []
    for value in frequency.tolist():
        seen[value] += 1
        found.append(rows.setdefault((value, seen[value]), len(rows)))
    return found


def _is_folded(phase: Array) -> bool:
    """Decided once for a file."""
    known = phase[np.isfinite(phase)]
    return bool(np.sum(np.cos(np.radians(known - 45)) > 0) > len(known) / 2)
