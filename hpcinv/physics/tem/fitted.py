"""From soundings to the data that are fitted: those of one sounding, or of a section."""

from dataclasses import fields
from pathlib import Path

import numpy as np

from hpcinv.base.arrays import Array
from hpcinv.base.errors import InputError
from hpcinv.physics.dataset import DataSet, Series
from hpcinv.physics.lines.track import Track, section_rows
from hpcinv.physics.tem.half_space import rig_of
from hpcinv.physics.tem.keys import Channel, TEMData
from hpcinv.physics.tem.polarisation import polarisation_warning
from hpcinv.physics.tem.solver import check_rig
from hpcinv.physics.tem.soundings import Soundings
from hpcinv.physics.tem.timing import gate_spans
from hpcinv.tables.parsing import chosen_station


def joined(batches: list[Soundings], path: Path) -> Soundings:
    """Soundings on the ground make a section only if they have one system, and lie apart."""
    first, *others = batches
    if not others:
        return first
    track = Track(
        *(np.concatenate([getattr(b.track, f.name) for b in batches]) for f in fields(Track))
    )
    if any(each.settings != first.settings for each in others) or not track.distance()[-1] > 0:
        chosen_station(path, track.name.tolist(), None)
    values, error = (
        np.vstack([getattr(each, key) for each in batches]) for key in ("values", "error")
    )
    geometry = {
        name: np.concatenate([each.geometry[name] for each in batches]) for name in first.geometry
    }
    return Soundings(first.settings, values, error, track, geometry, first.remarks)


def fitted_data(soundings: Soundings, path: Path) -> DataSet[TEMData]:
    notes: list[str] = []
    if len(soundings) > 1:
        has_data = np.isfinite(soundings.values).any(axis=1) & np.isfinite(
            sum(soundings.geometry.values())
        )
        soundings = soundings.rows(section_rows(soundings.track, has_data, path, notes))
    if faults := soundings.faults(path):
        raise InputError(faults[min(faults)])
    settings, geometry = soundings.settings, soundings.geometry
    check_rig(rig_of(settings, geometry), settings.channels)
    present, series = np.isfinite(soundings.values).any(axis=0), []
    ends = np.cumsum([len(each.times or ()) for each in settings.channels])[:-1]
    for channel, kept in zip(settings.channels, np.split(present, ends), strict=True):
        unit = "T/(A m^2)" if channel.quantity == "B" else "V/(A m^4)"
        series += [Series(str(channel.name), unit, gate_spans(channel).mean(axis=1)[kept])] * int(
            kept.any()
        )
    rows = slice(None) if len(soundings) > 1 else 0
    data = DataSet(
        settings, soundings.values[rows, present], soundings.error[rows, present], series, notes
    )
    data.geometry, data.distance, data.location = (
        geometry,
        soundings.track.distance(),
        soundings.location,
    )
    data.places = soundings.track.places()
    data.observed = data.observed + primary_field(data)
    data.warnings = list(
        filter(None, [polarisation_warning(settings, soundings.values, soundings.error, geometry)])
    )
    return data


def fitted_gates(data: DataSet[TEMData]) -> tuple[list[Channel], list[Array]]:
    """The channel of each series, and which of its gates that series has."""
    by_name = {each.name: each for each in data.settings.channels}
    channels = [by_name[series.label] for series in data.series]
    pairs = zip(channels, data.series, strict=True)
    return channels, [
        abs(np.subtract.outer(s.axis, gate_spans(c).mean(axis=1))).argmin(axis=1) for c, s in pairs
    ]


def primary_field(data: DataSet[TEMData]) -> Array:
    """What the file states of it in each datum; zero unless a total field is fitted."""
    zero = np.zeros(len(data.distance))
    stated = data.geometry if data.settings.primary else {}
    own = [stated.get(f"primary_{each.component}", zero) for each in fitted_gates(data)[0]]
    table = np.repeat(np.transpose(own), [len(series.axis) for series in data.series], axis=1)
    return table.reshape(data.observed.shape)
