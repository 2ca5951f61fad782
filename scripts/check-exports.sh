#!/usr/bin/env bash
# Reads exported files with Debian's NumPy, SciPy and ONNX, and the bound's program with CSDP.
. scripts/common.sh
build_swingup
sweep=pendulum-saturated
quietly() { swingup --log-level warn "$@"; }
quietly run $sweep >/dev/null
for table in curve grid samples trajectories; do
	for format in csv npz mat; do
		quietly export $sweep $table --grid 41 --samples 500 --limit 20 -o "$work/$table.$format"
	done
done
quietly train $sweep --mode supervised --samples 50 >/dev/null
quietly export $sweep network -o "$work/network.onnx"
quietly simulate $sweep --grid 30 --controller neural >"$work/neural.csv"
quietly simulate $sweep --random 5 --controller neural --paths "$work/paths.csv" >/dev/null
for degree in 3 5 7; do
	quietly bound $sweep --degree $degree --json --sdpa "$work/$degree.dat-s" >"$work/bound-$degree.json"
done
(cd "$work" && csdp 7.dat-s >csdp.log) || (($? == 3)) || fail "CSDP: $(tail -3 "$work/csdp.log")" # 3 is reduced accuracy
python3 examples/rollouts.py >"$work/rollouts.csv"
quietly score $sweep "$work/rollouts.csv" >"$work/scores.csv"
python3 scripts/check/exports.py "$work"
