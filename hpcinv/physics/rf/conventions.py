"""From a file and its keys to a trace in true time and sign, with all its conventions known."""

from pathlib import Path

from msgspec.structs import replace

from hpcinv.base import limits
from hpcinv.base.errors import InputError
from hpcinv.physics.rf.keys import COMPONENTS, RFData
from hpcinv.physics.rf.reader import read_rf
from hpcinv.physics.rf.trace import Trace

SEA_FLOOR = -500.0  # m; no land lies lower
_MEANINGS = {
    "slowness": "slowness, in s/km",
    "gauss": "gauss, the a of the filter exp(-w^2 / (4 a^2))",
    "normalisation": 'normalisation, "area" or "peak"',
    "components": 'components, "{}" or "{}" (which a ratio of L and Q only approximates)',
}
_OF_S = {
    "mirrored": "mirrored, true if Sp comes after 0 s in the file",
    "negated": "negated, true if the Sp of the Moho is positive there",
}


def read_trace(settings: RFData, path: Path) -> tuple[RFData, Trace]:
    """With the settings that its header completes."""
    trace = read_rf(path, settings.reading, "S" if settings.is_s else settings.phase)
    if settings.onset is not None:
        trace.move_onset(settings.onset, "the key onset says")
    settings = _with_water(with_conventions(settings, trace, path), trace)
    if settings.mirrored:
        trace.time, trace.amplitude = -trace.time[::-1], trace.amplitude[::-1]
        trace.error = None if trace.error is None else trace.error[::-1]
    if not settings.scale:
        raise InputError(f"{path}: scale must not be 0")
    trace.amplitude = trace.amplitude * (-settings.scale if settings.negated else settings.scale)
    trace.error = None if trace.error is None else trace.error * abs(settings.scale)
    return settings, trace


def with_conventions(settings: RFData, trace: Trace, path: Path) -> RFData:
    """Keys in the run file, then the file's header. A table is R/Z of unit area by definition."""
    ratios = COMPONENTS[phase := trace.phase or settings.wave]
    if settings.components not in (None, *ratios) or settings.phase not in (None, phase):
        raise InputError(
            f"{path}: components must be {' or '.join(COMPONENTS[settings.phase or phase])} for "
            f"an incident {settings.phase or phase} wave"
        )
    if trace.writer is None:
        if settings.normalisation is None or settings.components is None:
            trace.warnings.append(
                f"a table is read as {ratios[0]} with a unit-area Gaussian unless the keys "
                "components and normalisation say otherwise; set both to confirm"
            )
        trace.normalisation, trace.components = "area", ratios[0]
    values, meanings = {}, _MEANINGS | (_OF_S if phase == "S" else {})
    for key in meanings:
        given, stored = getattr(settings, key), getattr(trace, key)
        values[key] = stored if given is None else given
        if isinstance(stored, float) and given and abs(given - stored) > 0.01 * given:
            trace.warnings.append(f"{key} = {given:g} overrides the header's {stored:.4g}")
    if unknown := [meanings[key].format(*ratios) for key in values if values[key] is None]:
        source = f"this SAC file, from {trace.writer}," if trace.writer else "a table"
        raise InputError(
            f"{path}: {source} does not state these; give the keys {'; '.join(unknown)}"
        )
    if not 0 < values["slowness"] < 0.5:
        hint = "; it looks like s/deg, so divide by 111.195" if values["slowness"] > 0 else ""
        raise InputError(f"{path}: the slowness {values['slowness']:g} is not one in s/km{hint}")
    if not limits.GAUSS[0] <= values["gauss"] <= limits.GAUSS[1]:
        raise InputError(f"{path}: the header's Gaussian width is {values['gauss']:g}; set gauss")
    return replace(settings, **values, phase="S" if phase == "S" else settings.phase)


def _with_water(settings: RFData, trace: Trace) -> RFData:
    elevation = trace.location.get("elevation")
    if settings.water_depth == "header" and elevation is not None:
        return replace(settings, water_depth=max(-elevation, 0.0))
    if settings.water_depth is None and (elevation or 0) < SEA_FLOOR:
        trace.warnings.append(
            f'the station lies at {elevation:g} m, on the sea floor; set water_depth = "header"'
        )
    return settings


def in_words(settings: RFData) -> str:
    """Time and sign are two conventions, and each is said."""
    text = f"direct {settings.wave} at 0 s"
    if settings.is_s or settings.mirrored or settings.negated:
        text += "; the file's time is " + ("mirrored" if settings.mirrored else "true")
        text += ", its sign is " + ("negated" if settings.negated else "true")
        text += ", and true time and sign are fitted"
    return text
