"""The part of a survey's report that answers to clicks. explorer.js draws it with Plotly.

Its data are gzipped and in base64, so a user's text never stands in the page as markup. The
stations' names, verdicts and fits come in blocks, which are unpacked only when one is clicked.
"""

import base64
import gzip
import struct
from collections.abc import Iterable, Iterator
from importlib.resources import files
from itertools import islice
from typing import Any

import msgspec
import numpy as np
from matplotlib import colormaps
from matplotlib.colors import to_hex

from hpcinv.analysis.fitted_curves import FittedCurve, Look
from hpcinv.analysis.soundings import Soundings
from hpcinv.base.arrays import Array, Arrays, spread_over
from hpcinv.base.phrases import significant
from hpcinv.base.stopping import leave_if_interrupted
from hpcinv.models.derived import shown
from hpcinv.physics.properties import as_shown
from hpcinv.report import mapped
from hpcinv.report.figures import terrain
from hpcinv.report.figures.maps import VERDICT_LOOKS, Chart
from hpcinv.report.page import Page

BLOCK = 250  # stations
VALUES = 3_000_000  # of each statistic's profiles, and of the curves' points, in the whole survey
FEWEST_DEPTHS, FEWEST_POINTS = 24, 16
CODES = 254  # steps of a profile's value; the code after those marks a gap
_CURVES = msgspec.msgpack.Decoder(list[FittedCurve])


def add_explorer(
    page: Page,
    survey: Soundings,
    curves: Iterable[memoryview],
    limits: dict[str, tuple[float, float]],
) -> None:
    """`limits` are those of each property's colours."""
    from plotly.offline import get_plotlyjs

    page.heading("Explore")
    page.markup(files(__name__).joinpath("explorer.html").read_text("utf-8"))
    page.markup(_embedded("survey", *_overview(survey, limits)))
    for number, block in enumerate(_blocks(survey, iter(curves))):
        page.markup(_embedded(f"block-{number}", *block))
    for script in (get_plotlyjs(), files(__name__).joinpath("explorer.js").read_text("utf-8")):
        page.markup(f"<script>{script}</script>")


def _embedded(name: str, facts: dict[str, Any], arrays: Arrays) -> str:
    """The length of some JSON, that JSON, and then the arrays that it lists, each from a multiple
    of 8 bytes.
    """
    listed = [(key, values.dtype.name, values.size) for key, values in arrays.items()]
    head = msgspec.json.encode(facts | {"arrays": listed})
    parts = [struct.pack("<I", len(head)) + head, *(each.tobytes() for each in arrays.values())]
    content = gzip.compress(b"".join(p + bytes(-len(p) % 8) for p in parts), 4, mtime=0)
    return f'<script type="text/plain" id="{name}">{base64.b64encode(content).decode()}</script>'


def _overview(
    survey: Soundings, limits: dict[str, tuple[float, float]]
) -> tuple[dict[str, Any], Arrays]:
    count = len(survey.done)
    depths = survey.depth[spread_over(len(survey.depth), max(VALUES // count, FEWEST_DEPTHS))]
    arrays = {key: survey.column(key) for key in ("distance", "elevation", "sensor_height")}
    arrays = {key: values.astype("<f4") for key, values in arrays.items()}
    arrays["verdict"], profiles = mapped.verdicts(survey).astype(np.uint8), []
    for name in survey.properties:
        own = as_shown(name, survey.max_depth)
        ends = [survey.at_depths(f"{name}_{key}", depths) for key in ("low95", "median", "high95")]
        low, high = float(np.nanmin(ends[0])), float(np.nanmax(ends[2])) + 1e-6
        for key, values in zip(("low", "median", "high"), ends, strict=True):
            arrays[f"{name} {key}"] = _coded(values, low, high)
        arrays[f"{name} strength"] = _coded(terrain.strength(own, ends[0], ends[2]), 0, 1)
        arrays[f"{name} reach"] = survey.investigated(name).astype("<f4")
        scale = _scale(own.label, own.logarithmic, mapped.OF_PROPERTY, limits[name])
        profiles.append(scale | {"key": name, "ends": [own.shown_factor * v for v in (low, high)]})
    numbers, chances = [*mapped.misfits(survey)], []
    for keys in survey.run.derived:
        if keys.quantity == "probability":
            table = survey.at_depths(f"{keys.name}_probability", depths)
            arrays[f"{keys.name} median"], words = (
                _coded(table, 0, 1),
                shown(keys, survey.max_depth).words,
            )
            scale = _scale(words, False, mapped.OF_CHANCE, (0, 1))
            chances.append(scale | {"key": keys.name, "ends": [0, 1]})
        else:
            numbers += mapped.stored(survey, keys, [])
    arrays |= {f"{each.name} value": each.values.astype("<f4") for each in numbers}
    facts = {
        "count": count,
        "block": BLOCK,
        "codes": CODES,
        "depths": [significant(depth, 4) for depth in depths],
        "bottom": survey.max_depth,
        "logDepth": survey.run.results.depth_scale == "log",
        "startDepth": survey.usual_depths()[-2:][0],
        "faintest": terrain.FAINTEST + 0.1,
        "profiles": profiles,
        "chances": chances,
        "numbers": [
            _scale(
                f"{each.title}, {each.unit[0].lower()}{each.unit[1:]}",
                each.logarithmic,
                each.colours,
                each.limits,
            )
            | {"key": each.name}
            for each in numbers
        ],
        "verdicts": [
            (word, look[0]) for word, look in zip(mapped.VERDICTS, VERDICT_LOOKS, strict=True)
        ],
        "lines": [_line(survey, name, rows) for name, rows in survey.lines.items()],
    }
    if survey.has_map:
        chart = Chart(survey)
        arrays |= dict(zip(("east", "north"), chart.points.T.astype("<f8"), strict=True))
        facts["map"] = {"labels": chart.labels, "aspect": chart.aspect}
    return facts, arrays


def _line(survey: Soundings, name: str, rows: Array) -> dict[str, Any]:
    """survey.h5 holds a line's stations together."""
    return {
        "name": name,
        "first": int(rows[0]),
        "end": int(rows[-1]) + 1,
        "placed": survey.along(rows) is not None,
        "topography": bool(terrain.has_topography(survey, rows)),
    }


def _scale(label: str, logarithmic: bool, colours: str, limits: Iterable[float]) -> dict[str, Any]:
    """The limits of a logarithmic scale are given as their logarithms."""
    steps = [(share, to_hex(colormaps[colours](share))) for share in np.linspace(0, 1, 17).tolist()]
    ends = (np.log10(list(limits)) if logarithmic else np.array(list(limits), float)).tolist()
    return {"label": label, "logarithmic": logarithmic, "colours": steps, "limits": ends}


def _coded(values: Array, low: float, high: float) -> Array:
    codes = np.clip(np.round((values - low) * (CODES / (high - low))), 0, CODES)
    return np.nan_to_num(codes, nan=CODES + 1).astype(np.uint8)


def _blocks(
    survey: Soundings, curves: Iterator[memoryview]
) -> Iterator[tuple[dict[str, Any], Arrays]]:
    count, doubts = len(survey.done), survey.get("doubts", survey["failure"])
    most = max(VALUES // count, FEWEST_POINTS)
    for start in range(0, count, BLOCK):
        leave_if_interrupted()
        rows, looks, fits, points = slice(start, start + BLOCK), dict[Look, int](), [], []
        for content in islice(curves, BLOCK):
            own = _CURVES.decode(content) if len(content) else []
            every = -(-sum(len(curve.points) for curve in own) // (16 * most))
            kept = [np.frombuffer(c.points, "<u4").reshape(-1, 4)[::every] for c in own]
            fits.append(
                [
                    (looks.setdefault(c.look, len(looks)), len(k))
                    for c, k in zip(own, kept, strict=True)
                ]
            )
            points += kept
        words = np.concatenate([np.empty((0, 4), "<u4"), *points])
        rounded = ((words + 0x1000) & 0xFFFFE000).astype("<u4").view("<f4")  # to three digits
        facts = {
            "names": survey["name"][rows].tolist(),
            "remarks": [a or b for a, b in zip(survey["failure"][rows], doubts[rows], strict=True)],
            "looks": list(looks),
            "fits": fits,
        }
        yield facts, {"points": rounded}
