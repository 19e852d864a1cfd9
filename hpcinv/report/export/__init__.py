"""The results by sounding, in the formats of other programs."""

from collections.abc import Sequence
from importlib import import_module
from pathlib import Path

from hpcinv.analysis.soundings import Soundings
from hpcinv.base.arrays import spread_over
from hpcinv.base.errors import InputError, suggestion
from hpcinv.base.log import log
from hpcinv.base.phrases import counted, significant
from hpcinv.report.export.request import Request

PROFILE_DEPTHS = 30
FORMATS = {"xyz": True, "gdf2": True, "geojson": False, "vtk": True, "geotiff": False}  # profiles?


def export(
    survey: Soundings,
    folder: Path,
    to: str,
    depths: Sequence[float] | None,
    crs: str | int | None,
    reach: float | None,
) -> list[Path]:
    if (to := to.lower()) not in FORMATS:
        raise InputError(f"cannot export to '{to}'; {suggestion(to, FORMATS)}")
    if reach is not None and (to != "geotiff" or not reach > 0):
        raise InputError("reach is for geotiff alone, in metres above zero")
    if depths is not None and len(depths):
        chosen = survey.checked_depths([float(depth) for depth in depths])
    elif FORMATS[to]:
        grid = survey.depth[spread_over(len(survey.depth), PROFILE_DEPTHS)]
        chosen = sorted({min(significant(depth, 3), survey.max_depth) for depth in grid})
    else:
        chosen = survey.usual_depths()
    request = Request(survey, folder, chosen, crs or survey.run.results.crs, reach)
    paths = import_module(f"{__name__}.{to}").write(request)
    if doubted := int((survey.done & (survey[survey.verdict_name] == 0)).sum()):
        log.warning(
            f"{survey.verdict_name} is 0 for {counted(doubted, 'sounding')}, which are exported "
            "with the rest"
        )
    return paths
