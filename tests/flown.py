"""A small airborne survey with known places and a known earth, inverted once for many tests."""

import functools
import shutil
import tempfile
from pathlib import Path

import numpy as np

import hpcinv

CRS, CORNER = "EPSG:28354", (458_000.0, 6_199_000.0)
HERTZ, HEIGHT = (400, 1800, 8200, 40_000, 130_000), 32.0
LINES, ALONG, SPACING, APART = (10, 20), 4, 40.0, 100.0
COVER = (4, 7, 14, 20)  # m of 100 ohm m, over 1 ohm m
DERIVED = [
    {"name": "s", "quantity": "conductance", "depths": [0, 10]},
    {"name": "brine", "quantity": "depth_to", "below": 5},
    {"name": "salt", "quantity": "probability", "below": 5},
]
_HOME = tempfile.TemporaryDirectory()


def flown_run():
    """Written into the working directory. The last sounding has no data."""
    rows = [
        ",".join(
            ["line", "fid", "x", "y", "dem", "height", *(f"{p}_{f}" for p in "IQ" for f in HERTZ)]
        )
    ]
    for n, line in enumerate(LINES):
        for i, cover in enumerate(COVER):
            ppm = hpcinv.forward.fdem([cover], [100, 1], HERTZ, HEIGHT, 7.9)
            place = CORNER[0] + SPACING * i, CORNER[1] + APART * n, 30 + 2 * i
            rows.append(",".join(map(str, [line, 500.5 + i, *place, HEIGHT, *ppm.real, *ppm.imag])))
    rows.append(f"20,504.5,{CORNER[0] + 160},{CORNER[1] + 100},38,32" + ",nan" * 10)
    Path("flown.csv").write_text("\n".join(rows))
    coils = [{"frequency": f, "orientation": "HCP", "separation": 7.9} for f in HERTZ]
    return {
        "data": [{"kind": "fdem", "file": "flown.csv", "coils": coils}],
        "model": {
            "max_depth": 40,
            "layers": [2, 4],
            "log10_resistivity": [-1, 3],
            "resistivity_step": 1,
        },
        "sampler": {"steps": 24_000, "burn_in": 4000, "thin": 40},
        "survey": {},
        "derived": DERIVED,
    }


@functools.cache
def _inverted():
    hpcinv.invert(flown_run(), output=_HOME.name + "/out")
    return _HOME.name + "/out"


def flown_survey():
    """A copy of its own, in out/."""
    shutil.copytree(_inverted(), "out")
    return hpcinv.load("out")


def truth(values):
    """For each station, from one for each cover."""
    return np.r_[values, values, np.nan]
