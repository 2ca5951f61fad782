#!/usr/bin/env bash
# Times the integrator against Boost.odeint and SciPy. Needs g++, libboost-dev and python3-scipy.
set -euo pipefail
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
g++ -std=c++17 -O3 -march=native -o "$work/odeint" scripts/bench/odeint.cpp
go run ./scripts/bench/integrator -odeint "$work/odeint"
