"""XML as programs write it, within limits."""

import re
from pathlib import Path
from xml.etree.ElementTree import Element, ParseError, XMLPullParser

from hpcinv.base import limits
from hpcinv.base.errors import InputError


def xml_tree(path: Path, text: str) -> Element:
    """With tags and attribute names in lower case, and no namespaces."""
    if len(text) > limits.XML_BYTES:
        raise InputError(f"{path}: larger than the limit of {limits.XML_BYTES // 2**20} MB for XML")
    if re.search(r"<!entity", text, re.IGNORECASE):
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
