"""The column of each in-phase and quadrature, its unit, and the column of its error."""

import re
from typing import NamedTuple

from msgspec.structs import replace

from hpcinv.base.errors import InputError
from hpcinv.base.phrases import listed
from hpcinv.physics.fdem.coils import combined_scale, ppm_per_conductivity
from hpcinv.physics.fdem.keys import Coil, Errors, FDEMData
from hpcinv.physics.fdem.stated_coils import EMAGPY
from hpcinv.physics.lines.line_file import LineFile
from hpcinv.tables.columns import ERROR, LONGEST_NAME, Quantity, is_named, simplified

_PARTS = (r"i|ip|in[\W_]?ph(ase)?|real", "q|qp|quad|quadrature|imag")
_PPM = {"ppm": 1.0, "ppt": 1e3, "percent": 1e4}
_SIEMENS = {"msm": 1e-3, "sm": 1.0}  # of an apparent conductivity, in S/m
_UNITS = Quantity("", _PPM | _SIEMENS)
_CONDUCTIVITY = r"(app)?(cond|conductivity|eca|sigma)\D*\d*"
_LIKE_IN_PHASE = r"(c[px])?(i|ip|inph|inphase|real)\d.*"
LIKE_QUADRATURE = r"((c[px])?(q|qp|quad|quadrature|imag)|cond|hcp|vcp|prp)\d.*"


class Channel(NamedTuple):
    place: int  # among each in-phase and then each quadrature
    column: int
    scale: float  # to ppm
    error_column: int | None
    error_scale: float  # to ppm; 0 if the errors are in per cent of the value


def find_channels(
    file: LineFile, settings: FDEMData, coils: list[Coil], notes: list[str]
) -> tuple[list[Coil], list[Channel]]:
    """With the coils, which then name their columns."""
    coils = [_with_columns(file, coil, notes) for coil in coils]
    finder, channels = _Finder(file, settings, notes), []
    for k, coil in enumerate(coils):
        parts = [part for part in (0, 1) if coil.fitted[part]]
        channels += [finder.channel(coil, part, part * len(coils) + k) for part in parts]
    coils = [_with_error_columns(file, coils, k, channels) for k in range(len(coils))]
    head, used = file.head, [channel.column for channel in channels]
    if len(set(used)) < len(used):
        raise InputError(f"{file.path}: two channels name the same column")
    errors = [c.error_column for c in channels if c.error_column is not None]
    if errors:
        notes.append(
            f"errors are those of the columns {listed([head.label(i) for i in errors], 4)}"
        )
    if rest := [
        head.names[i]
        for i in head.matching(f"{_LIKE_IN_PHASE}|{LIKE_QUADRATURE}")
        if i not in used + errors
    ]:
        notes.append(f"these channels are not used: {listed(rest)}")
    return coils, channels


def _with_error_columns(file: LineFile, coils: list[Coil], k: int, channels: list[Channel]) -> Coil:
    found = [c.error_column for c in channels if c.place % len(coils) == k]
    names = [file.head.label(at) for at in found if at is not None]
    return (
        replace(coils[k], error_columns=[*names])
        if names and not coils[k].error_columns
        else coils[k]
    )


def _with_columns(file: LineFile, coil: Coil, notes: list[str]) -> Coil:
    """Those named after the very frequency. Numbers in contractors' names are often nominal."""
    if coil.columns:
        is_alone = len(coil.columns) == 1 and coil.parts == "both"
        return replace(coil, parts="quadrature") if is_alone else coil
    hertz = f"{coil.frequency:.10g}"
    ending = rf"[\W_]*{re.escape(hertz)}(\.0*)?[\W_]*(hz)?[\W_]*(ppm|ppt)?[\W_]*"
    found = [
        [name for name in file.head.names if re.fullmatch(f"({part}){ending}", name, re.I)]
        for part in _PARTS
    ]
    lacks_in_phase = coil.parts == "quadrature" or not file.head.matching(_LIKE_IN_PHASE)
    if [len(names) for names in found] == [0, 1] and lacks_in_phase:
        notes.append(f"there is no in-phase column for {hertz} Hz")
        return replace(coil, columns=[*found[1]], parts="quadrature")
    if [len(names) for names in found] != [1, 1]:
        raise InputError(
            f"{file.path}: no pair of columns is named for {coil.frequency:g} Hz, like "
            f"I_{hertz} and Q_{hertz}; give that coil its columns"
        )
    return replace(coil, columns=[names[0] for names in found])


class _Finder:
    def __init__(self, file: LineFile, settings: FDEMData, notes: list[str]) -> None:
        self._file, self._settings, self._notes = file, settings, notes

    def channel(self, coil: Coil, part: int, place: int) -> Channel:
        assert coil.columns
        column = self._file.head.index(coil.columns[min(part, len(coil.columns) - 1)])
        unit = self._unit(column, part)
        scale = self._scale(coil, unit, part, column)
        error = self._error_column(coil, part, column)
        own = "" if error is None else self._file.unit(_UNITS, error)
        if own == "percent" != unit:
            return Channel(place, column, scale, error, 0.0)
        return Channel(
            place, column, scale, error, abs(self._scale(coil, own or unit, part, column))
        )

    def _unit(self, column: int, part: int) -> str:
        """The user's, or else the file's. A meter shows mS/m, with its in-phase in ppt."""
        given, stated = simplified(self._settings.units or ""), self._file.unit(_UNITS, column)
        name = self._file.head.label(column)
        if not stated and (match := EMAGPY.fullmatch(name)):
            stated = "ppt" if match[5] else "msm"
        elif not stated and is_named(name, _CONDUCTIVITY):
            stated = "msm"
        if given in _SIEMENS and not part:
            return stated or "ppt"
        if given and stated and given != stated:
            self._note(f'units = "{self._settings.units}" overrides the unit of {name}')
        return given or stated or "ppm"

    def _note(self, text: str) -> None:
        if text not in self._notes:
            self._notes.append(text)

    def _scale(self, coil: Coil, unit: str, part: int, column: int) -> float:
        if unit in _PPM:
            if unit != "ppm":
                self._note(f"values in {unit} are converted to ppm")
            return combined_scale(coil.scale, _PPM[unit])
        if not part or coil.orientation == "VCX":
            raise InputError(
                f"{self._file.path}: {self._file.head.label(column)} is a conductivity, which "
                "can only stand for the quadrature of a coplanar pair; columns are [in-phase, "
                "quadrature], or [quadrature]"
            )
        self._note(
            f"apparent conductivities in {'mS' if unit == 'msm' else 'S'}/m are converted to ppm"
        )
        return coil.scale * _SIEMENS[unit] * ppm_per_conductivity(coil)

    def _error_column(self, coil: Coil, part: int, column: int) -> int | None:
        """The user's; or else one named as the channel and "err", unless the user states errors."""
        head, given = self._file.head, coil.error_columns
        if given is not None:
            return head.index(given[part] if len(given) == 2 else given[0]) if given else None
        if self._settings.errors != Errors() or coil.errors or (part and coil.quadrature_errors):
            return None

        def bare(name: str) -> str:
            return re.sub(f"({'|'.join(_UNITS.units)})$", "", simplified(name))

        own = bare(head.label(column))[:LONGEST_NAME]
        cuts = (re.escape(own[:i]) + ERROR + re.escape(own[i:]) for i in range(len(own) + 1))
        pattern = re.compile("|".join(cuts))
        found = [at for at, name in enumerate(head.names) if pattern.fullmatch(bare(name))]
        return found[0] if len(found) == 1 else None
