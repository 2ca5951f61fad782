#!/usr/bin/env bash
# Usage: scripts/compare-published-curves.sh FOLDER
# Measures how near the authors' curve points lie to ours. Their files carry no licence, so you
# supply them: published-curve-PRESET.csv, with the columns theta and thetadot.
. scripts/common.sh
(($# == 1)) || fail "usage: scripts/compare-published-curves.sh FOLDER"
build_swingup
for theirs in "$1"/published-curve-*.csv; do
	sweep=$(basename "$theirs" .csv) sweep=${sweep#published-curve-}
	swingup run $sweep --log-level warn >/dev/null
	swingup export $sweep curve -o "$work/ours.npz"
	python3 - "$theirs" "$work/ours.npz" $sweep <<'PY'
import sys
import numpy as np
from scipy.spatial import cKDTree

theirs, ours = np.genfromtxt(sys.argv[1], delimiter=",", names=True), np.load(sys.argv[2])
theirs = theirs[abs(theirs["thetadot"]) < 7.9]
tree = cKDTree(np.column_stack([ours["theta"], ours["thetadot"]]))
distances, _ = tree.query(np.column_stack([(theirs["theta"] + np.pi) % (2 * np.pi) - np.pi, theirs["thetadot"]]))
print(f"{sys.argv[3]}: {np.mean(distances < 0.01):.1%} of {len(theirs)} points within 0.01; the farthest is {distances.max():.3f} away")
PY
done
