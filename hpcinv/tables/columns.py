"""The names and units that people give to columns. Patterns match simplified names."""

import math
import re
from collections.abc import Mapping
from typing import NamedTuple

from hpcinv.base.constants import FOOT

ERROR = (
    "(err|errors?|std|stdev|stddev|sd|sigma|sig|unc|uncertainty|stderr|stderror"
    "|standarddeviation|standarderror)"
)
LONGEST_NAME = 200

_SYMBOLS = str.maketrans({"\u03c9": "ohm", "\u03c1": "rho", "\u03c3": "sigma", "\u00b0": "deg"})
_PER_CENT = re.compile(r"%|per ?cent|pct")


class Quantity(NamedTuple):
    """What a column may hold: its names, and the size of each unit that may follow a name."""

    names: str
    units: Mapping[str, float] = {}

    @property
    def pattern(self) -> str:
        return f"({self.names})({'|'.join(self.units)})?"

    def unit_in(self, name: str) -> str:
        """The unit that a name ends in, or nothing. The name itself may be an unknown one."""
        simple = simplified(name)
        if (stated := simplified(bracketed(name))) in self.units:
            return stated
        if is_named(name, self.pattern):
            if re.fullmatch(self.names, simple):
                return ""
            ends = (unit for unit in self.units if simple.endswith(unit))
            return next(u for u in ends if re.fullmatch(self.names, simple.removesuffix(u)))
        words = re.split(r"[\W_]+", name.strip(" )]"))
        endings = [simplified("".join(words[i:])) for i in range(1, len(words))]
        endings += ["percent"] * simple.endswith("percent")
        return next((ending for ending in endings if ending in self.units), "")


SECONDS = dict.fromkeys(("s", "sec", "secs", "second", "seconds"), 1.0) | {"ms": 1e-3, "msec": 1e-3}
METRES = dict.fromkeys(("m", "metre", "metres", "meter", "meters"), 1.0)
METRES |= {"km": 1e3, "ft": FOOT, "feet": FOOT, "foot": FOOT}
DEGREES = dict.fromkeys(("deg", "degree", "degrees"), 1.0)
DEGREES |= {"rad": 180 / math.pi, "radians": 180 / math.pi, "mrad": 0.18 / math.pi}
PER_CENT = {"percent": 0.01}

FREQUENCY = Quantity("f|fr|frq|freq|frequency|frequencies", {"hz": 1.0, "khz": 1e3})
PERIOD = Quantity("t|per|period", SECONDS)


def error_of(names: str) -> str:
    """The names for the error of a quantity, such as rho_err, std_rho, erho and drho."""
    return f"({names}){ERROR}|({ERROR}|e|d|un|delta)({names})"


def simplified(name: str) -> str:
    """A name without case, blanks and punctuation: 'Period (s)' gives 'periods'.

    A per cent sign is a unit, wherever it stands: 'rho.%err' gives 'rhoerrpercent'.
    """
    name, per_cent = _PER_CENT.subn("", name.lower().translate(_SYMBOLS))
    return re.sub(r"[\W_]", "", name) + "percent" * bool(per_cent)


def is_named(name: str, pattern: str) -> bool:
    return len(name) <= LONGEST_NAME and re.fullmatch(pattern, simplified(name)) is not None


def bracketed(name: str) -> str:
    """What stands in brackets at the end of a name, which is usually its unit."""
    found = re.search(r"[(\[]([^(\[]*)[)\]]\s*$", name)
    return found[1] if found and not found[1].isdigit() else ""
