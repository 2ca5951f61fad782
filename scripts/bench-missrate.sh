#!/usr/bin/env bash
# Sets the share of wrong answers against CPU time, and draws docs/images/miss-rate.png.
. scripts/common.sh
GOMAXPROCS=1 go run ./scripts/bench/missrate docs/images/miss-rate.png examples/acrobot.yaml testdata/problems/pendulum-{saturated-x2,x3}.yaml
