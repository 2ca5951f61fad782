#!/usr/bin/env bash
# Checks, under qemu-user, that arm64 computes the same bits as this amd64 machine: no fused
# multiply-add decides a stored result, the NEON kernels pass their tests, and mixed workers store the same bytes.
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

# sweeps runs a mesh with a limit, a discount and a kink, and a library.
sweeps() {
	local options=(--set sampling.miss_rate=0.5 --log-level error)
	swingup run testdata/problems/wrapped-pendulum.yaml --name mesh --set discount=0.1 --set umax=6 --set sampling.resolution=0.3 "${options[@]}"
	swingup run cartpole --name library --set sampling.subspaces=4 --set sampling.trajectories=50 --set sampling.budget=1 "${options[@]}"
}
sweeps >"$work/alone.txt"
alone=$SWINGUP_STORE

start_nats
export SWINGUP_STORE=$work/mixed
qemu-aarch64 "$work/swingup-arm64" worker --workers "${ARM64_SLOTS:-2}" --log-level debug 2>"$work/arm64.log" &
started+=($!)
if [[ -z ${ARM64_ONLY:-} ]]; then
	swingup worker --workers 1 --log-level debug 2>"$work/amd64.log" &
	started+=($!)
fi
sweeps >"$work/mixed.txt"
for name in mesh library; do
	diff -r "$alone/$name/objects" "$SWINGUP_STORE/$name/objects" || fail "mixed workers stored other bytes"
done
