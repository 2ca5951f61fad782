#!/usr/bin/env bash
# Measures the hard problems of two states: how steady the certificate is, what they cost, and whether
# a long forward search beats an answer of 100 random ones.
. scripts/common.sh
build_swingup
go test ./internal/solver/wavefront -run '^$' -bench Certificate -benchtime 1x | grep '^Benchmark'
python3 scripts/check/plane.py tables wall stiff-motor reactor maglev dry-friction no-period two-wells wrapped-pendulum soft-wall drag \
	escape-1 escape-2 limit-cycle
python3 scripts/check/plane.py hard
python3 scripts/check/plane.py random 100
