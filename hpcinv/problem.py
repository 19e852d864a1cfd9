"""A checked run with its data: all that a rank, the merge and the report need to know."""

from pathlib import Path
from typing import Any, Generic

import msgspec
import numpy as np
from msgspec import Struct
from msgspec.structs import replace

from hpcinv.config.schema import Run, Sampler, Settings
from hpcinv.physics.dataset import DataSet
from hpcinv.physics.registry import method_of, with_kinds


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


class Problem(Struct, Generic[Settings]):
    run: Run[Settings]  # resolved
    data: list[DataSet[Settings]]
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

    def portable(self) -> "Problem":
        """As it is stored: with no absolute path, so that a folder may be moved or published."""
        run, survey = self.run, self.run.survey
        if survey and survey.stations:
            survey = replace(survey, stations=_without_root(survey.stations))
        keys = [_portable_keys(settings) for settings in run.data]
        run = replace(run, data=keys, output=_without_root(run.output), survey=survey)
        data = [replace(d, settings=_portable_keys(d.settings), folder="") for d in self.data]
        return replace(self, run=run, data=data)

    def to_json(self) -> bytes:
        return msgspec.json.encode(self.portable(), enc_hook=lambda array: array.tolist())

    @staticmethod
    def from_stored(tree: dict[str, Any]) -> "Problem":
        """From the decoded text of to_json()."""
        return msgspec.convert(tree, with_kinds(Problem), dec_hook=lambda _, v: np.array(v, float))


def _portable_keys(settings: Settings) -> Settings:
    paths = {key: getattr(settings, key) for key in method_of(settings).path_keys}
    return replace(settings, **{key: _without_root(path) for key, path in paths.items() if path})


def _without_root(path: str) -> str:
    return (Path(path).name or ".") if Path(path).is_absolute() else path
