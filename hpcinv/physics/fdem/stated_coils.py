"""The coil pairs that a data file describes itself: in BGR's header, or by EMagPy's names."""

import re
from typing import NamedTuple

from hpcinv.physics.fdem.keys import Coil, coil_pair
from hpcinv.physics.lines.line_file import LineFile
from hpcinv.tables.text import number_or_nan

# Orientation, separation, frequency, height, and what the column holds if not conductivity.
EMAGPY = re.compile(
    r"(hcp|vcp|prp)(\d{1,4}[.,]?\d*)(?:f(\d{1,9}[.,]?\d*))?(?:h(\d{1,3}[.,]?\d*))?(?:_(inph|quad))?",
    re.I,
)
# BGR multiplies a coaxial pair by 4, to make it like a coplanar one.
_BGR_GEOMETRY = {1.0: ("HCP", 1.0), 4.0: ("VCX", 0.25)}


class StatedCoils(NamedTuple):
    coils: list[Coil]
    height: float | None = None  # m


def stated_coils(file: LineFile) -> StatedCoils:
    return StatedCoils(coils) if (coils := _from_header(file)) else _from_names(file)


def _from_header(file: LineFile) -> list[Coil]:
    header = file.header
    separations = header.get("coilseperation") or header.get("coilseparation", "")
    texts = header.get("frequency", ""), header.get("coilgeometry", ""), separations
    columns = [[number_or_nan(word) for word in text.split()] for text in texts]
    if len(set(map(len, columns))) > 1 or not all(value > 0 for c in columns for value in c):
        return []
    coils = []
    for k, (frequency, geometry, separation) in enumerate(zip(*columns, strict=True), 1):
        orientation, scale = _BGR_GEOMETRY.get(geometry, (None, 1.0))
        found = [file.head.matching(f"{part}{k}") for part in ("real", "quad")]
        names = [file.head.names[at] for places in found for at in places]
        own = names if len(names) == 2 else None
        coils.append(coil_pair(frequency, orientation, separation, scale=scale, columns=own))
    return coils


def _from_names(file: LineFile) -> StatedCoils:
    """A meter's in-phase drifts, so only its quadrature is taken."""
    found: dict[tuple[str, float, float, float], str] = {}
    matches = [m for m in map(EMAGPY.fullmatch, file.head.names) if m and m[3]]
    for match in matches:
        if (match[5] or "").lower() != "inph" and match[1].lower() != "prp":
            separation, frequency, height = (
                float((n or "0").replace(",", ".")) for n in match.groups()[1:4]
            )
            key = match[1].upper(), separation, frequency, height
            found.setdefault(key, match[0])
    lowest = min((key[3] for key in found), default=0.0)
    coils = [
        coil_pair(frequency, orientation, separation, raised=height - lowest, columns=[name])
        for (orientation, separation, frequency, height), name in found.items()
    ]
    coils.sort(key=lambda coil: (coil.raised, coil.orientation != "VCP", coil.separation))
    return StatedCoils(coils, lowest if any(match[4] for match in matches) else None)
