"""A checked run with its data: all that a rank, the merge and the report need to know."""

from typing import Any

import msgspec
import numpy as np
from msgspec import Struct, field

from hpcinv.arrays import Array
from hpcinv.config.schema import AnyData, Run, Sampler


class Series(Struct):
    """A curve within a data set, such as the phases. Noise is correlated only along a series."""

    label: str
    unit: str
    axis: np.ndarray  # frequency, period or time, in the order of the data

    @property
    def title(self) -> str:
        return f"{self.label} ({self.unit})" if self.unit else self.label


class DataSet(Struct):
    """Real numbers as they are fitted, one series after another."""

    settings: AnyData
    observed: np.ndarray
    error: np.ndarray  # one standard deviation, before the noise scale
    series: list[Series]
    notes: list[str] = []
    warnings: list[str] = []
    # Of each sounding, in metres. In a section, observed and error have a row for each.
    height: np.ndarray = field(default_factory=lambda: np.zeros(1))
    distance: np.ndarray = field(default_factory=lambda: np.zeros(1))
    location: dict[str, float] = {}  # longitude, latitude and elevation, where the file has them
    source: str | None = None  # of a user's solver; only rank 0 reads files
    folder: str = ""  # where that solver's own imports lie

    @property
    def name(self) -> str:
        return self.settings.name

    @property
    def states_errors(self) -> bool:
        """If not, the errors are all 1, and the noise scale is sigma itself."""
        return bool((self.error != 1).any())

    def noise_variable(self, parameter: str) -> str:
        """The name in posterior.h5 of its noise's "scale" or "correlation"."""
        return f"{self.name}_noise_{parameter}"

    @property
    def axis(self) -> Array:
        return np.concatenate([series.axis for series in self.series])

    def spans(self) -> list[slice]:
        """Where each series lies among the data."""
        ends = np.cumsum([len(series.axis) for series in self.series]).tolist()
        return [slice(start, end) for start, end in zip([0, *ends], ends, strict=False)]


class Schedule(Struct, frozen=True):
    """The sampler's counts, with all defaults filled in."""

    chains: int
    steps: int
    burn_in: int
    thin: int

    @property
    def draws(self) -> int:
        """Of each chain, at the end."""
        return self.draws_by(self.steps)

    def step_of(self, draws: int) -> int:
        """The step at which a chain comes to have so many draws."""
        return self.burn_in + self.thin * draws

    def draws_by(self, step: int) -> int:
        """How many draws a chain has kept when it reaches `step`."""
        return max(step - self.burn_in, 0) // self.thin


def meets_targets(sampler: Sampler, rhat: float, ess: float) -> bool:
    return rhat < (sampler.target_rhat or np.inf) and ess >= (sampler.target_ess or 0)


class Problem(Struct):
    run: Run  # resolved
    data: list[DataSet]
    shallowest: float  # m; the finest structure near the surface that the data might resolve
    stations: list[str] = []  # of a survey, whose data are read station by station

    @property
    def is_survey(self) -> bool:
        return self.run.survey is not None

    @property
    def has_targets(self) -> bool:
        return bool(self.run.sampler.target_rhat or self.run.sampler.target_ess)

    @property
    def schedule(self) -> Schedule:
        sampler = self.run.sampler
        return Schedule(*(getattr(sampler, name) for name in Schedule.__struct_fields__))

    @property
    def heights(self) -> Array:
        """Of the airborne data set, of which there is at most one."""
        return max((data.height for data in self.data), key=np.max)

    @property
    def fitted(self) -> list[DataSet]:
        return [] if self.run.sampler.prior_only else self.data

    @property
    def rungs(self) -> int:
        return len(self.first_temperatures())

    def first_temperatures(self) -> list[float]:
        """The given ladder, or the geometric one that tuning starts from."""
        given, hottest = self.run.sampler.temperatures, self.run.sampler.max_temperature
        if isinstance(given, list):
            return given
        return np.geomspace(1.0, hottest or min(1.5 ** (given - 1), 1e4), given).tolist()

    @property
    def max_depth(self) -> float:
        assert self.run.model.max_depth is not None
        return self.run.model.max_depth

    def to_json(self) -> bytes:
        return msgspec.json.encode(self, enc_hook=_plain)

    @classmethod
    def from_json(cls, text: bytes | str) -> "Problem":
        return msgspec.json.decode(text, type=cls, dec_hook=lambda _, v: np.array(v, dtype=float))


def _plain(value: Any) -> Any:
    return value.tolist()
