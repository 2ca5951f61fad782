#!/usr/bin/env bash
# Checks, under qemu-user, that arm64 computes the same bits as this amd64 machine: no fused
# multiply-add decides a stored result, the NEON kernels pass their tests, and mixed workers store the same bytes.
# With the argument `alone`, the arm64 worker computes every task, which takes about ten minutes.
. scripts/common.sh
[[ $(go env GOARCH) == amd64 ]] || fail "this compares arm64 with an amd64 machine"
build_swingup
GOARCH=arm64 go build -o "$work/swingup-arm64" ./cmd/swingup

# fused PACKAGE... lists the sums that the compiler fuses with a product in those packages.
fused() {
	GOARCH=arm64 go build -gcflags="$(go list -m)/...=-dwarf=false -d=fmahash=vy" "$@" 2>"$work/compiler.log" || fail "$(cat "$work/compiler.log")"
	sed -nE 's/^fmahash triggered (.*) [01]+$/\1/p' "$work/compiler.log" | sort -u
}
[[ -n $(fused ./study/internal/sdp) ]] || fail "the compiler no longer reports what it fuses"
sums=$(fused ./worker ./value ./coordinator)
[[ -z $sums ]] || fail "write the products that feed these sums as float64(a*b):"$'\n'"$sums"

kernels=(./shared/taylor ./internal/solver/trajopt/lanes ./study/internal/kernel ./internal/base/reproducible/...)
GOARCH=arm64 go vet "${kernels[@]}"
GOARCH=arm64 go test -exec qemu-aarch64 "${kernels[@]}"

# The emulator is a hundred times slower, so these are small. One is a mesh and the other a library.
cat >"$work/mesh.yaml" <<'YAML'
states: [{name: x, range: [-0.6, 0.6]}, {name: v, range: [-0.6, 0.6]}]
controls: [{name: u, limit: 1}]
dynamics: {x: v, v: u - sin(x) - v*abs(v - 0.4)}
cost: x^2 + log(1 + v^2) + u^2/2
discount: 0.1
sampling: {resolution: 0.5, miss_rate: 0.5}
YAML
cat >"$work/library.yaml" <<'YAML'
states: [{name: x, range: [-1, 1]}, {name: v, range: [-1, 1]}, {name: w, range: [-1, 1]}]
controls: [{name: u, limit: 1.5}]
dynamics: {x: v - x, v: w - sin(x) - v, w: u - tanh(w)}
cost: x^2 + v^2 + w^2 + u^2
sampling: {subspaces: 4, trajectories: 20, miss_rate: 0.5}
YAML
run_both() { for name in mesh library; do swingup run "$work/$name.yaml" --log-level error >/dev/null; done; }
run_both

start_nats
export SWINGUP_STORE=$work/mixed
qemu-aarch64 "$work/swingup-arm64" worker --workers 1 --log-level debug 2>"$work/arm64.log" &
started+=($!)
if [[ ${1:-} != alone ]]; then
	swingup worker --workers 1 --log-level error &
	started+=($!)
fi
run_both
diff -rq --exclude manifest.json "$work/store" "$work/mixed" || fail "mixed workers stored other bytes"
for name in mesh library; do
	tasks=$(grep -c "task computed.*sweep=$name" "$work/arm64.log") || fail "the arm64 worker took no task of the $name"
	echo "$name: the same bytes, with $tasks tasks on arm64"
done
