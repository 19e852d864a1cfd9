"""Runs under a real mpirun."""

import os
import pty
from pathlib import Path

import pytest
from support import assert_same_samples, command, example, start, write_run

import hpcinv
from hpcinv.sampling.master import UNSAVED_BYTES

SHORT = {"steps": 20_000, "chains": 5}


@pytest.mark.slow
def test_samples_do_not_depend_on_the_rank_count():
    hpcinv.invert(example("mandolesi2", sampler=SHORT, output="alone"))
    for ranks in (1, 2, 3, 6):
        run = example("mandolesi2", sampler=SHORT | {"checkpoint_seconds": 0.01}, output=str(ranks))
        log = command(write_run(run), "--no-report", ranks=ranks)
        assert log.count("vector path") == 1 and "\r" not in log
        assert_same_samples("alone", str(ranks))


@pytest.mark.slow
def test_the_verdict_and_the_report_do_not_depend_on_it():
    """On more ranks than share the report, and with some that hold no chain."""
    run = example("guo-ar1") | {"sampler": {"max_steps": 20_000, "chains": 5}}
    hpcinv.invert(run, output="alone", report=True)
    command(write_run(run), ranks=10)
    assert_same_samples("alone", "out")
    for name in ("report.html", "summary.csv"):
        alone, shared = (Path(output, name).read_text() for output in ("alone", "out"))
        assert alone == shared


def test_invert_returns_the_ensemble_on_every_rank():
    write_run(example("mandolesi2", sampler=SHORT))
    code = (
        "import hpcinv; print('shape', hpcinv.invert('hpcinv.toml').posterior.shapes['n_layers'])"
    )
    assert command(program=("-c", code), ranks=2).count("4000)") == 2


def test_bad_input_gives_one_message_for_the_whole_job():
    run = write_run(example("mandolesi2", sampler={"stpes": 5}))
    log = command(run, ranks=3, status=2)
    assert log.count("did you mean 'steps'?") == 1 and "Traceback" not in log
    assert not Path("out").exists()


@pytest.mark.parametrize("failure", ["1 / 0", "sys.exit(3)"])
def test_a_failure_on_one_rank_ends_the_job(failure):
    write_run(example("mandolesi2", sampler={"steps": 10**10}))
    code = (
        "import sys; from hpcinv import cli; from hpcinv.base import launcher\n"
        "from hpcinv.sampling import replica\n"
        f"if not launcher.is_first_process(): replica.Replica.advance = lambda *_: {failure}\n"
        "sys.exit(cli.main([]))"
    )
    assert "rank 1" in command(program=("-c", code), ranks=2, status=1)


@pytest.mark.skipif("ASAN_OPTIONS" in os.environ, reason="the sanitizer takes memory of its own")
def test_sampling_ranks_stay_light():
    write_run(example("mandolesi2", sampler={"steps": 200_000, "thin": 1, "chains": 2}))
    code = (
        "import resource, sys; from hpcinv import cli; from hpcinv.run import job\n"
        "job.Job._close = lambda *_: None\n"
        "cli.main([]); heavy = {'matplotlib', 'scipy'} & set(sys.modules)\n"
        "peak = [x for x in open('/proc/self/status') if 'VmHWM' in x][0].split()[1]\n"
        "sys.stdout.write(f'light={not heavy and int(peak) < 150_000} {peak} {heavy}\\n')"
    )
    log = command(program=("-c", code), ranks=2)
    assert log.count("light=True") == 2, log
    sizes = [segment.stat().st_size for segment in Path("out/segments").glob("*.h5")]
    assert UNSAVED_BYTES < max(sizes) < 1.2 * UNSAVED_BYTES


@pytest.mark.parametrize("ranks", [None, 2])
@pytest.mark.slow
def test_a_terminal_gets_a_progress_bar(ranks):
    write_run(example("mandolesi2", sampler=SHORT))
    terminal, screen = pty.openpty()
    process = start("--no-report", ranks=ranks, stdout=screen)
    assert process.wait(120) == 0
    assert b"%|" in os.read(terminal, 1 << 16)
