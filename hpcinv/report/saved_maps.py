"""Maps that are asked for after a survey has ended."""

import re
from functools import partial
from pathlib import Path
from typing import Any

from hpcinv.analysis.soundings import COORDINATES, Soundings
from hpcinv.report.figures.maps import Chart, map_figure
from hpcinv.report.figures.rendering import png_of
from hpcinv.report.mapped import Derive, wanted
from hpcinv.storage.csv_file import write_csv
from hpcinv.storage.files import write_file


def save_maps(
    survey: Soundings, derive: Derive, name: str, keys: dict[str, Any], folder: Path
) -> list[Path]:
    """A figure in figures/, and its values in export/."""
    Chart(survey)  # which refuses a survey with no places, before any work
    maps = wanted(survey, derive, name, keys)
    stem = "map_" + re.sub(r"[^\w.-]", "_", maps[0].name)
    if len(maps) > 1 and not maps[-1].name.endswith("_absent"):
        stem += "_to_" + maps[-1].name.rpartition("_")[2]
    paths = [folder / "figures" / f"{stem}.png", folder / "export" / f"{stem}.csv"]
    write_file(paths[0], png_of(partial(map_figure, survey, maps)))
    columns = {key: survey[key] for key in ("name", "line", *COORDINATES, survey.verdict_name)}
    columns |= {each.name: each.values for each in maps}
    rows = zip(*(values.tolist() for values in columns.values()), strict=True)
    write_csv(paths[1], list(columns), rows)
    return paths
