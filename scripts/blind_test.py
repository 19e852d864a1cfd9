#!/usr/bin/env python3
"""A blind test: do the intervals hold earths that the prior did not generate, with no tuning?

Each earth is inverted twice, with the settings of `hpcinv init` and from a bare run file. Half of
the earths are gradual, and half of the data sets are flawed. The score is the 90 % interval score
of Gneiting and Raftery (2007), in log10 of the property: the width, plus 20 times any miss.
"""

import argparse
import logging
import os
import sys
import tempfile
from multiprocessing import Pool

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import functools
from pathlib import Path
from typing import NamedTuple

import numpy as np
from blind.derived import covered_shares
from blind.soundings import FLAWS, KINDS, Sounding

import hpcinv
from hpcinv.models.depths import profiles
from hpcinv.physics.properties import PROPERTIES

# On each chain's steps, so that a run which does not converge still ends within minutes.
CEILINGS = {"mt": 4_000_000, "airborne": 1_500_000, "soil": 500_000, "crust": 400_000}
COVERAGE, MOST_SCORE, MOST_ALARMS = (0.85, 0.95), 0.4, 0.1


class Result(NamedTuple):
    coverage: float
    score: float
    converged: bool
    alarm: bool  # of the fit or the prior
    sums: float  # the share of the derived sums whose intervals hold the truth
    depths: float  # and of the depths to a threshold


class Trial(NamedTuple):
    kind: str
    gradual: bool
    flaw: str
    ours: Result
    bare: Result


def sounding_of(folder: Path, seed: int, number: int) -> tuple[str, bool, str, Sounding]:
    turn, place = divmod(number, len(KINDS))
    kind, gradual = list(KINDS)[place], (turn // 2 + place) % 2 == 0
    flaw = FLAWS[(turn // 2 + place) % len(FLAWS)] if turn % 2 else ""
    rng = np.random.default_rng([seed, number])
    return kind, gradual, flaw, KINDS[kind](folder, rng, gradual, flaw)


def scored(ensemble: hpcinv.Ensemble, sounding: Sounding) -> Result:
    own = next(each for name, each in PROPERTIES.items() if name in ensemble.posterior)
    layers = (
        np.concatenate(ensemble.posterior[n]) for n in ("interface_depth", f"layer_{own.name}")
    )
    low, high = np.quantile(own.level_of(profiles(*layers, sounding.depths)), [0.05, 0.95], axis=0)
    truth = np.log10(sounding.earth.at(sounding.depths))
    miss = np.maximum(low - truth, 0) + np.maximum(truth - high, 0)
    alarm = not (ensemble.checks["fit"].passed and ensemble.checks["prior"].passed)
    figures = np.mean(miss == 0), np.mean(high - low + 20 * miss), ensemble.converged, alarm
    return Result(*figures, *covered_shares(ensemble, sounding, own.name))


def trial(seed: int, effort: float, number: int) -> Trial:
    logging.getLogger("hpcinv").setLevel(logging.ERROR)
    with tempfile.TemporaryDirectory() as folder:
        kind, gradual, flaw, sounding = sounding_of(Path(folder), seed, number)
        bare = {"data": sounding.data, "sampler": {"max_steps": int(effort * CEILINGS[kind])}}
        ours, plain = (
            scored(hpcinv.invert(run, force=True, output=folder), sounding)
            for run in (hpcinv.suggest(bare), bare)
        )
    shape = "gradual" if gradual else "blocky"
    print(
        f"{number:3} {kind:9}{shape:8}{flaw:19} covers {ours.coverage:4.0%} "
        f"(bare {plain.coverage:4.0%}), score {ours.score:.3f} (bare {plain.score:.3f})"
        f"{'' if ours.converged else ', not converged'}{', alarm' * ours.alarm}",
        flush=True,
    )
    return Trial(kind, gradual, flaw, ours, plain)


def summary(label: str, trials: list[Trial]) -> tuple[float, float]:
    """Print a line. Returns the mean coverage, and the geometric mean of the ratio of scores."""
    ours, bare = (np.array([getattr(t, key) for t in trials], float) for key in ("ours", "bare"))
    ratio = np.exp(np.log(ours[:, 1] / bare[:, 1]).mean())
    print(
        f"{label:9}{len(trials):3} earths: covers {ours[:, 0].mean():.1%} (bare "
        f"{bare[:, 0].mean():.1%}), score {ratio:.2f} of the bare one's; {ours[:, 2].sum():.0f} "
        f"converged; {ours[:, 3].sum():.0f} alarms (bare {bare[:, 3].sum():.0f}); derived sums "
        f"are covered in {ours[:, 4].mean():.1%}, and depths in {ours[:, 5].mean():.1%}"
    )
    return ours[:, 0].mean(), ratio


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--earths", type=int, default=48)
    parser.add_argument("--seed", type=int, default=1, help="the defaults were chosen on seed 0")
    parser.add_argument("--effort", type=float, default=1.0, help="scales the ceilings on steps")
    arguments = parser.parse_args()
    with Pool() as pool:
        one = functools.partial(trial, arguments.seed, arguments.effort)
        trials = pool.map(one, range(arguments.earths), chunksize=1)
    groups = {kind: [t for t in trials if t.kind == kind] for kind in KINDS}
    groups |= {
        "gradual": [t for t in trials if t.gradual],
        "blocky": [t for t in trials if not t.gradual],
    }
    groups |= {"clean": [t for t in trials if not t.flaw], "flawed": [t for t in trials if t.flaw]}
    for label, group in groups.items():
        if group:
            summary(label, group)
    coverage, ratio = summary("all", trials)
    alarms = np.mean([t.ours.alarm for t in groups["clean"]])
    derived = np.mean([(t.ours.sums, t.ours.depths) for t in trials], axis=0)
    met = derived.min() >= COVERAGE[0]
    met &= COVERAGE[0] <= coverage <= COVERAGE[1] and ratio <= MOST_SCORE and alarms <= MOST_ALARMS
    print("The goals are met." if met else "A goal is MISSED.")
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
