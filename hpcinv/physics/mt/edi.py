"""SEG EDI files. Impedances are in mV/km/nT, and each part has the variance VAR."""

import re
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from hpcinv.base.arrays import Array
from hpcinv.base.constants import OHM_PER_FIELD_UNIT
from hpcinv.base.errors import InputError
from hpcinv.physics.mt.sounding import COMPONENTS, Sounding, impedance, unfolded_yx
from hpcinv.physics.mt.spectra import cross_powers, remote_reference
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
        return {key.upper(): value.strip('"') for key, value in _OPTION.findall(self.text())}


class Edi:
    def __init__(self, path: Path, text: str) -> None:
        self.path = path
        self.blocks: list[Block] = []
        for n, line in enumerate(text.split("\n"), 1):
            if start := re.match(r"\s*>\s*([^\s/]*)(.*)", line):
                if not start[1].startswith("!"):
                    self.blocks.append(Block(start[1].upper(), n, start[2]))
            elif self.blocks:
                self.blocks[-1].body.append((n, line))
        self.head = self.options("=DEFINEMEAS") | self.options("HEAD")
        self.empty = number(self.head.get("EMPTY", "")) or 1e32

    def named(self, *names: str) -> list[Block]:
        return [block for block in self.blocks if block.name in names]

    def options(self, name: str) -> dict[str, str]:
        return {k: v for block in self.named(name) for k, v in block.options().items()}

    def values(self, block: Block, expected: int | None = None) -> Array:
        """A block's numbers, NaN where they are EMPTY."""
        count = re.search(r"//\s*(\d{1,9})(.*)", block.heading)
        lines = [(block.line, count[2] if count else ""), *block.body]
        rows = (fortran_numbers(line, f"{self.path}, line {n}") for n, line in lines)
        values = np.array([value for row in rows for value in row])
        for wanted in (int(count[1]) if count else None, expected):
            if wanted not in (None, len(values)):
                raise InputError(
                    f"{self.path}, line {block.line}: block {block.name} has "
                    f"{len(values)} values, not {wanted}"
                )
        missing = np.isclose(values, self.empty, rtol=1e-6, atol=0) | (np.abs(values) >= 1e30)
        return np.where(missing, np.nan, values)

    def column(self, count: int | None, *names: str) -> Array | None:
        """The values of the block with one of these names, if there is one."""
        blocks = self.named(*names)
        if len(blocks) > 1:
            raise InputError(
                f"{self.path}, line {blocks[1].line}: a second {blocks[1].name} block; "
                "give each station or section a file of its own"
            )
        return self.values(blocks[0], count) if blocks else None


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
    head = edi.head
    sounding.name = head.get("DATAID", "")
    sounding.latitude = _degrees(head.get("LAT") or head.get("REFLAT", ""))
    longitude = head.get("LONG") or head.get("LON") or head.get("REFLONG") or head.get("REFLON")
    sounding.longitude = _degrees(longitude or "")
    sounding.elevation = number_or_nan(head.get("ELEV") or head.get("REFELEV", ""))
    return sounding


def _degrees(text: str) -> float:
    """From decimal degrees or d:m:s; NaN for anything else, since metadata never stop a read."""
    size = sum(abs(number_or_nan(part)) / 60**i for i, part in enumerate(text.split(":")[:3]))
    return -size if text.startswith("-") else size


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


def _errors(edi: Edi, count: int, name: str) -> Array:
    values = edi.column(count, name)
    if values is not None and (values < 0).any():
        raise InputError(f"{edi.path}, line {edi.named(name)[0].line}: {name} has a negative value")
    return np.full(count, np.nan) if values is None else values


def _from_impedances(edi: Edi) -> Sounding:
    sounding = _blank(edi, "ZROT")
    count = len(sounding.frequency)
    for name, (i, j) in COMPONENTS.items():
        block = f"Z{name.upper()}"
        if parts := _pair(edi, count, f"{block}R", f"{block}I"):
            variance = _errors(edi, count, f"{block}.VAR")
            sounding.z[:, i, j] = OHM_PER_FIELD_UNIT * (parts[0] + 1j * parts[1])
            sounding.z_error[:, i, j] = OHM_PER_FIELD_UNIT * np.sqrt(variance)
    return sounding


def _from_rho_phase(edi: Edi) -> Sounding:
    """Errors come from the phase alone: writers disagree on the unit of RHOXY.ERR."""
    sounding = _blank(edi, "RHOROT")
    count = len(sounding.frequency)
    for name in ("XY", "YX"):
        if not (parts := _pair(edi, count, f"RHO{name}", f"PHS{name}")):
            continue
        rho, phase = parts
        if (rho < 0).any():
            raise InputError(f"{edi.path}: RHO{name} has a negative value; is it a logarithm?")
        phase = unfolded_yx(phase, sounding) if name == "YX" else phase
        i, j = COMPONENTS[name.lower()]
        sounding.z[:, i, j] = z = impedance(rho, phase, sounding.frequency)
        sounding.z_error[:, i, j] = np.abs(z) * np.radians(_errors(edi, count, f"PHS{name}.ERR"))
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
    frequency, averages, rotation = (
        np.array([number_or_nan(o.get(key, "")) for o in options])
        for key in ("FREQ", "AVGT", "ROTSPEC")
    )
    packed = np.array([edi.values(block, len(channels) ** 2) for block in blocks])
    power = cross_powers(packed.reshape(-1, len(channels), len(channels)))
    z, variance = remote_reference(power, e, h, remote[:2] if len(remote) > 1 else h, averages)
    z, error = OHM_PER_FIELD_UNIT * z, OHM_PER_FIELD_UNIT * np.sqrt(variance)
    return Sounding(frequency, z, error, rotation)
