"""Solves problems of one and two states with the swingup on the PATH, and checks the answers.

    plane.py tables NAME...    the problems of testdata/problems, against their tables
    plane.py hard              pendulums with a very weak or a very cheap control
    plane.py random [FROM] TO  seeded random problems, against the certificate's long forward search
"""
import csv
import json
import math
import os
import random
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from typing import Any

# A table is the cost of a rollout with piecewise constant controls, so the true J is a little lower.
ABOVE_TABLE, BELOW_TABLE = 1e-4, 1e-3


@dataclass
class Sweep:
    """What a run gave and what it cost."""

    name: str
    summary: dict[str, Any]
    cpu_seconds: float
    mebibytes: float

    def report(self, remark: str) -> None:
        method = "library" if self.summary["certificate"]["bound"] is None else "mesh"
        verdict = "certified" if self.summary["certified"] else "NOT certified"
        usage = f"{self.cpu_seconds:6.1f} CPU s {self.mebibytes:5.0f} MiB"
        print(f"{self.name:24} {method:8} {verdict:14} {usage}  {remark}", flush=True)


def solve(name: str, *source: str) -> Sweep:
    command = ["swingup", "run", *source, "--name", name, "--json", "--log-level", "error"]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        assert process.stdout is not None
        text = process.stdout.read()
        usage = os.wait4(process.pid, 0)[2]
    return Sweep(name, json.loads(text), usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024)


def remove(name: str) -> None:
    subprocess.run(["swingup", "rm", name, "--log-level", "error"], check=True, stdout=subprocess.DEVNULL)


def matches_table(name: str) -> bool:
    sweep, table = solve(name, f"testdata/problems/{name}.yaml"), f"testdata/problems/{name}.csv"
    output = subprocess.run(["swingup", "query", name, table, "--log-level", "error"], stdout=subprocess.PIPE, text=True).stdout
    with open(table) as file:
        pairs = list(zip(csv.DictReader(output.splitlines()), csv.DictReader(file), strict=True))
    gaps = [float(got["J"]) / float(want["J"]) - 1 if got["status"] == "ok" else math.inf for got, want in pairs]
    sweep.report(f"J / table - 1 from {min(gaps):.0e} to {max(gaps):.0e}")
    remove(name)
    return bool(sweep.summary["certified"]) and -BELOW_TABLE < min(gaps) and max(gaps) < ABOVE_TABLE


def is_certified(preset: str, setting: str) -> bool:
    sweep = solve("hard", preset, "--set", setting)
    sweep.report(f"{preset} {setting}")
    remove("hard")
    return bool(sweep.summary["certified"])


def random_spec(seed: int) -> dict[str, Any]:
    """One of five plants, with random damping, limits, weights and discount. Heavy damping makes it stiff."""
    draw = random.Random(seed)

    def between(low: float, high: float) -> float:
        return float(f"{math.exp(draw.uniform(math.log(low), math.log(high))):.3g}")

    damping = between(3, 30) if draw.random() < 0.25 else between(0.02, 1)
    force, potential, target, weakest = [
        (f"{between(2, 12)}*sin(x)", "(2 - 2*cos(x))", 0, 2.0),
        (f"-{between(0.2, 4)}*x", "x^2", 0, 1.0),
        ("x - x^3", "(x^2 - 1)^2", 1, 1.0),
        (f"-{between(0.1, 0.6)}*tanh({between(3, 30)}*v)", "x^2", 0, 1.0),
        (f"{between(0.2, 1)}*(1 - x^2)*v - x", "x^2", 0, 1.5),
    ][seed % 5]
    position = {"range": ["-pi", "pi"], "period": "2*pi"} if "sin" in force else {"range": [-2, 2]}
    return {
        "states": [{"name": "x", **position}, {"name": "v", "range": [-3, 3]}],
        "controls": [{"name": "u", "limit": between(weakest, 8) if draw.random() < 0.5 else "inf"}],
        "dynamics": {"x": "v", "v": f"{force} - {damping}*v + u"},
        "cost": f"{between(0.3, 10)}*{potential} + {between(0.05, 3)}*v^2 + {between(0.01, 3)}*u^2",
        "target": [target, 0],
        "discount": between(0.02, 0.6) if draw.random() < 0.3 else 0,
    }


def stands_up(seed: int) -> bool:
    """Reports whether no answer was beaten. A sweep may be uncertified, since then it says so."""
    name, spec = f"random-{seed}", random_spec(seed)
    with tempfile.NamedTemporaryFile("w", suffix=".yaml") as file:
        json.dump(spec, file)
        file.flush()
        sweep = solve(name, file.name)
    challenge = sweep.summary["certificate"]["challenge"]
    failed = [c["name"] for c in sweep.summary["certificate"]["conditions"] if c["checked"] and not c["passed"]]
    sweep.report(f"beaten at {challenge['misses']} of {challenge['states']} states {' '.join(failed)}")
    if challenge["misses"] or failed:
        print("   ", json.dumps(spec), flush=True)
    remove(name)
    return bool(challenge["misses"] == 0 and challenge["states"] > 0)


def main(kind: str, *arguments: str) -> None:
    if kind == "tables":
        results = [matches_table(name) for name in arguments]
    elif kind == "hard":
        cases = [("pendulum", "umax=0.5"), ("pendulum", "r=1e-4"), ("pendulum-saturated", "r=1e-4")]
        results = [is_certified(*case) for case in cases]
    else:
        results = [stands_up(seed) for seed in range(*map(int, arguments))]
    if not all(results):
        sys.exit(f"{results.count(False)} of {len(results)} problems failed")


if __name__ == "__main__":
    main(*sys.argv[1:])
