"""Times the Python package on pendulum-saturated. The argument is a scratch folder."""
import os
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np

import swingup


def report_median(what: str, call: Callable[[np.ndarray], object], arguments: np.ndarray) -> None:
    seconds = []
    for argument in arguments:
        began = time.perf_counter()
        call(argument)
        seconds.append(time.perf_counter() - began)
    print(f"{what}: {np.median(seconds):.2g} s")


def report_query(path: Path) -> None:
    query = subprocess.Popen(["swingup", "query", f.name, str(path), "--log-level=warn"], stdout=subprocess.DEVNULL)
    usage = os.wait4(query.pid, 0)[2]
    print(f"query of {path.stat().st_size / 1e6:.0f} MB: {usage.ru_utime + usage.ru_stime:.1f} CPU seconds, "
          f"at most {usage.ru_maxrss / 1024:.0f} MiB")


f: swingup.Function = swingup.solve("pendulum-saturated", progress=False)
for rows in (200_000, 8_000_000):
    file = Path(sys.argv[1]) / "states.csv"
    with file.open("w") as out:
        for seed in range(rows // 20_000):
            out.writelines(f"{theta:.1f},{speed:.2f}\n" for theta, speed in f.problem.sample(20_000, seed).tolist())
    report_query(file)

states: np.ndarray = f.problem.sample(1_000_000)
report_median("f.J of one state", f.J, states[:5000])
report_median("f.control of one state", f.control, states[:5000])
report_median("a call of the controller", f.controller(), states[:5000])
report_median("f.J of a million states", f.J, np.stack([states] * 3))
env = swingup.Env(f, dt=0.02)
env.reset(seed=0)
report_median("a step of Env", env.step, np.zeros((5000, 1)))
envs = swingup.VectorEnv(f, 1024, dt=0.02)
envs.reset(seed=0)
report_median("a step of 1024 environments", envs.step, np.zeros((100, 1024, 1)))
