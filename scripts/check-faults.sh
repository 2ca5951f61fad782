#!/usr/bin/env bash
# Kills, freezes and cuts off the parts of real clusters. Needs root, for a small disk.
. scripts/common.sh
build_swingup
go test -tags faults -count=1 -parallel 3 -v ./scripts/faults "$@" | grep -v '^=== '
