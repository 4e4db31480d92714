import json
import signal
import socket
import subprocess
import sys
import time
from contextlib import ExitStack
from dataclasses import replace

import numpy as np
import pytest

import htncomp
from htncomp import InputError
from htncomp.analysis.sampling import DrawRuns, Sampler, cluster, run_blocks
from htncomp.model.adjustment import Output
from tests.builders import command

LOCAL = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")


@pytest.fixture(scope="module")
def study():
    return htncomp.load("kenya", samples=300)


@pytest.fixture(scope="module")
def job(study):
    return DrawRuns(Sampler(study), [study], [Output("all_con"), Output("all_tx", 2010)])


@pytest.fixture
def unanswered():
    """A port that this test holds, with nothing listening."""
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        yield f"tcp://127.0.0.1:{held.getsockname()[1]}"


def started(stack, folder, module, *arguments):
    line = [sys.executable, "-m", f"distributed.cli.{module}", *arguments, *LOCAL]
    process = stack.enter_context(subprocess.Popen(line, cwd=folder, stderr=subprocess.DEVNULL))
    stack.callback(process.kill)
    return process


def wait_until(ready):
    deadline = time.monotonic() + 90
    while not ready():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def test_threads_give_the_same_numbers_in_order(job):
    told = []
    blocks = run_blocks(job, 1001, block=50, workers=3, progress=lambda _, done, total: told.append(done))
    assert np.array_equal(np.vstack(list(blocks)), job(0, 1001))
    assert told == [*range(50, 1001, 50), 1001]


def test_a_real_cluster_gives_the_same_numbers_though_a_worker_stops(study, job, tmp_path, monkeypatch):
    distributed = pytest.importorskip("distributed", reason="Dask is not installed: add the cluster extra")
    with ExitStack() as stack:
        file = tmp_path / "scheduler.json"
        scheduler = started(stack, tmp_path, "dask_scheduler", "--port", "0", "--scheduler-file", file)
        wait_until(lambda: file.exists() and file.read_text().endswith("}"))
        address = json.loads(file.read_text())["address"]
        with monkeypatch.context() as patch, pytest.raises(InputError, match="U23"):
            patch.setattr(cluster, "WORKERLESS_SECONDS", 0)
            list(run_blocks(job, 10, cluster=address))
        workers = [started(stack, tmp_path, "dask_worker", address, "--nthreads", "1", "--no-nanny") for _ in range(2)]
        with distributed.Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=90)
        assert htncomp.simulate(replace(study, cluster=address)).bands().equals(htncomp.simulate(study).bands())
        there, here = (htncomp.compare(replace(study, cluster=where), one_way=False) for where in (address, None))
        assert there.table().equals(here.table())

        def stopping(process):
            return lambda _, done, total: process.kill() if done == 500 else None

        blocks = list(run_blocks(job, 4000, block=100, cluster=address, progress=stopping(workers[0])))
        assert workers[0].wait(10) != 0
        assert np.array_equal(np.vstack(blocks), job(0, 4000))
        with monkeypatch.context() as patch, pytest.raises(InputError, match="U22"):
            patch.setattr(cluster, "__version__", "0.0.0")
            list(run_blocks(job, 10, cluster=address))
        monkeypatch.setattr(cluster, "CONNECT_SECONDS", 1)
        with pytest.raises(InputError, match="U23"):
            list(run_blocks(job, 4000, block=100, cluster=address, progress=stopping(scheduler)))


def test_a_missing_scheduler_or_dask_is_explained(job, unanswered, monkeypatch):
    pytest.importorskip("distributed", reason="Dask is not installed: add the cluster extra")
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.3)
    with pytest.raises(InputError, match="U21"):
        list(run_blocks(job, 10, cluster=unanswered))
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match="U20"):
        list(run_blocks(job, 10, cluster=unanswered))


def test_a_study_cannot_name_a_cluster(tmp_path, unanswered):
    assert command("new", tmp_path / "p", "--from", "kenya") == 0
    file = tmp_path / "p/study.toml"
    file.write_text(f'cluster = "{unanswered}"\n' + file.read_text(encoding="utf-8"), encoding="utf-8")
    with pytest.raises(InputError, match="X22"):
        htncomp.load(file)


@pytest.mark.parametrize(
    "words", [("simulate",), ("calibrate", "--samples", 20), ("optimize", "--samples", 4, "--end", 2028)]
)
def test_a_command_says_what_it_could_not_use(words, unanswered, tmp_path):
    assert command(*words, "kenya", "--cluster", unanswered, "--no-report", "--out", tmp_path) == 0
    warnings = json.loads((tmp_path / "summary.json").read_text(encoding="utf-8"))["warnings"]
    assert [warning["code"] for warning in warnings].count("WU08") == 1


@pytest.mark.skipif(sys.platform == "win32", reason="Windows cannot send Ctrl-C to one process alone")
def test_ctrl_c_stops_a_long_run_cleanly(tmp_path):
    script = (
        "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        "from htncomp.analysis.sampling import DrawRuns\n"
        "from htncomp.cli.main import main\n"
        "run = DrawRuns.__call__\n"
        "DrawRuns.__call__ = lambda *block: (run(*block), print('running', flush=True))[0]\n"
        "main()"
    )
    line = [sys.executable, "-c", script, "simulate", "kenya", "--samples", "10000000", "--out", tmp_path / "out"]
    with subprocess.Popen(line, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        try:
            assert "running" in process.stdout.readline()
            process.send_signal(signal.SIGINT)
            _, said = process.communicate(timeout=15)
        finally:
            process.kill()
    assert process.returncode == 130
    assert "Traceback" not in said
    assert not list(tmp_path.rglob("*.*"))
