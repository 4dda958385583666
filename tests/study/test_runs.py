import os
import re
import signal
import socket
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import replace

import dask
import numpy as np
import psutil
import pytest
from distributed import Client, LocalCluster

import paper_repro as pr
from paper_repro.study import runs as module
from paper_repro.study.runs import Run, executor, run_all
from tests.oracles import ROOT, needs_signals, python

pytestmark = pytest.mark.slow


class Counting(ThreadPoolExecutor):
    """Counts the runs that it is given, and is interrupted at one of them."""

    def __init__(self, fail_at=None):
        super().__init__(1)
        self.count, self.fail_at = 0, fail_at

    def submit(self, *arguments):
        self.count += 1
        return super().submit(*arguments) if self.count != self.fail_at else super().submit(self.interrupt)

    def interrupt(self):
        raise KeyboardInterrupt


@pytest.fixture
def runs(paper):
    return [Run(paper, "improved", seed, {"generations": 15}) for seed in range(6)]


def points(results):
    return [result.points.tolist() for result in results]


def serial(runs):
    return [pr.solve(run.problem, run.solver, seed=run.seed, **run.options).points.tolist() for run in runs]


@pytest.mark.parametrize("workers", [1, 2, 5])
def test_results_do_not_depend_on_the_number_of_workers(runs, workers):
    with executor(workers=workers) as pool:
        assert points(run_all(runs, pool)) == serial(runs)


def test_an_interrupted_study_resumes_from_its_finished_runs(runs, tmp_path):
    run_all(runs[:2], store=tmp_path)
    with Counting(fail_at=3) as pool, pytest.raises(KeyboardInterrupt):
        run_all(runs, pool, store=tmp_path)
    finished = len(list(tmp_path.glob("*.npz")))
    assert 2 <= finished < 6
    with Counting() as pool:
        assert points(run_all(runs, pool, store=tmp_path)) == serial(runs)
    assert pool.count == 6 - finished


@pytest.mark.parametrize("kept_bytes", [0, 100])
def test_a_damaged_stored_run_is_run_again(runs, tmp_path, kept_bytes):
    run_all(runs, store=tmp_path)
    os.truncate(tmp_path / f"{runs[0].key}.npz", kept_bytes)
    with Counting() as pool:
        assert points(run_all(runs, pool, store=tmp_path)) == serial(runs)
    assert pool.count == 1


def test_a_run_with_other_settings_or_code_is_never_reused(runs, tmp_path, monkeypatch):
    changes = [{"solver": "nsga2"}, {"seed": 9}, {"options": {"generations": 16}}, {"problem": pr.load_paper(beta=3)}]
    with Counting() as pool:
        for change in [{}, {}, *changes]:
            run_all([replace(runs[0], **change)], pool, store=tmp_path)
        assert pool.count == 5
        monkeypatch.setattr(module, "code_hash", lambda: "other")
        run_all(runs[:1], pool, store=tmp_path)
        assert pool.count == 6


def test_the_code_hash_follows_the_source(tmp_path, monkeypatch):
    monkeypatch.setattr(module.shipped, "PACKAGE", tmp_path)
    before = module.code_hash.__wrapped__()
    (tmp_path / "solver.py").write_text("x = 1")
    assert module.code_hash.__wrapped__() != before


def test_a_worker_with_other_code_refuses(runs):
    with pytest.raises(RuntimeError, match="another version"):
        module.perform(runs[0], "other")


@pytest.mark.skipif(sys.platform != "linux", reason="sets the affinity")
def test_cores_are_counted_by_affinity():
    code = "import os; os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])\n"
    code += "from paper_repro.study.runs import executor\nwith executor() as pool: print(pool._max_workers)"
    assert python("-c", code).stdout == "1\n"


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as server:
        return str(server.getsockname()[1])


def test_the_documented_cluster_keeps_to_loopback_and_its_loss_gets_a_plain_message(runs, tmp_path):
    lines = re.findall(r"^(dask .*) &$", (ROOT / "docs/study.md").read_text(encoding="utf-8"), re.MULTILINE)
    port, started = free_port(), []
    try:
        for line in lines:
            line = line.replace("8786", port).replace("8787", free_port())
            started.append(psutil.Popen([sys.executable, "-m", *line.split()], cwd=tmp_path))
        with pytest.raises(ConnectionError, match="was lost"), executor(scheduler=f"tcp://127.0.0.1:{port}") as pool:
            assert points(run_all(runs, pool)) == serial(runs)
            family = [process for top in started for process in (top, *top.children(recursive=True))]
            listening = [link.laddr.ip for each in family for link in each.net_connections() if link.status == "LISTEN"]
            assert len(listening) >= 4 and set(listening) == {"127.0.0.1"}
            threading.Timer(1, started[0].kill).start()
            run_all([replace(run, options={"generations": 10**6}) for run in runs], pool)
    finally:
        for process in [each for top in started if top.is_running() for each in (*top.children(recursive=True), top)]:
            with suppress(psutil.NoSuchProcess):
                process.kill()
    with dask.config.set({"distributed.comm.timeouts.connect": "1s"}), pytest.raises(ConnectionError, match="No Dask"):
        executor(scheduler=f"tcp://127.0.0.1:{port}").__enter__()


def test_a_cluster_with_no_workers_says_so(paper, tmp_path, monkeypatch):
    monkeypatch.setattr(module, "PATIENCE", 2)
    options = {"host": "127.0.0.1", "dashboard_address": None, "local_directory": tmp_path}
    with LocalCluster(n_workers=0, **options) as cluster, pytest.raises(ConnectionError, match="has no workers"):
        pr.compare(paper, {"A": {"solver": "nsga2"}, "B": {}}, 1, scheduler=cluster.scheduler_address)


@needs_signals
def test_a_dask_cluster_gives_the_serial_results_though_a_worker_is_killed(tmp_path, monkeypatch):
    problem = pr.generate(200, 40)
    runs = [Run(problem, "improved", seed) for seed in range(40)]
    expected, save, killed = serial(runs), module._save, threading.Event()
    options = {"host": "127.0.0.1", "dashboard_address": None, "local_directory": tmp_path / "dask"}
    with LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster, Client(cluster) as client:
        before = set(client.run(os.getpid).values())

        def kill_a_worker_at_the_first_result(*arguments):
            save(*arguments)
            if not killed.is_set():
                assert sum(map(len, client.processing().values())) > 0
                os.kill(min(before), signal.SIGKILL)
                killed.set()

        monkeypatch.setattr(module, "_save", kill_a_worker_at_the_first_result)
        with executor(scheduler=cluster.scheduler_address) as pool:
            results = run_all(runs, pool, store=tmp_path / "runs")
        assert min(before) not in client.run(os.getpid).values()
    assert points(results) == expected
    assert np.all([result.seconds > 0 for result in results])
