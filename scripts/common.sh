# Sourced by the other scripts, from the repository's root. Gives a scratch folder and a built binary.
set -euo pipefail
export PATH="${SWINGUP_TOOLS:-$HOME/.cache/swingup-tools}:$PATH"
export CGO_ENABLED=0
work=$(mktemp -d)
started=()
cleanup() {
	if ((${#started[@]})); then kill "${started[@]}" 2>/dev/null || true; fi
	wait
	rm -rf "$work"
}
trap cleanup EXIT

fail() {
	echo "FAILED: $*" >&2
	exit 1
}

# build_swingup puts swingup on the PATH, with a store of its own.
build_swingup() {
	go build -o "$work/bin/swingup" ./cmd/swingup
	export PATH="$work/bin:$PATH" SWINGUP_STORE="$work/store"
	unset SWINGUP_NATS
}

# free_port prints a loopback port that nothing listens on.
free_port() {
	python3 -c 'import socket; s = socket.socket(); s.bind(("127.0.0.1", 0)); print(s.getsockname()[1])'
}

# Debian's Python sees Debian's NumPy, SciPy and ONNX.
python3() { /usr/bin/python3 "$@"; }

# random_cube N prints N seeded cart-pole states from [-5,5]^3.
random_cube() {
	python3 -c 'import random, sys
random.seed(1)
print("sdot,theta,thetadot")
for _ in range(int(sys.argv[1])): print(*(random.uniform(-5, 5) for _ in range(3)), sep=",")' "$1"
}

build_odeint() { g++ -std=c++17 -O3 -march=native -o "$work/odeint" scripts/bench/odeint.cpp; }

# start_nats starts NATS on loopback, and points swingup at it.
start_nats() {
	local port
	port=$(free_port)
	nats-server -js -a 127.0.0.1 -p "$port" -sd "$work/nats" >/dev/null 2>&1 &
	started+=($!)
	export SWINGUP_NATS=nats://127.0.0.1:$port
}

# start_cluster does that for an S3 server too.
start_cluster() {
	local s3
	start_nats
	s3=$(free_port)
	mkdir -p "$work/s3/sweeps"
	versitygw --quiet --access bench --secret bench-secret --port "127.0.0.1:$s3" posix "$work/s3" >/dev/null 2>&1 &
	started+=($!)
	export SWINGUP_STORE=s3://sweeps AWS_ENDPOINT_URL_S3=http://127.0.0.1:$s3
	export AWS_ACCESS_KEY_ID=bench AWS_SECRET_ACCESS_KEY=bench-secret AWS_SESSION_TOKEN='' AWS_EC2_METADATA_DISABLED=true
	swingup status >/dev/null 2>&1 # waits for S3
}
