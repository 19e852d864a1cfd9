"""The command line. Only the chosen module of commands/ is imported, so ranks start light."""

import argparse
import errno
import math
import os
import sys
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from typing import NoReturn

from hpcinv import __version__
from hpcinv.base.errors import Failure, InputError, suggestion
from hpcinv.base.launcher import is_first_process
from hpcinv.base.log import give_up_output
from hpcinv.base.stopping import seconds_in

COMMANDS = {
    "run": "Sample, then merge and report. The same command resumes.",
    "init": "Write a whole run file for data files, with the reason for each choice.",
    "check": "Validate a run file; print the data as fitted, the layout and the cost.",
    "status": "Show the progress and convergence of a running or stopped run.",
    "merge": "Gather the ranks' files into OUT/posterior.h5, or pool runs of one problem.",
    "report": "Write OUT/report.html, OUT/figures and OUT/summary.csv.",
    "map": "Map a property or a derived quantity of a finished survey, with no new sampling.",
    "export": "Write the results by sounding into OUT/export, for GIS and other programs.",
    "example": "List the examples, or write one with its data.",
    "simulate": "Write synthetic data for the earth in the run file's [reference].",
    "prior": "For field models: image the data, fit a variogram, and draw from the prior.",
    "jobs": "Write the SLURM job templates.",
}
_THREADS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see '{self.prog} --help')")


def _whole(text: str) -> int:
    if not text.strip().isdecimal() or int(text) >= 2**63:
        raise argparse.ArgumentTypeError(f"expected a whole number, got '{text}'")
    return int(text)


def _wholes(text: str) -> list[int]:
    return [_whole(word) for word in text.split(",")]


def _positive(text: str) -> float:
    with suppress(ValueError):
        if 0 < float(text) < math.inf:
            return float(text)
    raise argparse.ArgumentTypeError(f"expected a number above zero, got '{text}'")


def _depths(text: str) -> list[float]:
    with suppress(ValueError):
        if all(0 <= float(word) < math.inf for word in text.split(",")):
            return [float(word) for word in text.split(",")]
    raise argparse.ArgumentTypeError(f"expected metres, such as 10,50, got '{text}'")


def _span(text: str) -> float:
    try:
        return seconds_in(text)
    except InputError as error:
        raise argparse.ArgumentTypeError(error) from None


def _parser() -> tuple[_Parser, dict[str, _Parser]]:
    parser = _Parser(prog="hpcinv", description="Bayesian inversion of layered-earth data.")
    parser.epilog = (
        "With no command, 'run' is meant: hpcinv site.edi, or mpirun -n 4 hpcinv RUN.toml"
    )
    parser.add_argument("--version", action="version", version=f"hpcinv {__version__}")
    commands = parser.add_subparsers(metavar="COMMAND")

    def command(name: str, takes: str = "") -> argparse.ArgumentParser:
        doc = COMMANDS[name]
        sub = commands.add_parser(name, help=doc, description=doc, allow_abbrev=False)
        sub.set_defaults(command=name)
        if takes == "RUN.toml":
            sub.add_argument("run_file", metavar=takes, nargs="?", default="hpcinv.toml")
        elif takes == "OUT":
            sub.add_argument("output", metavar=takes, help="a run's output folder")
        return sub

    def takes_settings(sub: argparse.ArgumentParser) -> None:
        text = "a key that the data files do not state, such as slowness=0.06"
        sub.add_argument(
            "--set", action="append", default=[], metavar="[NAME.]KEY=VALUE", help=text
        )

    sub = command("run")
    text = "a run file, by default hpcinv.toml; or data files, for which that is written first"
    sub.add_argument("files", metavar="FILE", nargs="*", help=text)
    takes_settings(sub)
    sub.add_argument("--no-report", action="store_true", help="stop after the merge")
    sub.add_argument("--force", action="store_true", help="discard earlier results and start again")
    sub.add_argument("--max-time", type=_span, metavar="2h", help="then save, and exit with 75")
    sub.add_argument("--seed", type=_whole, help="in place of the run file's")
    sub.add_argument("--output", metavar="OUT", help="in place of the run file's")
    sub = command("init")
    sub.add_argument("files", metavar="FILE", nargs="+", help="data files, or a run file")
    sub.add_argument("--output", metavar="RUN.toml", default="hpcinv.toml")
    sub.add_argument("--force", action="store_true", help="overwrite a run file that differs")
    takes_settings(sub)
    sub = command("check", "RUN.toml")
    sub.add_argument("-n", "--ranks", type=_whole, help="the rank count to plan for")
    command("status", "OUT")
    sub = command("merge")
    sub.add_argument("runs", metavar="OUT", nargs="+", help="the output folder of each run")
    sub.add_argument("--output", metavar="DIR", help="where to pool them")
    sub.add_argument("--drop", type=_wholes, default=[], metavar="3,7", help="chains to leave out")
    sub.add_argument("--force", action="store_true", help="replace a posterior that holds more")
    sub = command("report", "OUT")
    sub.add_argument("compare", metavar="OTHER", nargs="?", help="lay this run beside OUT instead")
    sub.add_argument("--station", metavar="NAME", help="report one station of a survey instead")
    sub = command("map", "OUT")
    text = "a property, a stored name, or: conductance, transverse_resistance, average_vs, "
    sub.add_argument("name", metavar="WHAT", help=text + "depth_to, probability")
    text = "in metres: of each map, or the top and the bottom of a sum or a search"
    sub.add_argument("--depths", type=_depths, metavar="10,50", help=text)
    for side in ("above", "below"):
        sub.add_argument(f"--{side}", type=_positive, metavar="VALUE", help="in ohm m or km/s")
    sub.add_argument("--property", help="resistivity or vs, if the model has both")
    sub = command("export", "OUT")
    formats = ("xyz", "gdf2", "geojson", "vtk", "geotiff")
    sub.add_argument("--to", required=True, type=str.lower, choices=formats)
    sub.add_argument("--depths", type=_depths, metavar="10,50", help="in metres")
    sub.add_argument("--crs", help="the coordinate system of x and y, such as EPSG:28354")
    text = "leave a GeoTIFF blank farther than this from any station"
    sub.add_argument("--reach", type=_positive, metavar="METRES", help=text)
    sub = command("example")
    sub.add_argument("name", metavar="NAME", nargs="?")
    sub.add_argument("folder", metavar="DIR", nargs="?", help="default: NAME")
    sub.add_argument("--force", action="store_true", help="overwrite files that differ")
    sub = command("simulate", "RUN.toml")
    sub.add_argument("--force", action="store_true", help="overwrite the data files")
    command("prior", "RUN.toml")
    sub = command("jobs")
    sub.add_argument("folder", metavar="DIR", nargs="?", default="jobs")
    text = "write nothing, but print the command that starts ranks for this MPI library"
    sub.add_argument("--launcher", action="store_true", help=text)
    sub.add_argument("--force", action="store_true", help="overwrite files that differ")
    return parser, commands.choices


def _parse(words: list[str]) -> argparse.Namespace:
    parser, commands = _parser()
    first = words[0] if words else "--"
    if first not in [*commands, "-h", "--help", "--version"]:
        if first.isalpha() and not Path(first).exists():
            raise InputError(f"'{first}' is no command or file; {suggestion(first, commands)}")
        words = ["run", *words]
    return parser.parse_args(words)


def main(words: list[str] | None = None) -> int:
    for name in _THREADS:  # before NumPy loads: the ranks already fill the cores
        os.environ[name] = "1"
    try:
        arguments = _parse(sys.argv[1:] if words is None else words)
        arguments.own_process = words is None
        if arguments.command == "run" or is_first_process():
            import_module(f"hpcinv.commands.{arguments.command}").main(arguments)
            sys.stdout.flush()
        else:
            _say(f"only task 0 does '{arguments.command}', so this task does nothing")
    except Failure as failure:
        if failure.is_own or is_first_process():
            _say(failure)
        return failure.exit_status
    except KeyboardInterrupt:
        return 130
    except OSError as error:
        if error.filename or error.errno not in (errno.EPIPE, errno.ENOSPC, errno.EDQUOT):
            raise
        give_up_output(error)
        return 1
    return 0


def _say(message: object) -> None:
    with suppress(OSError):
        print(f"hpcinv: {message}", file=sys.stderr, flush=True)
