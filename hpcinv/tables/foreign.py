"""Formats that hpcinv knows and does not read as tables, so that it can refuse them by name."""

import re
from pathlib import Path

from hpcinv.base.errors import InputError

_BINARY = (
    (rb"PK\x03\x04|\xd0\xcf\x11\xe0|\x1f\x8b|BZh\d1AY|Rar!|7z\xbc", "a workbook or an archive"),
    (rb"\x89HDF|CDF[\x01\x02\x05]", "an HDF5 or netCDF file"),
    (rb"MATLAB \d", "a MATLAB file"),
    (rb"\x93NUMPY", "a NumPy file"),
    (rb"%PDF", "a PDF document"),
    (rb"!CBD", "a Geosoft database"),
    (rb"\d{6}[DRQM][ \0][\w ]{12}[\x07\x08]?[\s\S][\x00-\x08]|MS\x03", "a miniSEED waveform"),
    (rb"(\x55\x3a|\x3a\x55)[\x00\x01]{2}", "a SEG-2 waveform"),
    (rb"\xc3[\x40\xf0]\xf1|C[ 0]1 .{76}C[ 0]2 ", "a SEG-Y waveform"),
)
_TEXT = (
    (r"^format: *emdata_2", "a MARE2DEM data file"),
    (r"^format: *occam2mtdata", "an Occam2D data file"),
    (r"^format: *(occamiter|resistivity1dmod|emresp)", "a model or response of Occam"),
    (r"^station_location: *n-s", "a WSINV3DMT data file"),
    (r"^(n_trx +\d|datatype +mt)", "a UBC-GIF data file"),
    (r"\Amodel\.0\d", "a model96 earth model"),
    (r"^pom96 ", "the output of sacpom96"),
    (r"^# layered model \d+: value=.*\n\d+\n", "a list of Geopsy's earth models"),
    (r"^# geopsy output version|^# frequency\s+average\s+min\s+max", "an H/V curve from Geopsy"),
    (r"^delta: .*\nlength: ", "a Seismic Handler trace"),
    (r"^timeseries \w*_\w*_", "a waveform in SLIST or TSPAIR form"),
)
_TIME_DOMAIN = (
    (r"^/+ *usf:", "time-domain EM in the Universal Sounding Format"),
    (r"^tem-fast ", "time-domain EM from a TEM-FAST"),
    (r"^(gatetime\d+|txlooparea) *=", "a time-domain system file (.gex)"),
    (r"^system +begin", "a time-domain system file (.stm)"),
    (r"^/ *gate times", "time-domain EM from Aarhus Workbench"),
)


def refuse_binary(path: Path, start: bytes) -> None:
    for signature, name in _BINARY:
        if re.match(signature, start):
            raise InputError(f"{path}: is {name}, which hpcinv does not read; save it as text")


def refuse_text(path: Path, text: str) -> None:
    start = re.sub(r"(?m)^[ \t]+", "", text[:20_000].lower())
    for formats, outcome in ((_TEXT, "hpcinv does not read"), (_TIME_DOMAIN, "needs the kind tem")):
        for signature, name in formats:
            if re.search(signature, start, re.MULTILINE):
                raise InputError(f"{path}: is {name}, which {outcome}")
