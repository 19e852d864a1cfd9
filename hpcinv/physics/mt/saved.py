"""A Sounding as text, without loss, for one that a Python caller hands in as data."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np

from hpcinv.base.errors import InputError
from hpcinv.physics.mt.sounding import Sounding

SIGN = "hpcinv sounding"
_SHAPES = {"z": (2, 2), "z_error": (2, 2), "rotation": (), "log10_rho_errors": (2, 2)}


def saved_text(sounding: Sounding) -> str:
    for name, shape in _SHAPES.items():
        values, wanted = getattr(sounding, name), (len(sounding.frequency), *shape)
        if values is not None and np.shape(values) != wanted:
            raise InputError(
                f"the sounding's {name} has the shape {np.shape(values)}, not {wanted}"
            )
    parts = replace(sounding, z=np.array([np.real(sounding.z), np.imag(sounding.z)]))
    return f"{SIGN}\n{json.dumps(vars(parts), default=lambda values: values.tolist())}"


def parse_saved(path: Path, text: str) -> Sounding:
    try:
        fields = json.loads(text.removeprefix(SIGN))
        for name in ("frequency", "halves", *_SHAPES):
            fields[name] = None if fields[name] is None else np.array(fields[name], float)
        return Sounding(**fields | {"z": fields["z"][0] + 1j * fields["z"][1]})
    except (ValueError, TypeError, KeyError, IndexError):
        raise InputError(f"{path}: is a damaged copy of a sounding") from None
