"""EMTF XML files (Kelbert 2020), which state their own units and time convention."""

import re
from pathlib import Path
from xml.etree.ElementTree import Element, ParseError, XMLPullParser

import numpy as np

from hpcinv.base import limits
from hpcinv.base.errors import InputError
from hpcinv.physics.mt.sounding import COMPONENTS, Sounding, ohm_per
from hpcinv.tables.text import fortran_numbers, number_or_nan, required_number


def _tree(path: Path, text: str) -> Element:
    """With tags and attribute names in lower case, and no namespaces."""
    if len(text) > limits.XML_BYTES:
        raise InputError(f"{path}: larger than the limit of {limits.XML_BYTES // 2**20} MB for XML")
    if re.search(r"<!ENTITY", text, re.IGNORECASE):
        raise InputError(f"{path}: declares XML entities, which are not expanded")
    text = re.sub(r"\A\s*<\?xml[^>]*>", "", text)
    text = re.sub(r"&(?!(amp|lt|gt|quot|apos|#\w{1,8});)", "&amp;", text)  # as in a careless URL
    parser: XMLPullParser = XMLPullParser(("start", "end"))
    depth, element = 0, Element("")
    try:
        for start in range(0, len(text), 2**14):
            parser.feed(text[start : start + 2**14])
            for event, element in parser.read_events():  # type: ignore[assignment, misc]
                depth += 1 if event == "start" else -1
                if depth > limits.XML_DEPTH:
                    raise InputError(f"{path}: nested deeper than the limit of {limits.XML_DEPTH}")
                element.tag = element.tag.rpartition("}")[2].lower()
                element.attrib = {key.lower(): value for key, value in element.attrib.items()}
        parser.close()
    except ParseError as error:
        raise InputError(f"{path}: not well-formed XML: {error}") from None
    return element


def parse_emtf_xml(path: Path, text: str) -> Sounding:
    root = _tree(path, text)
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
        unit = ohm_per(z.get("units") or declared or "", where)
        for place, (re_part, im_part) in _components(z, 2, where).items():
            sounding.z[row][place] = unit * complex(re_part, im_part)
        for place, (variance,) in _components(period.find("z.var"), 1, where).items():
            if variance < 0:
                raise InputError(f"{where}: a variance is negative")
            sounding.z_error[row][place] = unit * np.sqrt(variance)
    sounding.obey(root.findtext(".//signconvention") or "")
    sounding.name = (root.findtext("site/id") or "").strip()
    for key in ("latitude", "longitude", "elevation"):
        setattr(sounding, key, number_or_nan(root.findtext(f"site/location/{key}") or ""))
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
        found[COMPONENTS[name.lower()]] = [n if abs(n) < 1e30 else np.nan for n in numbers]
    return found
