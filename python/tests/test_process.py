"""Threads, forks, signals and deaths."""
import gc
import multiprocessing
import os
import pickle
import shutil
import signal
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from conftest import DOUBLE_INTEGRATOR, quadratic
from numpy.testing import assert_allclose

import swingup


def check(f, seed=0):
    for x in f.problem.sample(50, seed):
        assert_allclose(f.J(x), quadratic(x), atol=1e-4)
    return True


def process_of(f):
    return f._pipe._child.process


def test_threads_get_their_own_answers(linear):
    with ThreadPoolExecutor(8) as pool:
        assert all(pool.map(lambda seed: check(linear, seed), range(32)))


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_forked_workers_leave_the_parent_alone(linear):
    check(linear)
    process = process_of(linear)
    workers = [multiprocessing.get_context("fork").Process(target=check, args=(linear, seed)) for seed in range(3)]
    with linear._pipe._lock:  # as if another thread were in a call
        for worker in workers:
            worker.start()
    check(linear)
    for worker in workers:
        worker.join(60)
    assert [worker.exitcode for worker in workers] == [0, 0, 0]
    assert check(linear) and process_of(linear) is process


def test_a_pickle_opens_the_sweep_again_from_any_folder(linear, store, monkeypatch):
    monkeypatch.chdir(store)
    pickled = pickle.dumps(swingup.Env(swingup.open(linear.name, "."), dt=0.1))
    monkeypatch.chdir("/")
    assert pickle.loads(pickled).reset(options={"state": [1, 0]})[1]["J"] == pytest.approx(3**0.5, abs=1e-4)


def test_a_dead_process_is_replaced_unless_its_sweep_is_gone(linear, store, tmp_path):
    copy = tmp_path / "store"
    shutil.copytree(store / linear.name, copy / linear.name)
    f = swingup.open(linear.name, copy)
    process_of(f).kill()
    check(f)
    process_of(f).kill()
    swingup.solve(DOUBLE_INTEGRATOR, r=2, name=linear.name, store=copy, replace=True, progress=False)
    with pytest.raises(swingup.Error, match="has been replaced"):
        check(f)
    shutil.rmtree(copy / linear.name)
    with pytest.raises(swingup.Error, match="no sweep"):
        check(f)


def test_ctrl_c_leaves_no_stale_answer(linear):
    signal.signal(signal.SIGINT, signal.default_int_handler)  # a shell starts its background jobs deaf to it
    check(linear)
    process = process_of(linear)
    process.send_signal(signal.SIGSTOP)  # so that the call is sure to be waiting
    threading.Timer(0.2, signal.pthread_kill, (threading.main_thread().ident, signal.SIGINT)).start()
    with pytest.raises(KeyboardInterrupt):
        linear.J(np.ones(2))
    assert process.poll() is not None and check(linear)


def test_ctrl_c_stops_a_sweep_which_then_resumes(tmp_path, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr("swingup._solve._Display.show", interrupt)
        swingup.solve(DOUBLE_INTEGRATOR, store=tmp_path)
    check(swingup.solve(DOUBLE_INTEGRATOR, store=tmp_path))


def test_the_process_ends_with_its_function(linear, store):
    with swingup.open(linear.name, store) as f:
        closed = process_of(f)
        assert os.getsid(closed.pid) != os.getsid(0)  # a terminal's Ctrl-C does not reach it
    check(f)
    collected = process_of(f)
    del f
    gc.collect()
    assert closed.poll() is not None and collected.poll() is not None


def test_a_binary_that_is_missing_or_crashes_is_named(tmp_path, monkeypatch):
    monkeypatch.setattr("swingup._binary.__file__", str(tmp_path / "_binary.py"))
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(swingup.Error, match="nor on the PATH"):
        swingup.open("any")
    (tmp_path / "swingup").write_text("#!/bin/sh\nkill -9 $$\n")
    (tmp_path / "swingup").chmod(0o755)
    with pytest.raises(swingup.Error, match="killed by signal 9"):
        swingup.open("any")
