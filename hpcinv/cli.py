"""The command line. Each command imports what it needs, so that ranks start light."""

import argparse
import os
import sys
from collections.abc import Callable
from pathlib import Path
from typing import NoReturn

from hpcinv import __version__
from hpcinv.errors import Failure, InputError, suggestion
from hpcinv.log import log
from hpcinv.parallel.launcher import is_first_process

Arguments = argparse.Namespace
_THREADS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")


def run(arguments: Arguments) -> None:
    """Sample, then merge and report."""
    from hpcinv.job import run_job

    run_job(arguments.run_file, report=not arguments.no_report, force=arguments.force)


def check(arguments: Arguments) -> None:
    """Validate a run file; print the data as fitted, the layout, and the expected cost."""
    from hpcinv.config.parse import read_run
    from hpcinv.describe import data_table, log_cost, log_problem
    from hpcinv.prepare import prepare

    run, folder = read_run(arguments.run_file)
    ranks = arguments.ranks or run.sampler.workers + 1
    problem = prepare(run, folder, ranks)
    for data in problem.data:
        print(data_table(data), end="\n\n")
    log_problem(problem, ranks)
    log_cost(problem, ranks)


def merge(arguments: Arguments) -> None:
    """Gather the ranks' files into OUT/posterior.h5."""
    from hpcinv.results.conclusion import conclude
    from hpcinv.storage.folder import OutputFolder
    from hpcinv.storage.merge import merge

    conclude(merge(OutputFolder(arguments.output)), report=False)


def report(arguments: Arguments) -> None:
    """Write OUT/report.html, OUT/figures and OUT/summary.csv."""
    from hpcinv.results.conclusion import conclude
    from hpcinv.results.ensemble import load

    path = load(arguments.output).path
    if arguments.compare:
        from hpcinv.results.comparison import write_comparison
        from hpcinv.results.posterior import Posterior

        other = Posterior(load(arguments.compare).path)
        log.info(f"comparison: {write_comparison(Posterior(path), other)}")
    else:
        conclude(path, report=True)


def example(arguments: Arguments) -> None:
    """List the examples, or write one with its data."""
    from hpcinv.examples import descriptions, write_example

    if arguments.name is None:
        for name, description in descriptions().items():
            print(f"{name:<13}{description}")
        return
    path = write_example(arguments.name, Path(arguments.folder or arguments.name), arguments.force)
    log.info(f"wrote {path}; run it with: hpcinv {path}")


def simulate(arguments: Arguments) -> None:
    """Write synthetic data for the earth in the run file's [reference]."""
    from hpcinv.config.parse import read_run
    from hpcinv.simulate import simulate

    for path in simulate(*read_run(arguments.run_file), arguments.force):
        log.info(f"wrote {path}")


def prior(arguments: Arguments) -> None:
    """For field models: image the data, fit a variogram, and draw from the prior."""
    from hpcinv.config.parse import read_run
    from hpcinv.prepare import prepare
    from hpcinv.results.prior_report import write_prior_report

    run, folder = read_run(arguments.run_file)
    problem = prepare(run, folder, run.sampler.workers + 1)
    log.info(f"figures: {write_prior_report(problem, folder / run.output)}")


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see '{self.prog} --help')")


def _count(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"expected a whole number above zero, got '{text}'")
    return int(text)


def _parser() -> tuple[_Parser, list[str]]:
    parser = _Parser(prog="hpcinv", description="Bayesian inversion of layered-earth data.")
    parser.epilog = "With no command, 'run' is meant: mpirun -n 4 python -m hpcinv RUN.toml"
    parser.add_argument("--version", action="version", version=f"hpcinv {__version__}")
    commands = parser.add_subparsers(metavar="COMMAND")

    def command(function: Callable[[Arguments], None], takes: str = "") -> argparse.ArgumentParser:
        doc = function.__doc__
        sub = commands.add_parser(function.__name__, help=doc, description=doc, allow_abbrev=False)
        sub.set_defaults(function=function)
        if takes == "RUN.toml":
            sub.add_argument("run_file", metavar=takes, nargs="?", default="hpcinv.toml")
        elif takes == "OUT":
            sub.add_argument("output", metavar=takes, help="a run's output folder")
        return sub

    sub = command(run, "RUN.toml")
    sub.add_argument("--no-report", action="store_true", help="stop after the merge")
    sub.add_argument("--force", action="store_true", help="discard earlier results and start again")
    sub = command(check, "RUN.toml")
    sub.add_argument("-n", "--ranks", type=_count, help="the rank count to plan for")
    command(merge, "OUT")
    sub = command(report, "OUT")
    sub.add_argument("compare", metavar="OTHER", nargs="?", help="lay this run beside OUT instead")
    sub = command(example)
    sub.add_argument("name", metavar="NAME", nargs="?")
    sub.add_argument("folder", metavar="DIR", nargs="?", help="default: NAME")
    sub.add_argument("--force", action="store_true", help="overwrite files that differ")
    sub = command(simulate, "RUN.toml")
    sub.add_argument("--force", action="store_true", help="overwrite the data files")
    command(prior, "RUN.toml")
    return parser, list(commands.choices)


def _parse(words: list[str]) -> Arguments:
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
        if arguments.function is run or is_first_process():
            arguments.function(arguments)
    except Failure as failure:
        if is_first_process():
            print(f"hpcinv: {failure}", file=sys.stderr, flush=True)
        return failure.exit_status
    except BrokenPipeError:  # such as into head
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    return 0
