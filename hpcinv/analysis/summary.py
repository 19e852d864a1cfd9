"""Statistics of a posterior, and summary.csv."""

import math
from pathlib import Path

import numpy as np

from hpcinv.analysis.posterior import Draws, Posterior
from hpcinv.base.arrays import Array, Arrays, histograms, quantiles
from hpcinv.base.phrases import rounded
from hpcinv.config.schema import Derived
from hpcinv.models.derived import UNITS
from hpcinv.physics.dataset import DataSet
from hpcinv.storage.csv_file import write_csv

QUANTILES = {"median": 0.5, "low68": 0.16, "high68": 0.84, "low95": 0.025, "high95": 0.975}
STATISTICS = ("mean", "std", "mode", *QUANTILES)
MISFIT_LABELS = {"chi2_per_datum": "chi-squared per datum", "rms_misfit": "rms misfit"}
MODE_BINS = 50


def summarise(values: Array) -> Arrays:
    """Statistics over the first axis. Intervals are equal-tailed."""
    levels = quantiles(values, [0.005, 0.995, *QUANTILES.values()])
    mode = _modes(values.reshape(len(values), -1), *levels[:2].reshape(2, -1))
    mode = mode.reshape(values.shape[1:])
    moments = {"mean": values.mean(axis=0, dtype=float), "std": values.std(axis=0, dtype=float)}
    return moments | {"mode": mode} | dict(zip(QUANTILES, levels[2:], strict=True))


def summarise_present(values: Array) -> Arrays:
    """The same of those that are not NaN, with the share that are as "absent"."""
    flat, absent = values.reshape(len(values), -1), np.isnan(values).mean(axis=0)
    if not absent.any():
        return summarise(values.astype(np.result_type(values, np.float32))) | {"absent": absent}
    present = [column[~np.isnan(column)] for column in flat.T]
    each = [summarise(own) if len(own) else dict.fromkeys(STATISTICS, np.nan) for own in present]
    found = {key: np.reshape([own[key] for own in each], absent.shape) for key in STATISTICS}
    return found | {"absent": absent}


def summarise_derived(keys: Derived, values: Array) -> Arrays:
    """By the endings of their names in survey.h5."""
    if keys.quantity == "probability":
        return {"probability": values.mean(axis=0)}
    found = summarise_present(values)
    return {key: found[key] for key in derived_endings(keys)}


def in_words(keys: Derived, found: Arrays) -> str:
    """The statistics of one derived number."""
    if (absent := found.get("absent", 0)) == 1:
        return "no draw has one"
    low, median, high = (rounded(float(found[key])) for key in ("low95", "median", "high95"))
    text = f"median {median} {UNITS[keys.quantity]}, 95 % from {low} to {high}"
    return text + f"; {absent:.1%} of the draws have none" * bool(absent)


def derived_endings(keys: Derived) -> list[str]:
    if keys.quantity == "probability":
        return ["probability"]
    return ["mean", "std", *QUANTILES, *["absent"] * (keys.quantity == "depth_to")]


def _modes(values: Array, low: Array, high: Array) -> Array:
    """The peak of each column's lightly smoothed histogram."""
    width = (high.astype(float) - low) / MODE_BINS
    counts = np.pad(histograms(values, low, np.maximum(width, 1e-30), MODE_BINS), ((0, 0), (1, 1)))
    peak = (counts[:, :-2] + 2 * counts[:, 1:-1] + counts[:, 2:]).argmax(axis=1)
    return low + (peak + 0.5) * width


def middle_95(values: Array) -> Array:
    """The low end, the median and the high end, over the first axis."""
    return np.quantile(values, [0.025, 0.5, 0.975], axis=0)


def median_and_interval(values: Array) -> str:
    low, median, high = map(rounded, middle_95(values[np.isfinite(values)]))
    return f"median {median}, 95 % from {low} to {high}"


def misfit(samples: Draws, data: DataSet) -> tuple[str, float]:
    """The one of MISFIT_LABELS that suits these data, and its median over the draws."""
    mean_square = float(np.median(samples.pooled(f"{data.name}_chi2"))) / data.count
    if data.states_errors:
        return "chi2_per_datum", mean_square
    return "rms_misfit", math.sqrt(mean_square)


def tempering_facts(posterior: Posterior) -> str:
    tempering = posterior.group("tempering")
    rates = np.nan_to_num(tempering["swap_rate"][:, :-1])
    return (
        f"swap rates {rates.min():.0%} to {rates.max():.0%}, "
        f"{tempering['round_trips'].sum():,} round trips after burn-in"
    )


def write_summary(posterior: Posterior, summaries: dict[str, Arrays], path: Path) -> None:
    rows: list[list[object]] = []
    axes = {} if posterior.distance is None else {"distance_m": posterior.distance}
    axes["depth_m"] = posterior.depth
    for name, columns in summaries.items():
        table = [*np.meshgrid(*axes.values(), indexing="ij"), *columns.values()]
        rows += [[name, *row] for row in zip(*(column.ravel() for column in table), strict=True)]
    write_csv(path, ["variable", *axes, *columns], rows)
