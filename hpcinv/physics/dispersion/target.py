"""The targets of Geopsy's Dinver, which swprepost also writes: XML, usually in a tar archive."""

import io
import re
import tarfile
import zlib
from pathlib import Path

import numpy as np

from hpcinv.base import limits
from hpcinv.base.errors import InputError
from hpcinv.physics.dispersion.keys import DispersionData
from hpcinv.physics.dispersion.labels import one_label
from hpcinv.physics.dispersion.measurements import Measurements, from_slowness
from hpcinv.tables.text import decoded, number_or_nan
from hpcinv.tables.xml_tree import xml_tree

SIGNATURE = re.compile(r"\A\s*(<\?xml[^>]*>\s*)?<dinver", re.IGNORECASE)
_TARGETS = ("modalcurvetarget", "dispersiontarget")  # in Geopsy 2 and 3


def unpacked(path: Path, raw: bytes) -> str:
    """The text of a file, or of the contents.xml that it is an archive of."""
    if raw.startswith(b"\x1f\x8b"):
        try:
            with tarfile.open(fileobj=io.BytesIO(raw), mode="r|gz") as archive:
                member = archive.next()
                if member and member.name.endswith("contents.xml") and member.isfile():
                    file = archive.extractfile(member)
                    return decoded(path, file.read(limits.XML_BYTES + 2) if file else b"")
        except (tarfile.TarError, EOFError, OSError, zlib.error):
            pass  # decoded() says that it is an archive
    return decoded(path, raw)


def parse_target(path: Path, text: str, settings: DispersionData) -> Measurements:
    """Frequencies are in Hz, and slownesses in s/m. A point's line is its number."""
    root, rows, skipped = xml_tree(path, text.lower()), list[tuple[object, ...]](), 0
    targets = [t for t in root.iter() if t.tag in _TARGETS and t.get("type") == "dispersion"]
    curves = [curve for target in targets for curve in target.iter("modalcurve")]
    for curve in curves:
        labels = [
            (
                mode.findtext("polarization") or mode.findtext("polarisation") or "",
                mode.findtext("slowness") or "",
                number_or_nan(mode.findtext("index") or ""),
            )
            for mode in curve.iter("mode")
        ]
        points = [point for point in curve if point.find("mean") is not None]
        is_on = curve.findtext("enabled") != "false"
        valid = [point for point in points if is_on and point.findtext("valid") != "false"]
        skipped += len(points) - len(valid)
        for point in valid:
            numbers = (number_or_nan(point.findtext(tag) or "") for tag in ("x", "mean", "stddev"))
            rows.append((*numbers, *one_label(labels, settings, path), len(rows) + 1))
    if not rows:
        raise InputError(f"{path}: is a Dinver file with no dispersion curve")
    found = Measurements.of_rows(rows)
    is_factor = bool(np.any(found.error >= 1))
    found.value, found.error = from_slowness(
        1e3 * found.value, found.error * (1 if is_factor else 1e3), is_factor
    )
    found.period, found.axis, found.unit = 1 / found.period, "frequency", "m/s"
    found.notes += (
        [f"{skipped} points are marked as not valid, and are left out"] if skipped else []
    )
    if others := sorted(
        {t.get("type", t.tag) for t in root.iterfind(".//*[selected='true']") if t not in targets}
    ):
        found.warnings.append(f"these targets are not used: {', '.join(others)}")
    return found
