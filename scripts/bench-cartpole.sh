#!/usr/bin/env bash
# Times cart-pole sweeps, and measures their accuracy.
. scripts/common.sh
build_swingup
random_cube 1000 >"$work/cube.csv"
python3 scripts/bench/sweeps.py cartpole "$work"
