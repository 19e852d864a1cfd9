"""The ways to stop a job. Each saves it, and gives the exit status 75."""

import os
import shutil
import signal
import time
from pathlib import Path

import pytest
from support import (
    command,
    example,
    finish,
    ranks_of,
    saved_steps,
    segments,
    start,
    wait_for,
    write_run,
)

import hpcinv
from hpcinv.base.stopping import seconds_in
from hpcinv.cli import main
from hpcinv.report import page
from hpcinv.run import merging
from hpcinv.run.watch import seconds_left

ENDLESS = {"steps": 10**10}


@pytest.mark.parametrize(
    ("ranks", "number"),
    [(None, signal.SIGINT), (None, signal.SIGTERM), (None, signal.SIGHUP), (2, signal.SIGUSR1)],
)
@pytest.mark.slow
def test_a_signal_saves_and_exits_75(ranks, number):
    process = start(write_run(example("mandolesi2", sampler={"steps": 10**10})), ranks=ranks)
    wait_for(Path("out/segments/start-0001.json").exists)
    time.sleep(1)
    process.send_signal(number)
    if not ranks:
        process.send_signal(number)
    assert finish(process, 75).count("stopped early") == 1
    assert min(saved_steps()) > 0 and not Path("out/running.json").exists()


def test_a_stop_spreads_from_one_rank_and_a_second_job_is_refused(capsys):
    run = write_run(example("mandolesi2", sampler={"steps": 10**10, "checkpoint_seconds": 0.3}))
    process = start(run, ranks=3)
    wait_for(lambda: len(segments()) >= 3)
    assert main([run]) == main([run, "--force"]) == 2
    assert capsys.readouterr().err.count("is in use by process") == 2
    assert main(["status", "out"]) == 0
    assert "running as process" in capsys.readouterr().out
    os.kill(ranks_of(process.pid)[-1], signal.SIGUSR1)
    finish(process, 75)


def test_max_time(capsys):
    run = write_run(example("mandolesi2", sampler={"steps": 10**10}))
    assert main([run, "--max-time", "1.5s"]) == 75
    assert main([run, "--max-time", "soon"]) == 2
    assert [seconds_in(t) for t in ("2h", "1h30m", "90", "1-00:01:05")] == [7200, 5400, 90, 86465]


def test_a_file_stops_a_job_and_is_removed():
    process = start(write_run(example("mandolesi2", sampler=ENDLESS)), ranks=2)
    wait_for(Path("out/segments/start-0001.json").exists)
    time.sleep(0.5)
    Path("out/STOP").touch()
    assert "out/STOP exists" in finish(process, 75)
    assert min(saved_steps()) > 0 and not Path("out/STOP").exists()


def test_a_job_stops_before_its_end_time_under_slurm(monkeypatch, caplog):
    monkeypatch.delenv("SLURM_JOB_ID", raising=False)
    run = write_run(example("mandolesi2", sampler=ENDLESS))
    monkeypatch.setenv("SLURM_JOB_END_TIME", str(int(time.time()) + 3))
    assert main([run]) == 75
    assert "the time limit is near" in caplog.text


@pytest.mark.parametrize(
    ("text", "seconds"), [("4:05", 245), ("1-02:00:00", 93_600), ("UNLIMITED", float("inf"))]
)
def test_the_time_left_is_asked_of_squeue(text, seconds, monkeypatch):
    Path("squeue").write_text(f'#!/bin/sh\n[ "$2" = --jobs=7_2 ] && echo {text}\n')
    Path("squeue").chmod(0o755)
    numbers = {"SLURM_JOB_ID": "9", "SLURM_ARRAY_JOB_ID": "7", "SLURM_ARRAY_TASK_ID": "2"}
    for name, value in (numbers | {"PATH": os.getcwd(), "SLURM_JOB_END_TIME": ""}).items():
        monkeypatch.setenv(name, value)
    assert seconds_left() == seconds


def test_force_does_not_wipe_a_requeued_job(monkeypatch, caplog):
    run = example("mandolesi2", sampler={"steps": 1000})
    hpcinv.invert(run)
    before = segments()
    monkeypatch.setenv("SLURM_RESTART_COUNT", "1")
    hpcinv.invert(run, force=True)
    assert segments() == before and "in spite of --force" in caplog.text


@pytest.mark.slow
def test_a_run_goes_on_after_its_folder_was_moved_under_it():
    run = write_run(example("mandolesi2", sampler=ENDLESS))
    process = start(run)
    wait_for(Path("out/segments/start-0001.json").exists)
    time.sleep(0.5)
    shutil.move("out", "old")
    process.send_signal(signal.SIGUSR1)
    assert "was moved or emptied" in finish(process, 75)
    assert "resuming from step" in command(run, "--max-time", "3s", status=75)


@pytest.mark.parametrize(("module", "name"), [(merging, "chain_parts"), (page, "png_of")])
def test_ctrl_c_ends_the_merge_and_the_report(module, name, monkeypatch, capsys):
    calls, original = [], getattr(module, name)

    def interrupted(*arguments):
        calls.append(signal.raise_signal(signal.SIGINT))
        return original(*arguments)

    run = write_run(example("mandolesi2", sampler={"steps": 1000}))
    with monkeypatch.context() as patch:
        patch.setattr(module, name, interrupted)
        assert main([run]) == 75
    assert len(calls) == 1 and "stopped after sampling" in capsys.readouterr().err
    assert main([run, "--no-report"]) == 0 and saved_steps() == [1000] * 4
