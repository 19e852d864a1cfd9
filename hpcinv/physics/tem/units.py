"""The units in which time-domain data come."""

import re

from hpcinv.base.errors import InputError

# The size of each in V/(A m^4) or T/(A m^2), and the power of the loop's area to divide it by.
_OF_DB_DT = {
    "V/(A m^4)": (1.0, 0),
    "nV/(A m^4)": (1e-9, 0),
    "pV/(A m^4)": (1e-12, 0),
    "V/(A m^2)": (1.0, 1),
    "nV/(A m^2)": (1e-9, 1),
    "V/A": (1.0, 2),
}
_OF_B = {"T/(A m^2)": (1.0, 0), "fT": (1e-15, 0)}


def unit_named(text: str) -> str | None:
    """The one that a header ends in, however it is punctuated."""
    simple = re.sub(r"[^a-z0-9]", "", text.lower().replace("\u2074", "4").replace("\u00b2", "2"))
    names = sorted(_OF_DB_DT | _OF_B, key=len, reverse=True)
    return next(
        (
            n
            for n in names
            if re.search(f"(^|dt|unit|b){re.sub(r'[^a-z0-9]', '', n.lower())}$", simple)
        ),
        None,
    )


def size_of(unit: str, is_b: bool, area: float) -> float:
    units = _OF_B if is_b else _OF_DB_DT
    if unit not in units:
        raise InputError(f"units: {unit} is no unit of {'B' if is_b else 'dB/dt'}")
    size, power = units[unit]
    if power and not area:
        raise InputError(f"units: {unit} needs the size of the loop")
    return size / area**power


def usual_units(is_b: bool) -> list[str]:
    """Those that are normalised by the moment. The first is the SI unit."""
    return [name for name, (_, power) in (_OF_B if is_b else _OF_DB_DT).items() if not power]
