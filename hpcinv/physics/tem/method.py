"""Time-domain EM soundings: loading, defaults, the solver and simulation."""

from collections import defaultdict
from pathlib import Path

import numpy as np
from msgspec.structs import replace

from hpcinv._native.solver import Solver
from hpcinv.base.arrays import Array, Arrays
from hpcinv.base.constants import MU0
from hpcinv.base.phrases import counted, listed
from hpcinv.physics.choice import Choices
from hpcinv.physics.dataset import DataSet, Remarks
from hpcinv.physics.imaging import image
from hpcinv.physics.lines.table_point import TablePoint
from hpcinv.physics.method import Curve, Experiment, LinePoint, Method, Rough, SensedRange
from hpcinv.physics.properties import RESISTIVITY
from hpcinv.physics.tem.advice import apparent_depths, range_of, tem_choices
from hpcinv.physics.tem.fitted import fitted_data, fitted_gates, joined, primary_field
from hpcinv.physics.tem.geometry import geometry_unknowns
from hpcinv.physics.tem.half_space import rig_of
from hpcinv.physics.tem.keys import TEMData
from hpcinv.physics.tem.plausibility import probed
from hpcinv.physics.tem.polarisation import polarisation_warning
from hpcinv.physics.tem.rough import rough_tem
from hpcinv.physics.tem.simulation import simulated
from hpcinv.physics.tem.solver import points, tem_solver
from hpcinv.physics.tem.soundings import Soundings, holds_tem, read_soundings
from hpcinv.physics.tem.system_files import SUFFIXES, system_paths
from hpcinv.physics.tem.timing import Timing
from hpcinv.physics.unknown import Unknown

CENTROID = 0.55  # of the diffusion depth (Spies 1989)


class TEM(Method[TEMData]):
    keys = TEMData
    path_keys = ("file", "system")
    free_keys = ("system",)
    suffixes = (".usf", ".tem")
    system_suffixes = SUFFIXES
    comes_in_lines = True
    is_solved_whole = True
    has_false_minima = True  # in dB/dt, a very good conductor looks much like a resistor
    fixes_static_shift = True
    properties = (RESISTIVITY,)
    axis_label = "Time (s)"
    additive_words = "in noise floors"
    log_axis = True
    step_seconds = 2e-5
    first_burn_in, first_thin = 6000, 60

    def load(self, settings: TEMData, folder: Path) -> DataSet[TEMData]:
        path = folder / settings.file
        return _with_remarks(joined(read_soundings(settings, folder), path), path)

    def line_points(self, settings: TEMData, folder: Path) -> tuple[list[LinePoint], Remarks]:
        batches, found, remarks = (
            read_soundings(settings, folder),
            list[LinePoint](),
            Remarks([], []),
        )
        for batch in batches:
            batch.settings = replace(batch.settings, line=None, rows=None, every=1, station=None)
            faults, track = batch.faults(Path(Path(settings.file).name)), batch.track
            keys = ("name", "line", "fiducial", "row", "x", "y", "elevation")
            places = enumerate(zip(*(getattr(track, key).tolist() for key in keys), strict=True))
            found += [
                _Sounding(
                    batch.settings, name, line, fid, row, x, y, z, faults.get(i, ""), batch, i
                )
                for i, (name, line, fid, row, x, y, z) in places
            ]
            remarks.add_new(batch.remarks)
        remarks.warnings.extend(_polarisation(batches))
        return found, remarks

    def files(self, settings: TEMData, folder: Path) -> list[str]:
        return [settings.file, *system_paths(settings)]

    def unknowns(self, data: DataSet[TEMData]) -> list[Unknown]:
        return geometry_unknowns(data)

    def footprint(self, data: DataSet[TEMData]) -> float:
        return 3 * data.geometry["height"].mean() + 2 * rig_of(data.settings, data.geometry).reach

    def decay_height(self, data: DataSet[TEMData]) -> float:
        reach = rig_of(data.settings, data.geometry).reach
        return float(np.hypot(data.geometry["height"].mean(), reach / 2))

    def describe(self, data: DataSet[TEMData]) -> str:
        heights, settings = data.geometry["height"], data.settings
        where = f"1 sounding at {heights[0]:.4g} m"
        if len(heights) > 1:
            where = f"{len(heights)} soundings over {data.distance[-1]:,.0f} m, "
            where += f"at {heights.min():.4g} to {heights.max():.4g} m"
        channels = "; ".join(
            f"{s.label}, {counted(len(s.axis), 'gate')} of {c.quantity} "
            f"from {s.axis[0]:.3g} to {s.axis[-1]:.3g} s"
            for c, s in zip(fitted_gates(data)[0], data.series, strict=True)
        )
        total = ", as total fields" * bool(settings.primary)
        errors = f"errors of at least {100 * (settings.errors.relative or 0):g} %"
        return f"{settings.file}, {where}; {channels}{total}; {errors}"

    def curves(self, data: DataSet[TEMData], values: Array, error: Array) -> list[Curve]:
        """Secondary fields; and for a loop on the ground, the late-time apparent resistivity."""
        rig, values = rig_of(data.settings, data.geometry), values - primary_field(data)
        decays, resistivities = [], []
        for channel, series, span in zip(
            fitted_gates(data)[0], data.series, data.spans(), strict=True
        ):
            label, size = (
                ("B (fT)", 1e15) if channel.quantity == "B" else ("dB/dt (V / A m\u2074)", 1)
            )
            own, t = (values[..., span], error[..., span]), series.axis
            decays.append(Curve(label, t, size * own[0], size * own[1], name=series.label))
            if not rig.is_aloft and size == 1 and channel.component == "z":
                volts = np.where(own[0] > 0, own[0], np.nan)  # Spies and Frischknecht (1991)
                rho = np.log10(MU0 / (4 * np.pi * t) * (2 * MU0 / (5 * t * volts)) ** (2 / 3))
                spread = 2 / 3 * np.log10(1 + own[1] / volts)
                label = "Late-time apparent\nresistivity (\u03a9 m)"
                resistivities.append(Curve(label, t, rho, spread, True, series.label))
        return decays + resistivities

    def magnitude(self, data: DataSet[TEMData]) -> Array:
        return abs(data.observed - primary_field(data))

    def additive_unit(self, data: DataSet[TEMData]) -> Array:
        """The noise floor, which differs by orders of magnitude between gates and moments."""
        return np.concatenate(
            [np.array(c.floor)[kept] for c, kept in zip(*fitted_gates(data), strict=True)]
        )

    def image(self, data: DataSet[TEMData], depth: Array) -> Array:
        pairs = zip(*apparent_depths(data, np.arange(len(data.distance))), strict=True)
        return np.array([image(rho, CENTROID * reach, depth) for rho, reach in pairs])

    def sensed_range(self, data: DataSet[TEMData]) -> SensedRange:
        return range_of(data)

    def informed_range(self, data: DataSet[TEMData]) -> SensedRange:
        """A section's cells are of one thickness, so each metre at its bottom blurs its top."""
        usual, share = range_of(data), CENTROID if len(data.distance) > 1 else 1
        return SensedRange(usual.shallowest, share * usual.deepest, usual.bounds)

    def recognises(self, path: Path) -> bool:
        return holds_tem(path)

    def choices(self, stations: list[DataSet[TEMData]], depth: float) -> Choices:
        return tem_choices(stations)

    def solve_seconds(self, data: DataSet[TEMData]) -> float:
        timings = tuple(map(Timing.of, fitted_gates(data)[0]))
        hertz, wavenumber = points(rig_of(data.settings, data.geometry), timings)
        return 8e-8 * len(hertz) * len(wavenumber)

    def solver(self, data: DataSet[TEMData]) -> Solver:
        rig = rig_of(data.settings, data.geometry)
        return tem_solver(rig, *fitted_gates(data), bool(data.settings.primary))

    def rough(self, data: DataSet[TEMData]) -> Rough:
        rig = rig_of(data.settings, data.geometry)
        return rough_tem(rig, *fitted_gates(data), bool(data.settings.primary))

    def simulate(self, settings: TEMData, experiment: Experiment) -> Arrays:
        return simulated(settings, experiment)


def _with_remarks(soundings: Soundings, path: Path) -> DataSet[TEMData]:
    data, (notes, warnings) = fitted_data(soundings, path), soundings.remarks
    data.notes, data.warnings = notes + data.notes, warnings + data.warnings
    return data


def _polarisation(batches: list[Soundings]) -> list[str]:
    """Of a whole file, in which a table is judged on some hundred soundings."""
    names = defaultdict(list)
    for batch in batches:
        rows, geometry = probed(batch.values, batch.geometry, 300)
        if len(rows):
            tables = batch.values[rows], batch.error[rows], geometry
            names[polarisation_warning(batch.settings, *tables)].append(batch.track.name[0])
    return [
        f"{listed(own, 6)}: " * (len(batches) > 1) + text for text, own in names.items() if text
    ]


class _Sounding(TablePoint[Soundings]):
    def load(self, folder: Path) -> DataSet[TEMData]:
        return fitted_data(self._own(), folder / self.settings.file)

    def content(self) -> bytes:
        own = self._own()
        return np.concatenate([own.values[0], own.error[0], *own.geometry.values()]).tobytes()
