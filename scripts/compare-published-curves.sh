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
points = np.column_stack([ours["theta"], ours["thetadot"]])
joined = ours["branch"][1:] == ours["branch"][:-1]
tree = cKDTree(np.vstack([points] + [(points[:-1] + share * np.diff(points, axis=0))[joined] for share in np.arange(1, 16) / 16]))
wrapped = np.column_stack([(theirs["theta"] + np.pi) % (2 * np.pi) - np.pi, theirs["thetadot"]])
(distances, _), (by_axis, _) = tree.query(wrapped), tree.query(wrapped, p=np.inf)
print(f"{sys.argv[3]}: {np.mean(distances < 0.01):.1%} of {len(theirs)} points lie within 0.01 of our curve,",
      f"{np.mean(by_axis < 0.01):.1%} within 0.01 on each axis; the farthest is {distances.max():.3f} away")
PY
done
