"""Results by station, named as in survey.h5, for figures and exports.

They may be those of a survey, of a section, or of a single sounding.
"""

from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any

import numpy as np

from hpcinv.analysis.findings import Findings
from hpcinv.analysis.posterior import Variables
from hpcinv.analysis.summary import MISFIT_LABELS
from hpcinv.base.arrays import Array, Arrays
from hpcinv.base.constants import EARTH_RADIUS
from hpcinv.base.errors import InputError
from hpcinv.base.phrases import rounded, significant
from hpcinv.config.schema import Run
from hpcinv.physics.properties import PROPERTIES

BLOCK = 5000  # stations whose profiles are read at once
SLICES = 4
COORDINATES = {"x": "m", "y": "m", "longitude": "degrees", "latitude": "degrees", "elevation": "m"}


class Soundings(Mapping[str, Array]):
    def __init__(self, variables: Mapping[str, Array], run: Run) -> None:
        self._variables, self._columns, self.run = variables, Arrays(), run
        self.depth, self.max_depth = self["depth"], run.model.max_depth or 0.0
        self.properties = [name for name in PROPERTIES if f"{name}_median" in self]

    def __getitem__(self, name: str) -> Array:
        if name not in self._columns:
            self._columns[name] = self._variables[name]
        return self._columns[name]

    def __contains__(self, name: object) -> bool:
        return name in self._variables

    def __iter__(self) -> Iterator[str]:
        return iter(self._variables)

    def __len__(self) -> int:
        return len(self._variables)

    @cached_property
    def done(self) -> Array:
        return self["failure"] == ""

    @property
    def verdict_name(self) -> str:
        """0.1.0 judged convergence alone."""
        return "trusted" if "trusted" in self else "converged"

    @property
    def misfits(self) -> dict[str, str]:
        """The variables that hold a data set's misfit, and their labels."""
        return {
            name: f"{name.removesuffix('_' + measure)}: {label}"
            for name in self
            for measure, label in MISFIT_LABELS.items()
            if name.endswith(measure)
        }

    def column(self, name: str) -> Array:
        """NaN if the results do not have it."""
        return self[name] if name in self else np.full(len(self.done), np.nan)

    def investigated(self, name: str) -> Array:
        return self.column(f"{name}_investigated_m")

    @cached_property
    def lines(self) -> dict[str, Array]:
        """By name, the numbers of those of its stations that have a result, in order."""
        found: dict[str, list[int]] = {}
        for i in np.flatnonzero(self.done).tolist():
            found.setdefault(self["line"][i], []).append(i)
        return {line: np.array(rows) for line, rows in found.items()}

    def along(self, rows: Array) -> Array | None:
        """The distances of the stations of a line, if they have any."""
        distance = self["distance"][rows]
        return distance if np.isfinite(distance).all() and np.ptp(distance) > 0 else None

    @cached_property
    def plane(self) -> Array:
        """(station, east or north), in metres."""
        return on_a_plane(*(self[name] for name in ("x", "y", "longitude", "latitude")))

    @property
    def has_map(self) -> bool:
        """With x alone, the stations lie on a line that has no place."""
        points = self.plane[np.isfinite(self.plane).all(axis=1)]
        has_two = np.isfinite(self["y"]).any() or np.isnan(self["x"]).all()
        return bool(has_two and len(points) and np.ptp(points, axis=0).any())

    def profiles(self, name: str, rows: Array) -> Array:
        """(station, depth), for rising `rows` that lie near each other."""
        return self._part(name, slice(rows[0], rows[-1] + 1))[rows - rows[0]]

    def at_depths(self, name: str, depths: Any) -> Array:
        """(station, depth), interpolated between the stored depths."""
        places = np.interp(depths, self.depth, np.arange(len(self.depth)))
        upper = np.minimum(places.astype(int), len(self.depth) - 2)
        share = (places - upper).astype(np.float32)
        starts = range(0, len(self.done), BLOCK)
        blocks = (self._part(name, slice(start, start + BLOCK)) for start in starts)
        return np.vstack([(1 - share) * b[:, upper] + share * b[:, upper + 1] for b in blocks])

    def checked_depths(self, depths: list[float]) -> list[float]:
        if max(depths) > self.max_depth:
            raise InputError(
                f"a depth of {max(depths):,g} m lies below the model, which ends at "
                f"{rounded(self.max_depth)} m"
            )
        return sorted(set(depths))

    def usual_depths(self) -> list[float]:
        """A few round ones, down to where the data usually see."""
        seen = self.investigated(self.properties[0])
        deepest = np.median(seen[seen > 0]) if (seen > 0).any() else self.max_depth / 2
        ratio = 30 if self.run.results.depth_scale == "log" else 8
        depths = np.geomspace(max(deepest / ratio, self.depth[0]), deepest, SLICES)
        return sorted({min(significant(depth, 1), self.max_depth) for depth in depths})

    def _part(self, name: str, rows: slice) -> Array:
        held = self._variables
        return held.part(name, rows) if isinstance(held, Variables) else held[name][rows]


def on_a_plane(x: Array, y: Array, longitude: Array, latitude: Array) -> Array:
    """(station, east or north), in metres; NaN where unknown. It serves a small region."""
    if np.isfinite(x).any() or not (known := np.isfinite(longitude + latitude)).any():
        return np.c_[x, y if np.isfinite(y).any() else 0 * x]
    east = (longitude - longitude[known][0] + 180) % 360 - 180
    east *= np.cos(np.radians(latitude[known].mean()))
    return EARTH_RADIUS * np.radians(np.c_[east, latitude - latitude[known][0]])


def soundings_of(findings: Findings) -> Soundings:
    """Of one posterior. All soundings of a section share its verdict."""
    draws, run, data = findings.draws, findings.problem.run, findings.problem.data[0]
    count = len(data.distance)
    names = [run.title] if count == 1 else [str(i + 1) for i in range(count)]
    found: dict[str, Any] = {"name": names, "line": [""] * count, "distance": data.distance}
    found |= {key: np.full(count, data.location.get(key, np.nan)) for key in COORDINATES}
    if data.places:
        stated = {key: getattr(data.places, key) for key in data.places.__struct_fields__}
        found |= {k: v for k, v in stated.items() if k not in data.location or np.isfinite(v).any()}
    verdicts = {"trusted": findings.trusted, "converged": findings.diagnostics.converged}
    found |= {key: np.full(count, value, np.int8) for key, value in verdicts.items()}
    for fit in findings.fits:
        squares = ((fit.data.observed - fit.predicted) / fit.data.error) ** 2
        mean = np.median(np.nanmean(squares, axis=-1), axis=0).reshape(count)
        measure = findings.misfits[fit.data.name][0]
        found[f"{fit.data.name}_{measure}"] = mean if fit.data.states_errors else np.sqrt(mean)
    for name in draws.model.properties:
        found[f"{name}_investigated_m"] = np.reshape(findings.investigated[name], count)
        found |= {f"{name}_{k}": v.reshape(count, -1) for k, v in findings.profile(name).items()}
    for keys in run.derived:
        shape = (count, -1) if keys.quantity == "probability" else count
        found |= {
            f"{keys.name}_{k}": np.reshape(v, shape) for k, v in findings.derived(keys).items()
        }
    found |= {"failure": [""] * count, "depth": draws.depth}
    arrays = {k: np.array(v, object) if isinstance(v, list) else v for k, v in found.items()}
    return Soundings(arrays, run)
