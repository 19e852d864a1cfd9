"""Statistics of a posterior, and the CSV files that hold them."""

import csv
import io
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np

from hpcinv.arrays import Array, Arrays
from hpcinv.log import rounded
from hpcinv.problem import DataSet
from hpcinv.results.posterior import Posterior, Sampled
from hpcinv.storage.files import write_file

QUANTILES = {"median": 0.5, "low68": 0.16, "high68": 0.84, "low95": 0.025, "high95": 0.975}
MODE_BINS = 50


def summarise(values: Array) -> Arrays:
    """Statistics over the first axis. Intervals are equal-tailed."""
    quantiles = dict(
        zip(QUANTILES, np.quantile(values, list(QUANTILES.values()), axis=0), strict=True)
    )
    moments = {"mean": values.mean(axis=0, dtype=float), "std": values.std(axis=0, dtype=float)}
    return moments | {"mode": np.apply_along_axis(_mode, 0, values)} | quantiles


def _mode(values: Array) -> float:
    """The peak of a lightly smoothed histogram."""
    low, high = np.quantile(values.astype(float), [0.005, 0.995])
    if high - low < 1e-9:
        return low
    counts, edges = np.histogram(values.astype(float), MODE_BINS, (low, high))
    peak = np.convolve(counts, [1, 2, 1], "same").argmax()
    return (edges[peak] + edges[peak + 1]) / 2


def median_and_interval(values: Array) -> str:
    low, median, high = map(rounded, np.quantile(values, [0.025, 0.5, 0.975]))
    return f"median {median}, 95 % from {low} to {high}"


def misfits(posterior: Sampled) -> dict[str, float]:
    """For each data set, the median over the draws of chi-squared per datum."""
    return {
        data.name: float(np.median(posterior.pooled(f"{data.name}_chi2"))) / data.observed.size
        for data in posterior.problem.fitted
    }


def misfit_fact(posterior: Posterior, data: DataSet) -> tuple[str, str]:
    misfit = misfits(posterior)[data.name]
    if (data.error == 1).all():  # the file states no errors
        return "root-mean-square misfit", f"{np.sqrt(misfit):.3g}"
    return "chi-squared per datum", f"{misfit:.3g}"


def tempering_facts(posterior: Posterior) -> str:
    tempering = posterior.group("tempering")
    rates = np.nan_to_num(tempering["swap_rate"][:, :-1])
    return (
        f"swap rates {rates.min():.0%} to {rates.max():.0%}, "
        f"{tempering['round_trips'].sum():,} round trips after burn-in"
    )


def write_summary(posterior: Posterior, path: Path) -> None:
    rows: list[list[object]] = []
    axes = {
        f"{k}_m": v for k, v in posterior.model.coordinates().items() if k in ("station", "depth")
    }
    for name in posterior.model.properties:
        columns = summarise(posterior.pooled(name))
        table = [*np.meshgrid(*axes.values(), indexing="ij"), *columns.values()]
        rows += [[name, *row] for row in zip(*(column.ravel() for column in table), strict=True)]
    write_csv(path, ["variable", *axes, *columns], rows)


def write_csv(path: Path, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(map(_cell, row) for row in [header, *rows])
    write_file(path, text.getvalue().encode())


def _cell(value: object) -> object:
    if isinstance(value, str):  # a spreadsheet would run text that starts like a formula
        return f"'{value}" if value.lstrip().startswith(("=", "+", "-", "@")) else value
    if isinstance(value, float | np.floating):
        return "" if np.isnan(value) else f"{value:.{6 if abs(float(value)) < 1e3 else 10}g}"
    return value
