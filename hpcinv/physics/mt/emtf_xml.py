"""EMTF XML files (Kelbert 2020), which state their own units and time convention.

Z.VAR is the variance of the complex value, so each part has half of it.
"""

from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np

from hpcinv.base.errors import InputError
from hpcinv.physics.mt.sounding import COMPONENTS, HALF_VARIANCE, Sounding, ohm_per
from hpcinv.tables.columns import METRES
from hpcinv.tables.table import HUGE
from hpcinv.tables.text import fortran_numbers, number_or_nan, required_number
from hpcinv.tables.xml_tree import xml_tree


def parse_emtf_xml(path: Path, text: str) -> Sounding:
    root = xml_tree(path, text)
    periods = root.findall(".//data/period")
    if not any(period.find("z") is not None for period in periods):
        raise InputError(f"{path}: holds no impedances (Data/Period/Z)")
    words = (period.get("value", "").strip() for period in periods)
    values = np.array([required_number(word, f"{path}, a Period") for word in words])
    in_hertz = np.array([p.get("units", "").lower() == "hz" for p in periods])
    sounding = Sounding.blank(np.where(in_hertz, values, 1 / values))
    declared = next((t.get("units") for t in root.iter("datatype") if t.get("name") == "Z"), None)
    for row, period in enumerate(periods):
        if (z := period.find("z")) is None:
            continue
        where = f"{path}, period {period.get('value')}"
        sounding.unit = unit = ohm_per(z.get("units") or declared or "", where)
        for place, (re_part, im_part) in _components(z, 2, where).items():
            sounding.z[row][place] = unit * complex(re_part, im_part)
        for place, (variance,) in _components(period.find("z.var"), 1, where).items():
            sounding.z_error[row][place] = unit * sounding.deviation(
                np.array(variance / 2), "Z.VAR"
            )
    sounding.notes.append(HALF_VARIANCE)
    sounding.obey(root.findtext(".//signconvention") or "")
    sounding.name = (root.findtext("site/id") or "").strip()
    for key in ("latitude", "longitude", "elevation"):
        setattr(sounding, key, number_or_nan(root.findtext(f"site/location/{key}") or ""))
    if (elevation := root.find("site/location/elevation")) is not None:
        sounding.elevation *= METRES.get(elevation.get("units", "m").lower(), np.nan)
    for orientation in root.iterfind("site/orientation"):
        sounding.rotation[:] = number_or_nan(orientation.get("angle_to_geographic_north", ""))
    return sounding


def _components(
    block: Element | None, count: int, where: str
) -> dict[tuple[int, int], list[float]]:
    found = {}
    for value in [] if block is None else block.findall("value"):
        axes = value.get("output", "")[-1:] + value.get("input", "")[-1:]  # as in Ex and Hy
        name = axes or value.get("name", "")[1:]  # as in Zxy
        numbers = fortran_numbers(value.text or "", where)
        if name.lower() not in COMPONENTS or len(numbers) != count:
            raise InputError(f"{where}: a value needs its component and {count} numbers")
        found[COMPONENTS[name.lower()]] = [
            np.nan if HUGE <= abs(n) < np.inf else n for n in numbers
        ]
    return found
