#!/usr/bin/env bash
# Runs the whole cart-pole preset by extending a sweep that was hardly challenged, and checks it against the reference
# table and in closed loop.
. scripts/common.sh
build_swingup
swingup run cartpole --set sampling.miss_rate=0.3 --log-level warn >/dev/null
swingup run cartpole --json --log-level warn >"$work/run.json"
swingup query cartpole testdata/reference/cartpole.csv --exact >"$work/exact.csv"
random_cube 900 | swingup simulate cartpole - --log-level warn >"$work/loop.csv"
python3 - "$work" <<'PY'
import csv, json, sys

def rows(path: str) -> list[dict[str, str]]:
    return list(csv.DictReader(open(path)))

work: str = sys.argv[1]
run = json.load(open(f"{work}/run.json"))
assert run["certified"] and run["trajectories"] == 300_000 and run["tasks_reused"] >= 40 and run["certificate"]["challenge"]["miss_rate_95"] < 0.02, run
errors = [abs(float(a["J"]) - float(b["J"])) for a, b in zip(rows(f"{work}/exact.csv"), rows("testdata/reference/cartpole.csv"), strict=True)]
assert max(errors) < 1e-6, errors
loop = rows(f"{work}/loop.csv")
assert len(loop) == 900 and all(r["reached"] == "true" and abs(float(r["cost"]) / float(r["J"]) - 1) < 1e-3 for r in loop)
print(f"cart-pole: within {max(errors):.0e} of the table, and 900 of 900 reach upright")
PY
