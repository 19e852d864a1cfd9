#!/usr/bin/env python3
"""Run the examples of docs/gallery.md, and draw their figures into docs/figures."""

import argparse
import os
import tempfile
from pathlib import Path

os.environ["OPENBLAS_NUM_THREADS"] = "1"

from matplotlib.figure import Figure

import hpcinv
from hpcinv.examples import write_example
from hpcinv.report.figures.rendering import png_of

FIGURES = Path(__file__).resolve().parent.parent / "docs" / "figures"
EXAMPLES = {
    "mt": "coprod1",
    "seismic": "bodin-joint",
    "masw": "masw",
    "airborne": "zhou-wedge",
    "tem": "helicopter",
    "dc": "schlumberger",
}


def figure_of(ensemble: hpcinv.Ensemble) -> Figure:
    """The earth, beside the fit of each data set."""
    names = [name for name in ensemble.observed_data if f"{name}_error" in ensemble.observed_data]
    figure = Figure(figsize=(9, 4.4), dpi=110, layout="constrained")
    panels = figure.subplot_mosaic([["earth", name] for name in names])
    ensemble.plot(ax=panels["earth"])
    for name in names:
        ensemble.plot(name, ax=panels[name])
    return figure


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("figures", nargs="*", help=f"of {', '.join(EXAMPLES)}; default: all")
    parser.add_argument("--keep", type=Path, help="a folder for the runs, which then resume")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        for name in arguments.figures or EXAMPLES:
            folder = (arguments.keep or Path(scratch)) / name
            ensemble = hpcinv.invert(write_example(EXAMPLES[name], folder, force=True))
            (FIGURES / f"{name}.png").write_bytes(png_of(lambda own=ensemble: figure_of(own)))


if __name__ == "__main__":
    main()
