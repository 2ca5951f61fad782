#!/usr/bin/env bash
# Runs sweeps on a real worker, over NATS and an S3 server that is 50 ms away. It takes the specs to run.
. scripts/common.sh
build_swingup
go build -o "$work/bin/cluster" ./scripts/bench/cluster
start_cluster
(($#)) || set -- cartpole examples/acrobot.yaml pendulum-saturated
cluster measure "$@"
