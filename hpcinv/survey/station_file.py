"""One station of a survey as a posterior of its own, from the sample that the survey keeps."""

from pathlib import Path

import numpy as np
from msgspec.structs import replace

from hpcinv.analysis.findings import Findings
from hpcinv.analysis.posterior import Posterior
from hpcinv.analysis.sample import DRAWS, Sample, Verdict
from hpcinv.analysis.soundings import Soundings
from hpcinv.analysis.summary import STATISTICS, derived_endings
from hpcinv.base.arrays import Arrays
from hpcinv.config.schema import Derived
from hpcinv.models import model_of
from hpcinv.models.derived import derived
from hpcinv.storage.chunks import by_datum
from hpcinv.storage.netcdf import writing_netcdf
from hpcinv.storage.posterior_file import PosteriorWriter


class StationFindings(Findings):
    """Those that were made of all the draws, when the station was inverted."""

    def __init__(self, draws: Posterior, verdict: Verdict, statistics: dict[str, Arrays]) -> None:
        super().__init__(draws)
        self._verdict, self._statistics = verdict, statistics
        self.diagnostics, self.checks = verdict.diagnostics(), verdict.checks
        self.misfits = verdict.misfits
        self.investigated = {name: np.array(z) for name, z in verdict.investigated.items()}
        self.sampled = verdict.chains, verdict.draws

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        return StationFindings, (self.draws, self._verdict, self._statistics)

    def profile(self, name: str) -> Arrays:
        return self._statistics[name]

    def derived(self, keys: Derived) -> Arrays:
        return self._statistics[keys.name]


def station_findings(survey: Soundings, number: int, sample: Sample, path: Path) -> StationFindings:
    """Writes the draws to `path`, as one chain."""
    problem, verdict = sample.accounted(path)
    shared = {key: getattr(survey.run, key) for key in ("derived", "results", "reference")}
    problem.run = replace(problem.run, title=survey["name"][number], **shared)
    model = model_of(problem)
    numbers = {name: values.unpacked().astype(float) for name, values in sample.numbers.items()}
    earths = model.with_profiles(sample.layers(len(model.coordinates().get("layer", ()))))
    earths |= {name: earths[name].astype(np.float32) for name in model.properties}
    values = (
        numbers | earths | {k.name: derived(k, earths, survey.depth) for k in survey.run.derived}
    )
    stride = 1
    if "n_layers" in values:
        values["n_layers"] = values["n_layers"].astype(np.int32)
    if problem.fitted:
        stride = DRAWS // len(predicted := sample.predictions())
        values |= by_datum(model, predicted, {name: v[::stride] for name, v in numbers.items()})
    with writing_netcdf(path, "posterior") as file:
        file.attrs.update(seeds=[problem.run.seed % 2**63], dropped_chains="[]")
        writer = PosteriorWriter(file, problem, [0], DRAWS, stride)
        for name, own in values.items():
            writer.put(name, own[None])
    endings = {name: [*STATISTICS] for name in survey.properties}
    endings |= {keys.name: derived_endings(keys) for keys in survey.run.derived}
    statistics = {
        name: {key: survey.profiles(f"{name}_{key}", np.array([number]))[0] for key in own}
        for name, own in endings.items()
    }
    return StationFindings(Posterior(path), verdict, statistics)
