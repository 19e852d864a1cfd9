"""What the readers of ground instruments share. Each sounding of their files has its own system."""

from dataclasses import dataclass, field

import numpy as np

from hpcinv import _native
from hpcinv.base.arrays import Array
from hpcinv.base.errors import InputError
from hpcinv.physics.dataset import Remarks
from hpcinv.physics.lines.track import Track
from hpcinv.physics.tem.channels import amended
from hpcinv.physics.tem.keys import TEMData
from hpcinv.physics.tem.recording import Recording
from hpcinv.physics.tem.system import System


@dataclass
class GroundSounding:
    name: str
    line: int  # at which it starts in its file
    system: System
    readings: dict[str, tuple[Array, Array]]  # values and errors, by the channel's name
    unit: str
    position: tuple[float, float, float] = (np.nan, np.nan, np.nan)  # x, y and elevation, in m
    location: dict[str, float] = field(default_factory=dict)

    def recording(self, settings: TEMData, row: int) -> Recording:
        system = amended(self.system, settings)
        receiver = system.receiver = settings.receiver or system.receiver  # type: ignore[assignment]
        place = [0.0] * 3 if isinstance(receiver, str) else receiver or []
        if isinstance(settings.height, str) or not all(isinstance(v, float) for v in place):
            raise InputError(
                f"{settings.file}: has no columns, so height and receiver must be numbers"
            )
        for each in system.channels:
            if len(self.readings.get(each.name, [[]])[0]) != len(each.keys.times or ()):
                raise InputError(f"{settings.file}: has no channel {each.name} with these gates")
        given = dict(zip(("dx", "dy", "dz"), place, strict=True), height=settings.height or 0.0)
        geometry = {name: np.array([given.get(name, 0.0)]) for name in _native.tem.GEOMETRY}
        columns = geometry["height"][0], *self.position, "", self.name, "", row, self.line
        values, errors = ([self.readings[c.name][i][None] for c in system.channels] for i in (0, 1))
        track, remarks = Track(*(np.array([v]) for v in columns)), Remarks([], [])
        return Recording(
            system, values, errors, track, geometry, remarks, self.unit, location=self.location
        )
