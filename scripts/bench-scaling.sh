#!/usr/bin/env bash
# Simulates a large sweep on 1 to 1,024 slots, and draws docs/images/scaling.png. The coordinator,
# NATS and the S3 server are real; the workers replay recorded results after their recorded durations.
# Flags go to `cluster simulate`.
. scripts/common.sh
build_swingup
go build -o "$work/bin/cluster" ./scripts/bench/cluster
start_cluster
cluster simulate -recording "$work/recording" -plot docs/images/scaling.png "$@" cartpole sampling.subspaces=5000 sampling.trajectories=20000
