"""`hpcinv status`: how far a run has come. It only reads, so it is safe beside a running job."""

import argparse

from hpcinv.analysis.diagnostics import diagnose, stuck_chains
from hpcinv.analysis.gathered import DrawsInMemory
from hpcinv.base.phrases import counted
from hpcinv.problem import Problem
from hpcinv.storage.folder import OutputFolder
from hpcinv.storage.history import StoredChain, read_history
from hpcinv.storage.lock import FolderLock
from hpcinv.survey.stored import StoredRecords


def status_lines(folder: OutputFolder) -> list[str]:
    problem, holder = folder.problem(), FolderLock(folder.path).holder()
    unit, details = ("stations", _survey_lines) if problem.is_survey else ("steps", _chain_lines)
    state = "not running"
    if holder:
        state = "running as process {pid} on {host}, at {done:,} ".format(**holder) + unit
    return [f"{folder.path}: {state}", *details(folder, problem)]


def _chain_lines(folder: OutputFolder, problem: Problem) -> list[str]:
    history, schedule = read_history(folder, problem), problem.schedule
    least, most = (problem.counted(end(history.steps)) for end in (min, max))
    limit = "at most " if problem.finds_length else ""
    span = f"{least:,}" if least == most else f"{least:,} to {most:,}"
    lines = [
        f"{counted(schedule.chains, 'chain')} saved to step {span} of {limit}{problem.ceiling:,}"
    ]
    lines += history.gaps(problem)
    if not (usable := history.with_draws(problem)):
        return [*lines, "no draws have been saved yet"]
    step = min(history.steps[chain] for chain in usable)
    draws = DrawsInMemory(problem, len(usable), schedule.draws_by(step))
    chains = (StoredChain(problem, history.chains[chain]) for chain in usable)
    draws.take([draws.sample_of(chain.cold, with_predictions=False) for chain in chains])
    diagnostics = diagnose(draws)
    lines += [diagnostics.verdict, *stuck_chains(draws, usable)]
    if (
        least < problem.ceiling
        and not problem.finds_length
        and problem.has_targets
        and diagnostics.meets(problem.run.sampler)
    ):
        lines.append("the targets are met")
    return lines


def _survey_lines(folder: OutputFolder, problem: Problem) -> list[str]:
    records = StoredRecords(folder)
    found = [records[key] for key in problem.stations if key in records]
    failed = [record for record in found if record.failure]
    converged = sum(record.converged for record in found)
    return [
        f"{len(found) - len(failed):,} of {counted(len(problem.stations), 'station')} saved, "
        f"{converged:,} of them converged; {len(failed):,} failed",
        *(f"{record.place.name}: {record.failure}" for record in failed[:20]),
        *(f"{path} is damaged" for path in records.damaged),
    ]


def main(arguments: argparse.Namespace) -> None:
    print(*status_lines(OutputFolder(arguments.output)), sep="\n")
