"""What a run will cost in time and disk, from the first second of a chain."""

import io
import math
import shutil
import time
import zlib
from pathlib import Path

import h5py
import numpy as np
from msgspec.structs import replace

from hpcinv.base.arrays import Array
from hpcinv.base.log import log
from hpcinv.base.phrases import duration, rounded
from hpcinv.models import model_of
from hpcinv.parallel.layout import RankLayout
from hpcinv.physics.registry import solvers_of
from hpcinv.problem import Problem
from hpcinv.sampling.replica import Replica
from hpcinv.sampling.rounds import tuning_steps
from hpcinv.sampling.trial import check_memory, trial_chain
from hpcinv.storage.netcdf import GZIP_LEVEL
from hpcinv.storage.segments import Piece, prediction_stride, write_piece

TRIAL_SECONDS = 1.0
TRIAL_DRAWS = 100
# With no `steps`: the draws of all chains, the share of the ceiling that is used, and the checks.
USUAL_DRAWS, USUAL_SHARE, USUAL_CHECKS = 8000, 1 / 30, 5
MESSAGE_SECONDS = 5e-5  # to send a model to a worker, and take back its response
REPORT_BYTES = 2.5e6
STATION_BYTES = 250  # for each depth and property: its record, survey.h5 and the report


def log_cost(
    problem: Problem, ranks: int, output: Path, stations: int = 0, rounds: int = 1
) -> None:
    """A survey of so many `stations` takes several `rounds` of them."""
    chain, schedule, layout = trial_chain(problem), problem.schedule, RankLayout.of(problem, ranks)
    check_memory(problem, chain, ranks)
    began = time.perf_counter()
    while (seconds := time.perf_counter() - began) < TRIAL_SECONDS / 2:
        chain.advance(chain.step + 1 + chain.step // 2)
    alone = shared = seconds / chain.step
    if layout.workers:
        shared = alone / (layout.workers + 1) + MESSAGE_SECONDS * (1 + layout.workers / 5)
        gain = f"a step takes {alone * 1e6:,.0f} us alone, and about {shared * 1e6:,.0f} us shared"
        if shared > alone:
            log.warning(f"workers would slow this run down: {gain}. Set workers = 0")
        else:
            log.info(f"workers help: {gain}, if the solver's cost is all in its frequencies")
    seconds = layout.most_held() * schedule.steps * shared
    usual = seconds * (USUAL_SHARE if problem.finds_length else 1)
    time_taken = duration(rounds * usual)
    if problem.finds_length:
        time_taken += f", and at most {duration(rounds * seconds)},"
    model = model_of(problem)
    survey = stations * STATION_BYTES * len(model.coordinates()["depth"]) * len(model.properties)
    disk = (survey or run_bytes(problem, chain.step, usual)) + REPORT_BYTES
    log.info(
        f"expect about {time_taken} with a core for each rank ({1 / shared:,.0f} steps/s here), "
        f"and {rounded(math.ceil(disk / 1e6))} MB of disk"
    )
    place = next(folder for folder in (output, *output.parents) if folder.exists())
    if disk > (free := shutil.disk_usage(place).free):
        log.warning(f"that is more than the {rounded(free / 1e6)} MB that are free in {place}")


def run_bytes(problem: Problem, trial_steps: int, seconds: float) -> float:
    """Of the segments and posterior.h5, scaled up from a short run of one replica."""
    schedule, piece = problem.schedule, _trial_piece(problem, trial_steps)
    draws, saves = schedule.draws, seconds / problem.run.sampler.checkpoint_seconds
    tunings = 1 + min(
        saves * schedule.burn_in / schedule.steps, len(tuning_steps(schedule.burn_in))
    )
    if problem.finds_length:
        draws, tunings = min(draws, max(USUAL_DRAWS // schedule.chains, 100)), tunings + 1
    saves += 1 + USUAL_CHECKS * problem.has_targets
    bare = _stored_bytes(Piece(0, 0, 0, 0, piece.snapshot, None, {}))
    tuning = _stored_bytes(Piece(0, 0, 0, 0, piece.snapshot, piece.tuning, {})) - bare
    packed = sum(v.nbytes for name, v in piece.draws.items() if not name.startswith("predicted"))
    batches = model_of(problem).variables(piece.draws)
    merged = sum(_compressed_bytes(values) for batch in batches for values in batch.values())
    numbers = np.unique(np.geomspace(1, draws + 1, 200).astype(np.int64)) - 1
    strides = prediction_stride(numbers, schedule.chains)
    predictions = (np.diff(numbers) / strides[:-1]).sum() + draws / strides[-1]
    each_chain = (
        problem.rungs * (saves * bare + tunings * tuning)
        + draws * (packed + merged) / len(piece.draws["log_likelihood"])
        + predictions * sum(data.observed.nbytes for data in problem.fitted)
    )
    return float(schedule.chains * each_chain)


def _trial_piece(problem: Problem, steps: int) -> Piece:
    """Some draws, after a burn-in of half the steps."""
    thin = max(1, min(problem.schedule.thin, steps // (2 * TRIAL_DRAWS)))
    burn_in, draws = min(steps // 2, problem.schedule.burn_in), min(TRIAL_DRAWS, steps // 2 + 1)
    keys = {"burn_in": burn_in, "thin": thin, "steps": burn_in + thin * draws, "start": "prior"}
    sampler = replace(problem.run.sampler, **keys)
    short = replace(problem, run=replace(problem.run, sampler=sampler), stage=None)
    replica = Replica(model_of(short), solvers_of(short.data), 0)
    replica.start()
    for mark in tuning_steps(burn_in)[-3:-1] if len(problem.data[0].distance) == 1 else ():
        replica.advance(mark)
        replica.retune()
    replica.advance(short.schedule.steps)
    return replica.take_piece()


def _stored_bytes(piece: Piece) -> int:
    with h5py.File(image := io.BytesIO(), "w") as file:
        write_piece(file, piece)
    return image.getbuffer().nbytes


def _compressed_bytes(values: Array) -> int:
    return len(zlib.compress(values.tobytes(), GZIP_LEVEL))
