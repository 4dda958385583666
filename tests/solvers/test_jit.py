"""The known traps of compiled code: caches, forks and interrupts."""

import importlib
import inspect
import os
import pkgutil
import shutil
import signal
import subprocess
import sys
from contextlib import suppress

import numba
import pytest
from numba.core.dispatcher import Dispatcher

import paper_repro as pr
from paper_repro.paper.nsga2 import static_distance
from paper_repro.solvers import jit
from tests.oracles import ROOT, needs_signals, python

pytestmark = pytest.mark.slow

SOLVE_ALL = """
import paper_repro as pr
for solver, time in [("exact", "total"), ("improved", "total"), ("auto", "last-delivery")]:
    pr.solve(pr.generate(100, 20) if solver == "exact" else pr.load_paper(), solver, time=time)
"""


def kernels():
    for found in pkgutil.walk_packages(pr.__path__, "paper_repro."):
        module = importlib.import_module(found.name)
        yield from (value for value in vars(module).values() if isinstance(value, Dispatcher))


def test_no_kernel_is_parallel_or_has_an_inner_function():
    found = list(kernels())
    assert len(found) > 30
    for kernel in found:
        assert kernel.targetoptions["nogil"] or kernel.__name__ == "_through_interpreter"
        assert not kernel.targetoptions.get("parallel")
        assert not any(map(inspect.iscode, kernel.py_func.__code__.co_consts)), f"{kernel} has an inner function"


def test_an_edited_callee_or_constant_in_another_file_takes_effect(tmp_path):
    package = shutil.copytree(ROOT / "paper_repro", tmp_path / "paper_repro", ignore=lambda *_: ["__pycache__"])
    (package / "._cli.py").write_bytes(b"\0\5\26\7\xff")  # as a Mac leaves
    with suppress(OSError):  # Windows may allow no links
        (package / "paper/.#nsga2.py").symlink_to("nowhere")  # as Emacs leaves
    head = "from .solvers.jit import kernel\nfrom .solvers.constant import STEP\n"
    (package / "caller.py").write_text(f"{head}from .callee import g\n@kernel\ndef f(): return g() + STEP")
    code = "from paper_repro.caller import f; print(f(), len(f.stats.cache_hits))"
    for callee, step, expected in ((10, 1, "11 0"), (10, 1, "11 1"), (20, 1, "21 0"), (20, 2, "22 0")):
        for name, text in {
            "callee": f"{head}@kernel\ndef g(): return {callee}",
            "solvers/constant": f"STEP = {step}",
        }.items():
            if not (path := package / f"{name}.py").exists() or path.read_text() != text:
                path.write_text(text)
        assert python("-B", "-c", code, cwd=tmp_path).stdout.strip() == expected
    assert python("-c", "import paper_repro.study.runs as r; r.code_hash()", cwd=tmp_path).stderr == ""
    assert len(list(package.glob("__pycache__/kernels-*"))) == 1


def test_numba_stays_as_it_was_for_the_users_own_code(tmp_path):
    (tmp_path / "own.py").write_text("import numba\n@numba.njit(cache=True)\ndef f(): return 1")
    code = "import own; own.f(); print(len(own.f.stats.cache_hits), own.f.stats.cache_path)"
    alone = python("-c", code, cwd=tmp_path).stdout
    beside = python("-c", f"import paper_repro as pr; pr.load_paper(); {code}", cwd=tmp_path).stdout
    assert (alone[0], beside[0]) == ("0", "1") and alone[1:] == beside[1:]


@pytest.mark.parametrize(
    "removal",
    [
        "import numba.core.caching as private; del private.FunctionCache",
        "import numba._helperlib as private; del private.rnd_get_state",
    ],
)
def test_a_numba_without_one_of_its_private_parts_still_compiles(removal):
    code = f"""
import numba, paper_repro as pr
numba.njit(lambda: 0)()  # numba itself has loaded what it needs
{removal}
from paper_repro.solvers import user_operators
with user_operators.running([print], 0):
    print(len(pr.solve(pr.load_paper(), "bounded")))
"""
    assert python("-c", code).stdout.split() == [str(len(pr.solve(pr.load_paper(), "bounded")))]


def test_a_second_process_compiles_nothing():
    assert python("-c", SOLVE_ALL).returncode == 0
    log = python("-c", SOLVE_ALL, env=os.environ | {"NUMBA_DEBUG_CACHE": "1"}).stdout
    assert "data loaded" in log and "data saved" not in log


@pytest.mark.parametrize("kept", [0, 0.02, 0.5])
@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
def test_a_damaged_cache_file_is_compiled_again_and_mended(tmp_path, monkeypatch, suffix, kept):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    assert jit.kernel(static_distance.py_func)(1.0, -1.0) == 0
    (path,) = tmp_path.rglob(f"*.{suffix}")
    os.truncate(path, int(kept * path.stat().st_size))
    again, mended = jit.kernel(static_distance.py_func), jit.kernel(static_distance.py_func)
    assert again(1.0, -1.0) == mended(1.0, -1.0) == 0 and (
        len(again.stats.cache_hits),
        len(mended.stats.cache_hits),
    ) == (0, 1)


def test_damage_to_the_cache_of_the_papers_kernels_does_the_package_no_harm(tmp_path):
    code = "import paper_repro as pr; print(round(pr.load_paper().cost.min(axis=1).sum()))"
    own_cache = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    assert python("-c", code, env=own_cache).stdout == "67327\n"
    stored = list(tmp_path.rglob("model.*.nb?"))
    for path in stored:
        os.truncate(path, 9)
    assert stored and python("-c", code, env=own_cache).stdout == "67327\n"


def test_a_cache_that_cannot_be_written_stops_nothing(tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    compiled = jit.kernel(static_distance.py_func)
    compiled._cache._folder.write_text("a file where the folder should be")
    assert compiled(1.0, -1.0) == 0


def test_plan_says_once_that_it_compiles_and_the_time_limit_does_not_count_it(tmp_path):
    lists = [ROOT / f"data/examples/{kind}.csv" for kind in ("printers", "orders")]
    command = "-m", "paper_repro", "plan", *lists, "--out", tmp_path, "--time-limit", 1
    cold, warm = (python(*command, env=os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}) for _ in range(2))
    assert (cold.stderr.count("Compiling"), warm.stderr.count("Compiling")) == (1, 0)
    assert "proven complete" in cold.stdout and "not proven" not in cold.stdout


def test_help_loads_no_heavy_library():
    log = python("-X", "importtime", "-m", "paper_repro", "plan", "--help").stderr
    assert "paper_repro.cli" in log and "numpy" not in log


def test_kernels_run_without_a_writable_cache_folder():
    code = """
import tempfile
def refuse(*args, **options): raise PermissionError
tempfile.TemporaryFile = refuse  # how numba tries each folder
import paper_repro as pr
from paper_repro.paper import model
print(model.cost.stats.cache_path, pr.load_paper().n_orders)
"""
    assert python("-c", code).stdout.split() == ["None", "50"]


@pytest.mark.skipif(sys.platform != "linux", reason="fork is safe on Linux only")
def test_a_fork_after_solving_gives_the_same_front():
    code = """
import multiprocessing, paper_repro as pr
def run(seed): return pr.solve(pr.load_paper(), "improved", seed=seed, generations=20).points.tolist()
here = [run(0), run(1)]
with multiprocessing.get_context("fork").Pool(2) as pool: print(pool.map(run, [0, 1]) == here)
"""
    assert python("-c", code, timeout=120).stdout.strip() == "True"


@needs_signals
@pytest.mark.parametrize("call", ["'improved', generations=10**9", "time='last-delivery', time_limit=10**4"])
def test_long_work_shows_progress_and_stops_on_ctrl_c(call):
    code = f"""
import signal, paper_repro as pr
signal.signal(signal.SIGINT, signal.default_int_handler)
from paper_repro.solvers.stopping import Clock
Clock.PATIENCE = 0
pr.solve(pr.generate(500, 100), {call})
"""
    with subprocess.Popen([sys.executable, "-c", code], stderr=subprocess.PIPE) as process:
        try:
            assert b"solving" in process.stderr.read(20)
            process.send_signal(signal.SIGINT)
            assert process.communicate(timeout=60)[1].rstrip().endswith(b"KeyboardInterrupt")
        finally:
            process.kill()


@needs_signals
def test_ctrl_c_stops_each_search_cleanly_just_as_numba_takes_over_its_random_generator():
    code = """
import ctypes, signal, paper_repro as pr
signal.signal(signal.SIGINT, signal.default_int_handler)
real_cast = ctypes._cast

def interrupted(*arguments):
    ctypes._cast = real_cast
    signal.raise_signal(signal.SIGINT)
    return real_cast(*arguments)

problem = pr.generate(200, 20)
for search in (
    lambda seconds: pr.solve(problem, "improved", generations=10**9, time_limit=seconds),
    lambda seconds: pr.solve(problem, time="last-delivery", time_limit=seconds),
    lambda seconds: pr.solve(problem, time="waiting", time_limit=seconds),
    lambda seconds: pr.minimise(lambda x: (x[0], -x[0]), [0], [1], generations=10**9, time_limit=seconds),
):
    search(0.5)
    ctypes._cast = interrupted
    try:
        search(30)
    except KeyboardInterrupt:
        print(signal.getsignal(signal.SIGINT) is signal.default_int_handler)
"""
    result = python("-c", code, timeout=300)
    assert (result.returncode, result.stdout.split()) == (0, ["True"] * 4), result.stderr


@needs_signals
def test_ctrl_c_also_stops_a_function_of_ones_own_that_never_returns():
    code = """
import signal, threading, paper_repro as pr
signal.signal(signal.SIGINT, signal.default_int_handler)

def endless(x):
    signal.raise_signal(signal.SIGINT)
    threading.Event().wait()

pr.minimise(endless, [0], [1])
"""
    assert python("-c", code, timeout=300).stderr.rstrip().endswith("KeyboardInterrupt")
