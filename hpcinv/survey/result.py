"""A merged survey."""

import os
import re
import tempfile
import zlib
from collections.abc import Iterator, Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import msgspec
import numpy as np

from hpcinv.analysis.posterior import Variables
from hpcinv.analysis.sample import DRAWS, Sample
from hpcinv.analysis.soundings import Soundings
from hpcinv.base.arrays import Array
from hpcinv.base.errors import InputError, suggestion
from hpcinv.base.log import log
from hpcinv.base.phrases import counted
from hpcinv.config.schema import Derived, Run
from hpcinv.models.derived import derived
from hpcinv.physics.dataset import Remarks
from hpcinv.physics.registry import with_kinds
from hpcinv.plan.derived import asked
from hpcinv.results.ensemble import Ensemble
from hpcinv.results.labelled import as_dataset
from hpcinv.storage.folder import OutputFolder
from hpcinv.storage.held_file import HeldFile
from hpcinv.survey.samples import Kept
from hpcinv.survey.station_file import station_findings
from hpcinv.survey.summary import verdict
from hpcinv.survey.table import write_table

if TYPE_CHECKING:
    import xarray

LISTED_FAILURES, LISTED_DOUBTS = 20, 3
SUGGESTED_AMONG = 2000  # names of stations
NO_SAMPLE = "hpcinv 0.1.0 kept no draws of a station; invert the survey again with --force"


class Survey(Variables):
    """The contents of survey.h5: a mapping from names to arrays, by station and depth.

    "name", "trusted" and "converged" have a value for each station. Profiles such as
    "log10_resistivity_median" are (station, depth), with "depth" in metres. It also keeps 100 draws
    of each station, for `derive` and `station`.

    >>> survey["name"][survey["trusted"] == 1].tolist()
    ['0', '1', '2']
    """

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.path = Path(path).absolute()
        try:
            super().__init__(HeldFile(self.path, "survey"), "/")
            with self.held.opened() as file:
                self._run = msgspec.json.decode(file.attrs["run"], type=with_kinds(Run))
                self._remarks = Remarks(*msgspec.json.decode(file.attrs.get("remarks", "[[],[]]")))
            self._kept = Kept(self.held, self.shapes["station"][0])
        except (OSError, KeyError, RuntimeError) as error:
            raise InputError(f"{path}: cannot be read as a survey: {error}") from None

    def __repr__(self) -> str:
        size = counted(self.shapes["station"][0], "station")
        lines = [f"<Survey of {size}: {self.path}", verdict(self._soundings)[0]]
        return "\n  ".join([*lines, f"variables: {', '.join(self)}>"])

    @cached_property
    def _soundings(self) -> Soundings:
        return Soundings(self, self._run)

    def derive(self, quantity: str, **keys: Any) -> Array:
        """As Ensemble.derive, from the draws that are kept: (station, draw).

        "probability" gives (station, depth), at each of "depth", or at the given depths= in metres.
        A station with no result has NaN.

        >>> np.median(survey.derive("depth_to", below=100), axis=1).round(-2).tolist()
        [100.0, 200.0, 400.0]
        >>> survey.derive("probability", below=100, depths=[150])[:, 0].round().tolist()
        [1.0, 0.0, 0.0]
        """
        at = keys.pop("depths", None) if quantity == "probability" else None
        return self._derive(asked(quantity, keys, self._soundings.properties), at)

    def _derive(self, keys: Derived, at: Sequence[float] | None) -> Array:
        grid, is_share = self._soundings.depth, keys.quantity == "probability"
        depths = grid if at is None else np.array(at, float).reshape(-1)
        if at is not None and not (depths.size and (depths >= 0).all()):
            raise InputError("derive: depths are in metres, from 0 down")
        rising, back = np.unique(depths, return_inverse=True)
        found = np.full((self.shapes["station"][0], len(depths) if is_share else DRAWS), np.nan)
        for i, sample in self._samples():
            values = derived(keys, sample.layers(), grid, rising)
            found[i] = values.mean(axis=0)[back] if is_share else values
        return found

    def _samples(self) -> Iterator[tuple[int, Sample]]:
        lacking = self._soundings.done & (self._kept.sizes("sample") == 0)
        if lacking.sum() == self._soundings.done.sum():
            raise InputError(f"{self.path}: {NO_SAMPLE}")
        if lacking.any():
            log.warning(f"{counted(lacking.sum(), 'station')} left blank: {NO_SAMPLE}")
        contents = enumerate(self._kept.every("sample"))
        return ((i, Sample.decoded(content)) for i, content in contents if len(content))

    def station(self, name: str) -> Ensemble:
        """The draws that are kept of one station, as one chain.

        Its verdict and the summaries of its profiles are those of all the draws that it had.

        >>> survey.station("1").posterior["n_layers"].shape
        (1, 100)
        """
        names = self._soundings["name"].tolist()
        if (name := str(name)) not in names:
            advice = suggestion(name, names[:SUGGESTED_AMONG])[:300]
            raise InputError(f"{self.path}: has no station '{name}'; {advice}")
        if failure := self._soundings["failure"][number := names.index(name)]:
            raise InputError(f"station {name} has no result: {failure}")
        if not (content := self._kept.one("sample", number)):
            raise InputError(f"{self.path}: {NO_SAMPLE}")
        return _Station(self, number, Sample.decoded(content))

    def plot(self, name: str | None = None, ax: Any = None, **keys: Any) -> Any:
        """Draw into matplotlib axes, or a new figure, and return the axes.

        name: a property, by default the first. That gives the section of line=, by default the
            first; or with depth= in metres, a map of its median there.
        Any other name gives a map: of a derived quantity that the run stores, of a variable that
        has a number for each station, or of a quantity with its keys as for `derive`. A
        probability needs depth=.

        >>> survey.plot("log10_resistivity").get_xlabel()
        'Distance along the line (m)'
        >>> _ = survey.plot("probability", below=100, depth=150)
        """
        from hpcinv.report.plots import plot_soundings  # brings in matplotlib

        return plot_soundings(self._soundings, self._derive, name, ax, keys)

    def to_xarray(self) -> "xarray.Dataset":
        """All of it but the draws, with dimensions and units.

        >>> survey.to_xarray()["log10_resistivity_median"].dims
        ('station', 'depth')
        """
        return as_dataset(self)

    def report(self) -> Path:
        """Write report.html and figures/ beside survey.h5, and return the first.

        >>> survey.report().name
        'report.html'
        """
        from hpcinv.survey.report import write_survey_report  # brings in matplotlib

        self.held.require_in_place()
        curves = self._kept.every("curves")
        return write_survey_report(self._soundings, curves, self._remarks, self.path.parent)

    def export(
        self,
        to: str,
        *,
        depths: Sequence[float] | None = None,
        crs: str | int | None = None,
        reach: float | None = None,
    ) -> list[Path]:
        """Write files for other programs into export/, and return their paths.

        to: "xyz", "gdf2", "geojson", "vtk" or "geotiff".
        depths: in metres, at which profiles are given.
        crs: the coordinate system of x and y, such as "EPSG:28354", if the run file has none.
        reach: in metres; a GeoTIFF is blank farther than that from any station.

        >>> [path.name for path in survey.export("geojson", depths=[50, 500])]
        ['soundings.geojson']
        """
        from hpcinv.report.export import export

        self.held.require_in_place()
        folder = OutputFolder(self.path.parent).export
        return export(self._soundings, folder, to, depths, crs, reach)


class _Station(Ensemble):
    """Its file is a temporary one, so that a survey may be read where nothing can be written."""

    def __init__(self, survey: Survey, number: int, sample: Sample) -> None:
        self._survey, self._name = survey, survey._soundings["name"][number]
        self._scratch = tempfile.TemporaryDirectory()
        path = Path(self._scratch.name, "posterior.h5")
        self._open(station_findings(survey._soundings, number, sample, path))

    @property
    def _folder(self) -> Path:
        """A name that is not fit for a file is changed, and a checksum then tells it apart."""
        plain = re.sub(r"[^A-Za-z0-9_-]", "_", self._name)[:60]
        plain += f"-{zlib.crc32(self._name.encode()):08x}" * (plain != self._name)
        return OutputFolder(self._survey.path.parent).stations / plain

    @property
    def converged(self) -> bool:
        return self.checks["convergence"].passed

    def _require_current(self) -> None:
        self._survey.held.require_in_place()


def map_survey(survey: Survey, name: str, keys: dict[str, Any]) -> list[Path]:
    """Save maps as a figure, and their values as a table."""
    from hpcinv.report.saved_maps import save_maps  # brings in matplotlib

    return save_maps(survey._soundings, survey._derive, name, keys, survey.path.parent)


def conclude_survey(path: Path, report: bool) -> None:
    survey = Survey(path)
    soundings = survey._soundings
    text, well = verdict(soundings)
    (log.info if well else log.warning)(text)
    write_table(survey, soundings, path.with_suffix(".csv"))
    log.info(f"survey: {path}, and as a table {path.with_suffix('.csv')}")
    for i in np.flatnonzero(~soundings.done)[:LISTED_FAILURES]:
        log.warning(f"station {soundings['name'][i]}: {soundings['failure'][i]}")
    doubts = soundings.get("doubts", np.empty(0, object))
    for i in np.flatnonzero(doubts != "")[:LISTED_DOUBTS]:
        log.warning(f"station {soundings['name'][i]}: {' '.join(doubts[i].splitlines())}")
    if report:
        log.info(f"report: {survey.report()}")
