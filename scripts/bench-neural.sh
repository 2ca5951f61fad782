#!/usr/bin/env bash
# Trains every mode with several seeds, and runs each network from 900 starts. Takes about 25 minutes.
. scripts/common.sh
build_swingup
swingup run pendulum-saturated >/dev/null 2>&1
swingup run cartpole >/dev/null 2>&1
random_cube 900 >"$work/cube.csv"

# measure SWEEP SEEDS FLAG...
measure() {
	local sweep=$1 seeds=$2 starts=(--grid 30) began
	shift 2
	[[ $sweep == cartpole ]] && starts=("$work/cube.csv")
	for seed in $(seq "$seeds"); do
		began=$SECONDS
		swingup train "$sweep" --seed "$seed" "$@" >/dev/null 2>&1
		printf '| %s | `%s` | %d | %d | ' "$sweep" "$*" "$seed" $((SECONDS - began))
		swingup simulate "$sweep" "${starts[@]}" --controller neural --horizon 40 2>/dev/null | python3 scripts/bench/closed_loop.py
	done
}

echo '| sweep | flags | seed | seconds | reached | median cost / J | 95th percentile | within 0.1% of J |'
for samples in 1000 100 50; do measure pendulum-saturated 5 --mode supervised --samples $samples; done
measure pendulum-saturated 5 --mode weak
measure pendulum-saturated 5 --mode gradient
measure cartpole 3 --mode weak
measure cartpole 1 --mode gradient
for samples in 1000 100 50; do measure pendulum-saturated 2 --mode supervised --samples $samples --as-printed; done
measure pendulum-saturated 2 --mode weak --as-printed
measure cartpole 1 --mode weak --as-printed
