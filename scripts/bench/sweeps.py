"""Measures whole sweeps for scripts/bench-sweeps.sh."""
import json
import os
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np

work: Path = Path(sys.argv[1])


@dataclass
class Usage:
    output: str
    seconds: float
    cpu: float
    megabytes: float


def start(*arguments: str) -> subprocess.Popen:
    return subprocess.Popen(["swingup", "--log-level", "error", *arguments], stdout=subprocess.PIPE, text=True)


def finish(process: subprocess.Popen, began: float) -> Usage:
    output = process.stdout.read()
    _, status, usage = os.wait4(process.pid, 0)
    assert status == 0, process.args
    return Usage(output, time.monotonic() - began, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024)


def swingup(*arguments: str) -> Usage:
    began = time.monotonic()
    return finish(start(*arguments), began)


def run(name: str, *arguments: str) -> Usage:
    usage = swingup("run", *arguments, "--name", name, "--json")
    summary, stored = json.loads(usage.output), json.loads(swingup("status", name, "--json").output)["bytes"]
    print(f"| `{' '.join(arguments)}` | {summary['trajectories']} | {usage.seconds:.1f} | {usage.cpu:.1f} |",
          f"{usage.megabytes:.0f} | {stored / 1e6:.0f} |", summary["certified"], summary["certificate"]["residual"], flush=True)
    return usage


def pendulum() -> None:
    run("free", "pendulum")
    run("saturated", "pendulum-saturated")
    paper = run("paper", "pendulum", "--set", "sampling.trajectories=78797")
    run("ten", "pendulum", "--set", "sampling.trajectories=787970")
    # odeint gets the same starts, each for as long as the sweep followed it.
    swingup("export", "paper", "trajectories", "-o", str(work / "paper.npz"))
    table = np.load(work / "paper.npz")
    firsts = np.flatnonzero(np.diff(table["trajectory"], prepend=-1))
    durations = table["time"][np.append(firsts[1:], 0) - 1] - table["time"][firsts]
    starts = np.column_stack([table[name][firsts] for name in ["theta", "thetadot", "p_theta", "p_thetadot", "J"]] + [durations])
    lines = "\n".join(" ".join(map(repr, row)) for row in starts.tolist())
    command = [work / "odeint", "time", "pendulum", "0"]
    each = float(subprocess.run(command, input=lines, capture_output=True, text=True, check=True).stdout.split()[0])
    print(f"odeint integrates those {len(starts)} trajectories in {each * len(starts):.1f} s;",
          f"the whole sweep took {paper.cpu:.1f} s of CPU")


print("| run | trajectories | seconds | CPU seconds | MiB of memory | MB stored |")
pendulum()
