#!/usr/bin/env bash
# Times the integrator against Boost.odeint and SciPy. Needs g++, libboost-dev and python3-scipy.
. scripts/common.sh
build_odeint
go run ./scripts/bench/integrator -odeint "$work/odeint"
