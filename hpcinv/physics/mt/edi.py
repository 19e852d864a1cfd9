"""SEG EDI files (Wight 1987). Impedances are in mV/km/nT.

Writers disagree by a factor of two on ZXY.VAR, which is taken for the variance of each part.
"""

import re
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from hpcinv.base.arrays import Array
from hpcinv.base.constants import FOOT, OHM_PER_FIELD_UNIT
from hpcinv.base.errors import InputError
from hpcinv.base.phrases import listed
from hpcinv.physics.mt.components import Components
from hpcinv.physics.mt.sounding import COMPONENTS, HALF_VARIANCE, Sounding
from hpcinv.physics.mt.spectra import cross_powers, remote_reference
from hpcinv.tables.table import HUGE
from hpcinv.tables.text import fortran_numbers, number, number_or_nan

_OPTION = re.compile(r'\b([A-Za-z]\w{0,30})[ \t]*=[ \t]*("[^"\n]*"|[^\s"]*)')


@dataclass
class Block:
    """What stands between one > and the next."""

    name: str
    line: int
    heading: str
    body: list[tuple[int, str]] = field(default_factory=list)

    def text(self) -> str:
        return "\n".join([self.heading, *(line for _, line in self.body)])

    def options(self) -> dict[str, str]:
        text = re.sub(r"(?<=\d:) +(?=\d)", "", self.text())  # as in LAT=30:30: 9.00
        return {key.upper(): value.strip('"') for key, value in _OPTION.findall(text)}


class Edi:
    def __init__(self, path: Path, text: str) -> None:
        self.path = path
        self.blocks: list[Block] = []
        self.warnings: list[str] = []
        for n, line in enumerate(text.split("\n"), 1):
            if start := re.match(r"\s*>\s*([^\s/]*)(.*)", line):
                if not start[1].startswith("!"):
                    self.blocks.append(Block(start[1].upper(), n, start[2]))
            elif self.blocks and not line.lstrip().startswith(("!", "#", "%")):
                self.blocks[-1].body.append((n, line))
        self.head = self.options("=DEFINEMEAS") | self.options("HEAD")
        self.empty = number(self.head.get("EMPTY", "")) or 1e32

    def named(self, *names: str) -> list[Block]:
        return [block for block in self.blocks if block.name in names]

    def options(self, name: str) -> dict[str, str]:
        return {k: v for block in self.named(name) for k, v in block.options().items()}

    def values(self, block: Block, expected: int | None = None) -> Array:
        """A block's numbers, NaN where they are EMPTY. A block with none has them all missing."""
        lines, count = [(block.line, block.heading), *block.body], None
        for i, (n, line) in enumerate(lines):
            if stated := re.search(r"//\s*(\d{1,9})(.*)", line):
                lines, count = [(n, stated[2]), *lines[i + 1 :]], int(stated[1])
                break
        else:
            del lines[0]
        rows = (
            fortran_numbers(line.partition("!")[0], f"{self.path}, line {n}") for n, line in lines
        )
        values = np.array([value for row in rows for value in row])
        if expected and not (count or len(values)):
            return np.full(expected, np.nan)
        is_empty = np.isclose(values, self.empty, rtol=1e-6, atol=0) | (abs(values) >= HUGE)
        values = np.where(is_empty & np.isfinite(values), np.nan, values)
        if expected and len(values) > expected and _is_padding(block.name, values[expected:]):
            self.warnings.append(
                f"block {block.name} has {len(values)} values; the first {expected} are used"
            )
            return values[:expected]
        for wanted in (count, expected):
            if wanted not in (None, len(values)):
                raise InputError(
                    f"{self.path}, line {block.line}: block {block.name} has "
                    f"{len(values)} values, not {wanted}"
                )
        return values

    def column(self, count: int | None, *names: str) -> Array | None:
        """The values of the block with one of these names, if there is one."""
        blocks = self.named(*names)
        if len(blocks) > 1:
            raise InputError(
                f"{self.path}, line {blocks[1].line}: a second {blocks[1].name} block; "
                "give each station or section a file of its own"
            )
        return self.values(blocks[0], count) if blocks else None


def _is_padding(name: str, surplus: Array) -> bool:
    return name.endswith(("VAR", "ERR", "ROT")) or not np.nan_to_num(surplus).any()


def parse_edi(path: Path, text: str) -> Sounding:
    edi = Edi(path, text)
    if edi.named("ZXYR", "ZYXR", "ZXYI", "ZYXI"):
        sounding = _from_impedances(edi)
    elif edi.named("SPECTRA"):
        sounding = _from_spectra(edi)
    elif edi.named("RHOXY", "RHOYX"):
        sounding = _from_rho_phase(edi)
    elif edi.named("TXR.EXP", "TXR", "TIPMAG"):
        raise InputError(f"{path}: holds a tipper but no impedances, so nothing to invert in 1D")
    else:
        raise InputError(f"{path}: has no impedance, resistivity or spectra blocks")
    if not edi.named("END"):
        sounding.warnings.append("the file has no >END line, so it may be cut short")
    sounding.warnings += edi.warnings
    if others := [b.name for b in edi.blocks if re.fullmatch(r"(Z..[RI]|PHS..)\.VAR", b.name)]:
        sounding.notes.append(f"errors may come from the blocks {listed(others, 2)}")
    convention = re.search(r"sign_?convention *=(.*)", text, re.IGNORECASE)
    if convention and np.nansum(np.sign((sounding.modes**2).imag)) < 0:  # the phases bear it out
        sounding.obey(convention[1])
    head = edi.head
    sounding.name = head.get("DATAID", "")
    sounding.latitude = _degrees(head.get("LAT") or head.get("REFLAT", ""))
    longitude = head.get("LONG") or head.get("LON") or head.get("REFLONG") or head.get("REFLON")
    sounding.longitude = _degrees(longitude or "")
    sounding.elevation = number_or_nan(head.get("ELEV") or head.get("REFELEV", ""))
    sounding.elevation *= FOOT if head.get("UNITS", "").upper() in ("FT", "FEET") else 1.0
    return sounding


def _degrees(text: str) -> float:
    """From decimal degrees or d:m:s; NaN for anything else, since metadata never stop a read."""
    parts = text.upper().strip("NESW").split(":")[:3]
    size = sum(abs(number_or_nan(part)) / 60**i for i, part in enumerate(parts))
    return -size if re.search("^[-SW]|[SW]$", text.upper()) else size


def _blank(edi: Edi, rotation_block: str) -> Sounding:
    frequency = edi.column(None, "FREQ")
    if frequency is None:
        raise InputError(f"{edi.path}: has no >FREQ block")
    sounding = Sounding.blank(frequency)
    rotation = edi.column(len(frequency), rotation_block)
    if rotation is not None:
        sounding.rotation = rotation
    return sounding


def _pair(edi: Edi, count: int, first: str, second: str) -> tuple[Array, Array] | None:
    a, b = edi.column(count, first), edi.column(count, second)
    if a is not None and b is not None:
        return a, b
    if a is not None or b is not None:
        raise InputError(f"{edi.path}: has only one of the blocks {first} and {second}")
    return None


def _from_impedances(edi: Edi) -> Sounding:
    sounding = _blank(edi, "ZROT")
    count = len(sounding.frequency)
    for name, (i, j) in COMPONENTS.items():
        block = f"Z{name.upper()}"
        if parts := _pair(edi, count, f"{block}R", f"{block}I"):
            sounding.z[:, i, j] = OHM_PER_FIELD_UNIT * (parts[0] + 1j * parts[1])
            error = sounding.deviation(_variance(edi, count, block), f"{block}.VAR")
            sounding.z_error[:, i, j] = OHM_PER_FIELD_UNIT * error
    return sounding


def _variance(edi: Edi, count: int, block: str) -> Array:
    """That of the impedance, or else the mean of those of its parts."""
    for names in ([block], [f"{block}R", f"{block}I"]):
        found = [v for name in names if (v := edi.column(count, f"{name}.VAR")) is not None]
        if found:
            return np.mean(found, axis=0)
    return np.full(count, np.nan)


def _from_rho_phase(edi: Edi) -> Sounding:
    """Errors come from the phase alone: writers disagree on the unit of RHOXY.ERR."""
    blank, components = _blank(edi, "RHOROT"), Components()
    count = len(blank.frequency)
    for name in ("XY", "YX"):
        if not (parts := _pair(edi, count, f"RHO{name}", f"PHS{name}")):
            continue
        if np.sum(parts[0] < 0) > count / 4:
            raise InputError(f"{edi.path}: RHO{name} has negative values; is it a logarithm?")
        error = edi.column(count, f"PHS{name}.ERR")
        if error is None:
            error = blank.deviation(_variance(edi, count, f"PHS{name}"), f"PHS{name}.VAR")
        components.add_rho_phase(name.lower(), blank.frequency, *parts, error)
    sounding = components.sounding()
    sounding.rotation, sounding.warnings, sounding.unit = blank.rotation, blank.warnings, None
    return sounding


def _spectra_channels(edi: Edi) -> list[str]:
    """The type of each row of a spectra matrix, such as HX."""
    types = {}
    for options in (block.options() for block in edi.named("HMEAS", "EMEAS")):
        types[number(options.get("ID", ""))] = options.get("CHTYPE", "").upper()
    section = " ".join(block.text() for block in edi.named("=SPECTRASECT"))
    return [types.get(number(word), "") for word in section.partition("//")[2].split()[1:]]


def _from_spectra(edi: Edi) -> Sounding:
    """The first HX, HY, EX and EY are local. Any two more, HZ apart, are the reference."""
    channels, blocks = _spectra_channels(edi), edi.named("SPECTRA")
    if not {"HX", "HY", "EX", "EY"} <= set(channels):
        raise InputError(f"{edi.path}: the spectra list no channels HX, HY, EX and EY")
    h, e = ([channels.index(field + axis) for axis in "XY"] for field in "HE")
    remote = [i for i, name in enumerate(channels) if i not in h + e and name != "HZ"]
    options = [block.options() for block in blocks]
    frequency, in_time, in_frequency, rotation = (
        np.array([number_or_nan(o.get(key, absent)) for o in options])
        for key, absent in (("FREQ", ""), ("AVGT", ""), ("AVGF", "1"), ("ROTSPEC", ""))
    )
    averages = in_time * np.fmax(in_frequency, 1)
    packed = np.array([edi.values(block, len(channels) ** 2) for block in blocks])
    power = cross_powers(packed.reshape(-1, len(channels), len(channels)))
    z, variance = remote_reference(power, e, h, remote[:2] if len(remote) > 1 else h, averages)
    z, error = OHM_PER_FIELD_UNIT * z, OHM_PER_FIELD_UNIT * np.sqrt(variance / 2)
    return Sounding(frequency, z, error, rotation, notes=[HALF_VARIANCE])
