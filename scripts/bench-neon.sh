#!/usr/bin/env bash
# Counts the instructions that the NEON interpreter takes for one Taylor step of sixteen trajectories,
# under qemu-user. An emulator gives no timings.
. scripts/common.sh
GOARCH=arm64 go build -o "$work/integrator" ./scripts/bench/integrator
range=$(go tool nm -size "$work/integrator" | awk '/taylor\.runNEON\.abi0$/ { print "0x" $1 "+" $2 }')
# Later versions of qemu renamed the option that logs each instruction apart.
one_at_a_time=$(qemu-aarch64 -h | grep -m1 -oE '^-(one-insn-per-tb|singlestep)')
echo '| system | multiply-adds a trajectory | instructions | share that are multiply-adds |'
for preset in pendulum pendulum-saturated cartpole; do
	# A signal would log its instruction twice.
	products=$(GODEBUG=asyncpreemptoff=1 qemu-aarch64 "$one_at_a_time" -d exec,nochain -dfilter "$range" -D "$work/trace" "$work/integrator" -trace $preset)
	count=$(grep -c '^Trace' "$work/trace")
	echo "| $preset | $products | $count | $((100 * 8 * products / count))% |" # an instruction covers two of the lanes
done
