#!/usr/bin/env bash
# Sets error against time for grid value iteration and for swingup, and draws docs/images/grid.png.
. scripts/common.sh
build_swingup
GOMAXPROCS=1 go run ./scripts/bench/griditeration docs/images/grid.png
