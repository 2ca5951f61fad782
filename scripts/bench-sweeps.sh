#!/usr/bin/env bash
# Times whole pendulum sweeps and lookups. Needs g++, libboost-dev and python3-numpy.
. scripts/common.sh
build_swingup
build_odeint
python3 scripts/bench/sweeps.py "$work"
go test ./value -run '^$' -bench . | grep '^Benchmark'
