"""The unknowns of a time-domain solver: the height, and for a towed bird its offsets and pitch."""

import numpy as np

from hpcinv import _native
from hpcinv.base.arrays import Array, Arrays
from hpcinv.physics.dataset import DataSet
from hpcinv.physics.tem.attitude import free_fields
from hpcinv.physics.tem.half_space import rig_of
from hpcinv.physics.tem.keys import TEMData
from hpcinv.physics.unknown import Unknown

_NAMES = {"dx": "receiver_dx", "dz": "receiver_dz", "rx_pitch": "receiver_pitch"}
NUDGE = 0.01  # m or degrees


def geometry_unknowns(data: DataSet[TEMData]) -> list[Unknown]:
    settings, geometry = data.settings, data.geometry
    plays = {"height": settings.height_uncertainty, "rx_pitch": settings.pitch_uncertainty}
    plays |= dict.fromkeys(("dx", "dz"), settings.offset_uncertainty)
    is_tied = settings.primary and settings.offset_uncertainty and settings.pitch_uncertainty
    return [
        Unknown.near(
            _NAMES.get(name, name),
            geometry[name],
            plays.get(name, 0),
            "degrees" if "_" in name else "m",
            carries=_keeping_the_primary(geometry) if is_tied and name == "rx_pitch" else {},
            mimicked_by="cover"
            if name == "height"
            else "deep layers"
            if settings.primary
            else None,
        )
        for name in _native.tem.GEOMETRY[: None if rig_of(settings, geometry).is_moving else 2]
    ]


def _keeping_the_primary(geometry: Arrays) -> Arrays:
    """The offsets that make up for a degree of pitch. Late gates fix the primary to 1 in 10,000."""

    def slopes(name: str) -> list[Array]:
        ends = [geometry | {name: geometry[name] + step} for step in (NUDGE, -NUDGE)]
        return [
            free_fields(ends[0], component) - free_fields(ends[1], component) for component in "xz"
        ]

    offsets, pitch = np.transpose([slopes("dx"), slopes("dz")]), np.transpose([slopes("rx_pitch")])
    dx, dz = -(np.linalg.pinv(offsets) @ pitch)[..., 0].T
    return {_NAMES["dx"]: dx, _NAMES["dz"]: dz}
