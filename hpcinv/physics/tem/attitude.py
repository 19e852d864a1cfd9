"""Where the receiver is and how the coils are tilted, from a table's columns and the run file."""

import itertools

import numpy as np

from hpcinv import _native
from hpcinv.base.arrays import Array, Arrays
from hpcinv.base.errors import InputError
from hpcinv.physics.tem.keys import TEMData
from hpcinv.physics.tem.loops import Outline
from hpcinv.physics.tem.solver import ANGLES
from hpcinv.physics.tem.system import System
from hpcinv.tables.table import Table

# The columns that are found without being named. Of each, the first names that occur are taken.
_USUAL = {
    "dx": ("(txrx)?dxm?", "hsepgps", "hsep"),
    "dy": ("(txrx)?dym?", "tsepgps", "tsep"),
    "dz": ("(txrx)?dzm?", "vsepgps", "vsep"),
    "rx_height": ("rx(altitude|height)m?",),
    "primary_x": ("xprimary(field)?|primaryx|(observed)?emsystem1xp",),
    "primary_z": ("zprimary(field)?|primaryz|(observed)?emsystem1zp",),
} | {name: (f"{name.replace('_', '')}(deg)?",) for name in ANGLES}
_WITH_THE_NOSE = ("tx_pitch", "rx_pitch", "rx_yaw")  # whose signs contractors reverse


class AttitudeColumns:
    """A loop with corners is a rigid frame: only the receiver's height is taken from the table."""

    def __init__(self, head: Table, settings: TEMData, system: System, notes: list[str]) -> None:
        assert system.loop
        self._head, self._settings, self._notes = head, settings, notes
        self._given = _given(settings)
        self.places = {key: head.index(v) for key, v in self._given.items() if isinstance(v, str)}
        is_rigid = bool(Outline.of(system.loop).corners)
        is_b = all(each.keys.quantity == "B" for each in system.channels)
        for key, patterns in _USUAL.items():
            is_idle = key in ANGLES or (key in ("dx", "dy") and system.receiver is not None)
            is_idle = (is_rigid and is_idle) or (key.startswith("primary") and not is_b)
            found = [i for pattern in patterns for i in head.matching(pattern)]
            if found and key not in self._given and not is_idle:
                self.places[key] = found[0]
        if "dz" in self.places or "dz" in self._given:
            self.places.pop("rx_height", None)
        self._fixed = self._receiver(system) | {
            k: v for k, v in self._given.items() if not isinstance(v, str)
        }
        if self.places:
            notes.append(
                "geometry: "
                + ", ".join(f"{key} from {head.label(i)}" for key, i in self.places.items())
            )
        self._signs = self._conventions()

    def _receiver(self, system: System) -> dict[str, float]:
        if isinstance(system.receiver, list):
            return dict(zip(("dx", "dy", "dz"), system.receiver, strict=True))
        if not (system.receiver or self._settings.receiver or "dx" in self.places):
            if system.needs_receiver:
                raise InputError(
                    f"{self._head.path}: nothing says where the receiver is; set receiver = "
                    "[dx, dy, dz], in metres forward, left and up from the loop's centre"
                )
            self._notes.append("the receiver is taken to lie at the centre of the loop")
        return {}

    def geometry(self, values: dict[int, Array], height: Array) -> Arrays:
        """`values` are by column."""
        return self._signed(self._as_given(values, height), self._signs)

    def primaries(self, values: dict[int, Array]) -> Arrays:
        return {key[-1]: values[i] for key, i in self.places.items() if key.startswith("primary")}

    def _as_given(self, values: dict[int, Array], height: Array) -> Arrays:
        found = {
            name: np.full(len(height), self._fixed.get(name, 0.0)) for name in _native.tem.GEOMETRY
        }
        found |= {key: values[i] for key, i in self.places.items() if key in found}
        if "rx_height" in self.places:
            found["dz"] = np.round(values[self.places["rx_height"]] - height, 6)
        return found | {"height": height}

    @staticmethod
    def _signed(geometry: Arrays, signs: tuple[int, int]) -> Arrays:
        turned = {name: signs[0] * geometry[name] + 0.0 for name in _WITH_THE_NOSE}
        return geometry | turned | {"dy": signs[1] * geometry["dy"] + 0.0}

    def _conventions(self) -> tuple[int, int]:
        """The signs of the pitch and of dy: those that give the stated primary fields."""
        head, stated = self._head, self._settings.angles
        is_contractors = "dy" in self.places and self.places["dy"] in head.matching("tsep.*")
        noses = (
            [-1 if stated == "nose_up" else 1] if stated else [-1, 1] if is_contractors else [1, -1]
        )
        options = list(itertools.product(noses, [1, -1] if is_contractors else [1]))
        values = {i: head.numbers(i) for i in self.places.values()}
        given, primaries = self._as_given(values, np.zeros(len(head.rows))), self.primaries(values)
        if not any(np.nan_to_num(given[name]).any() for name in _WITH_THE_NOSE):
            return options[0]
        reason = "; if not, set angles"
        if len(primaries) == 2:
            options.sort(key=lambda signs: _primary_misfit(self._signed(given, signs), primaries))
            reason = ", which gives the file's primary fields"
        if not stated:
            self._notes.append(
                f"a positive pitch is taken as nose {'down' if options[0][0] > 0 else 'up'}{reason}"
            )
        return options[0]


def _given(settings: TEMData) -> dict[str, float | str]:
    lists = {
        ("dx", "dy", "dz"): [0.0] * 3 if settings.receiver == "coincident" else settings.receiver,
        ("tx_pitch", "rx_pitch"): settings.pitch,
        ("tx_roll", "rx_roll"): settings.roll,
        ("rx_yaw",): None if settings.yaw is None else [settings.yaw],
        ("primary_x", "primary_z"): list(map(str, settings.primary))
        if isinstance(settings.primary, list)
        else None,
    }
    return {key: v for keys, own in lists.items() if own for key, v in zip(keys, own, strict=True)}


def free_fields(geometry: Arrays, component: str) -> Array:
    """The primary field at each sounding, in T for each A m^2."""
    rows = np.transpose([geometry[name] for name in _native.tem.GEOMETRY])
    return np.array([_native.tem.free_field(row.copy(), component == "x") for row in rows])


def _primary_misfit(geometry: Arrays, primaries: Arrays) -> float:
    """Of their direction, which hangs on neither their unit nor their signs."""
    fields = {component: free_fields(geometry, component) for component in "xz"}
    angles = [np.arctan2(abs(each["z"]), abs(each["x"])) for each in (fields, primaries)]
    misses = abs(angles[0] - angles[1])
    return float(np.median(misses[np.isfinite(misses)])) if np.isfinite(misses).any() else 0.0
