"""A checked run with its data: all that a rank, the merge and the report need to know."""

from pathlib import Path
from typing import Any, Generic

import msgspec
import numpy as np
from msgspec import Struct
from msgspec.structs import replace

from hpcinv.config.schema import Run, Sampler, Settings
from hpcinv.physics.dataset import DataSet
from hpcinv.physics.method import mapped_paths
from hpcinv.physics.registry import method_of, with_kinds

USUAL_TARGET, MOST_THINNING = 1000, 2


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


class Stage(Struct, frozen=True):
    """One attempt of a run that finds its own length (sampling/stages.py).

    Its steps count from 0, and its chains start from where the stage before it ended.
    """

    burn_in: int
    thin: int
    temperatures: int = 1  # where the run file names none; a step then counts so many times
    number: int = 0
    spent: int = 0  # counted steps of the earlier stages
    origin: int = 0  # the last step of the stage before

    def counted(self, step: int) -> int:
        """The steps that a chain has used of its ceiling, at this step of the stage."""
        return self.spent + step * self.temperatures


class Problem(Struct, Generic[Settings]):
    run: Run[Settings]  # resolved
    data: list[DataSet[Settings]]
    shallowest: float  # m; the finest structure near the surface that the data might resolve
    stations: list[str] = []  # of a survey, whose data are read station by station
    stage: Stage | None = None  # if the run began with no `steps`
    advice: str = ""  # where `hpcinv init` would choose otherwise
    notes: list[str] = []  # of a survey, on all its stations
    warnings: list[str] = []

    @property
    def is_survey(self) -> bool:
        return self.run.survey is not None

    @property
    def finds_length(self) -> bool:
        return self.run.sampler.steps is None

    @property
    def has_targets(self) -> bool:
        return bool(
            self.finds_length or self.run.sampler.target_rhat or self.run.sampler.target_ess
        )

    @property
    def stage_number(self) -> int:
        return self.stage.number if self.stage else 0

    @property
    def ceiling(self) -> int:
        """On the counted steps of each chain."""
        return self.run.sampler.steps or self.run.sampler.max_steps or 0

    def counted(self, step: int) -> int:
        return self.stage.counted(step) if self.stage else step

    @property
    def temperatures(self) -> int | list[float]:
        return self.run.sampler.temperatures or (self.stage.temperatures if self.stage else 1)

    @property
    def schedule(self) -> Schedule:
        sampler, stage = self.run.sampler, self.stage
        if stage is None:
            return Schedule(*(getattr(sampler, name) for name in Schedule.__struct_fields__))
        steps = (self.ceiling - stage.spent) // stage.temperatures
        return Schedule(sampler.chains or 0, steps, stage.burn_in, stage.thin)

    @property
    def fitted(self) -> list[DataSet]:
        return [] if self.run.sampler.prior_only else self.data

    @property
    def rungs(self) -> int:
        return len(self.first_temperatures())

    def first_temperatures(self) -> list[float]:
        """The given ladder, or the geometric one that tuning starts from."""
        given, hottest = self.temperatures, self.run.sampler.max_temperature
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
    return replace(settings, **{k: mapped_paths(v, _without_root) for k, v in paths.items() if v})


def _without_root(path: str) -> str:
    return (Path(path).name or ".") if Path(path).is_absolute() else path


def extra_thinning(sampler: Sampler) -> float:
    """In a run's first stage. A high target would pile up draws, and checking them costs time."""
    return min(max((sampler.target_ess or 0) / USUAL_TARGET, 1), MOST_THINNING)
