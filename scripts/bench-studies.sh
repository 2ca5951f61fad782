#!/usr/bin/env bash
# Times and prints the comparisons and the lower bounds.
. scripts/common.sh
build_swingup
export TIMEFORMAT='took %0R s'
quietly() {
	echo "== swingup $*"
	time swingup --log-level warn "$@"
}
quietly run pendulum-saturated >/dev/null
quietly run pendulum-saturated --set q2=0.1 --set r=0.01 --name ppo-weights >/dev/null
quietly compare pendulum-saturated --skip ppo
quietly compare ppo-weights --controller ppo
quietly compare pendulum-saturated --controller ppo
for degree in 3 5 7; do quietly bound pendulum-saturated --degree $degree; done
