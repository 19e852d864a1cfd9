"""The names that people give to columns. Patterns match simplified names."""

import re

FREQUENCY = "(f|freq|frequency)(hz)?"
PERIOD = "(t|per|period)(s|sec|secs|seconds)?"
ERROR = "(err|error|errors|std|stdev|sd|sigma|uncertainty)"
LONGEST_NAME = 200

_SYMBOLS = str.maketrans({"\u03c9": "ohm", "\u03c1": "rho", "\u03c3": "sigma", "\u00b0": "deg"})


def simplified(name: str) -> str:
    """A name without case, blanks and punctuation: 'Period (s)' gives 'periods'."""
    return re.sub(r"[\W_]", "", name.lower().translate(_SYMBOLS))


def is_named(name: str, pattern: str) -> bool:
    return len(name) <= LONGEST_NAME and re.fullmatch(pattern, simplified(name)) is not None
