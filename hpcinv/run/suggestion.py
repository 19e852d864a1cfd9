"""A whole run file from bare data, or from one that leaves things open."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from hpcinv.base.errors import InputError
from hpcinv.base.log import log
from hpcinv.config.parse import converted
from hpcinv.config.schema import LayersModel, Run
from hpcinv.config.toml import read_toml
from hpcinv.config.writing import run_file_text
from hpcinv.models import model_of
from hpcinv.physics.choice import Choices, Remediable
from hpcinv.physics.registry import joint_range, method_of, with_kinds
from hpcinv.plan.advice import Stations, data_choices, model_choices
from hpcinv.plan.derived import proposed
from hpcinv.plan.in_memory import staged
from hpcinv.plan.overrides import put_key
from hpcinv.plan.partial_run import Source, move_paths, partial_run
from hpcinv.plan.prepare import assemble, named
from hpcinv.plan.run_file import read_run
from hpcinv.problem import Problem
from hpcinv.storage.files import write_file
from hpcinv.survey.listing import is_survey, list_stations
from hpcinv.survey.plan import probed
from hpcinv.tables.text import read_bytes

HEADING = (
    "Written by hpcinv init, with the reason for each choice. Any key may be edited.\n"
    "With no [sampler] steps, the run goes on until it has converged."
)


def suggest(source: Source | object) -> dict[str, Any]:
    """The run that `hpcinv init` would write, as a dict for `invert`.

    `source` is a data file, a list of them, a run file, or a dict of the same shape. Keys that it
    sets are kept. Paths in the result are relative to the working directory. Wherever a data file
    may stand, so may arrays, or what read_mt returns; see `invert`.

    >>> run = hpcinv.suggest("site.edi")
    >>> run["model"]["depth_prior"], run["derived"][0]["quantity"]
    ('log', 'conductance')
    >>> run["model"]["max_depth"] = "5 km"
    """
    with staged(source) as held:
        return held.restored(Suggestion(partial_run(held.run)).run)


class Suggestion:
    """`run` is completed in place, and `reasons` says why for each key that was added."""

    def __init__(self, run: dict[str, Any]) -> None:
        self.run, self._home = run, Path.cwd()
        self.reasons: dict[str, str] = {}
        for i, choices in enumerate(data_choices(self._remedied_stations())):
            self._take(choices, i)
        self._take(model_choices(stations := self._stations(), self._parsed()))
        problem = self._checked(stations)
        if "derived" not in run and (
            found := proposed(problem.run.model, model_of(problem).properties)
        ):
            run["derived"] = [choice.value for choice in found]
            self.reasons |= {f"derived[{i}]": choice.reason for i, choice in enumerate(found)}

    def _parsed(self) -> Run:
        return converted(self.run, with_kinds(Run), "run")

    def _stations(self) -> Stations:
        if is_survey(run := self._parsed(), self._home):
            return probed(list_stations(run, self._home))
        return [[method_of(keys).load(keys, self._home) for keys in named(run.data)]]

    def _choose_survey(self) -> None:
        run = self._parsed()
        first, method = named(run.data)[0], method_of(run.data[0])
        if is_survey(run, self._home) or not isinstance(run.model, LayersModel):
            return
        if method.gathers_files(first) and len(names := method.stations_in(first, self._home)) > 1:
            self.run["survey"] = {}
            self.reasons["survey"] = f"each of the {len(names):,} stations is inverted by itself"
        elif method.comes_in_lines and (count := len(method.line_points(first, self._home)[0])) > 1:
            self.run["survey"] = {}
            self.reasons["survey"] = f"each of the {count:,} soundings is inverted by itself"

    def _remedied_stations(self) -> Stations:
        while True:
            try:
                self._choose_survey()
                return self._stations()
            except Remediable as fault:
                taken, names = len(self.reasons), [keys.name for keys in named(self._parsed().data)]
                self._take(fault.remedy, names.index(fault.name))
                if len(self.reasons) == taken:  # the user has set that key
                    raise

    def _take(self, choices: Choices, data_set: int | None = None) -> None:
        table = self.run if data_set is None else self.run["data"][data_set]
        prefix = "" if data_set is None else f"data[{data_set}]."
        for key, choice in choices.items():
            if put_key(table, key.split("."), choice.value, overwrite=False):
                self.reasons[prefix + key] = choice.reason

    def _checked(self, stations: Stations) -> Problem:
        run = self._parsed()
        sensed = joint_range([data for each in stations for data in each])
        return assemble(run, stations[0], run.sampler.workers + 1, sensed)


def write_run_file(files: list[str], path: Path, settings: Sequence[str], force: bool) -> str:
    """Returns its text."""
    suggestion = Suggestion(partial_run(files, settings))
    move_paths(suggestion.run, Path.cwd(), path.absolute().parent)
    text = run_file_text(suggestion.run, suggestion.reasons, HEADING)
    if path.exists() and not force and read_bytes(path) != text.encode():
        raise InputError(f"{path}: exists and differs; name another with --output, or use --force")
    write_file(path, text.encode())
    return text


def ensure_run_file(files: list[str], path: Path, settings: Sequence[str]) -> None:
    """Write one for these data, unless they have it already."""
    if not path.exists():
        write_run_file(files, path, settings, force=False)
        log.info(f"wrote {path}, with the reason for each choice; it may be edited")
        return
    run, home = read_run(path)
    wanted = [table["file"] for table in partial_run(files, settings)["data"]]
    places = [
        {(home / file).resolve() for file in each} for each in (wanted, [d.file for d in run.data])
    ]
    if places[0] != places[1]:
        raise InputError(
            f"{path}: exists, and is for other data. Work in another folder, or write a second run "
            "file with 'hpcinv init FILE --output NAME.toml --set output=NAME'"
        )
    if _altered(read_toml(path), settings):
        raise InputError(f"{path}: exists already, so --set cannot apply; edit that file")
    log.info(f"using {path}, which exists already")


def _altered(run: dict[str, Any], settings: Sequence[str]) -> bool:
    return partial_run(run, settings) != partial_run(run)
