"""A survey of any size, from the records of a few real inversions laid out along many lines."""

import math
from pathlib import Path

from msgspec.structs import replace

from hpcinv.storage.folder import OutputFolder
from hpcinv.storage.segments import SegmentWriter
from hpcinv.survey.records import Place
from hpcinv.survey.stored import StoredRecords, write_records

ALONG, ACROSS = 25.0, 200.0  # m, between soundings and between lines
CORNER, CRS = (450_000.0, 6_190_000.0), "EPSG:28354"
IN_A_SEGMENT = 400


def make_up_survey(source: Path, target: Path, stations: int) -> None:
    """Neighbours lie in different segments, as when many ranks share the work."""
    origin, folder = OutputFolder(source), OutputFolder(target)
    stored, plan = StoredRecords(origin), origin.problem()
    real = [stored.whole(stored[key]) for key in plan.stations]
    on_a_line = math.ceil(math.sqrt(stations * ACROSS / ALONG))
    places = [_place(*divmod(i, on_a_line), row=i + 1) for i in range(stations)]
    run = replace(plan.run, results=replace(plan.run.results, crs=CRS))
    start = folder.record_start(replace(plan, run=run, stations=[p.name for p in places]), 1, "")
    segments = math.ceil(stations / IN_A_SEGMENT)
    for rank in range(segments):
        records = [
            replace(real[_pattern(place, len(real))], key=place.name, place=place)
            for place in places[rank::segments]
        ]
        write_records(SegmentWriter(folder.segments, start, rank), records)


def _place(line: int, number: int, row: int) -> Place:
    x, y = CORNER[0] + ALONG * number, CORNER[1] + ACROSS * line
    elevation = 40 + 8 * math.sin(x / 900) * math.cos(y / 1300)
    name = f"{1000 + 10 * line}"
    fiducial = f"{row / 10:g}"
    return Place(f"{name}/{fiducial}", name, x, y, elevation=elevation, fiducial=fiducial, row=row)


def _pattern(place: Place, count: int) -> int:
    """A winding channel."""
    wave = math.sin(place.y / 700 + 2 * math.sin(place.x / 1500))
    return min(int(count * (wave + 1) / 2), count - 1)
