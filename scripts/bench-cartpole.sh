#!/usr/bin/env bash
# Times cart-pole sweeps, alone and over real NATS and S3 servers, and measures their accuracy.
. scripts/common.sh
build_swingup
nats=$(free_port) s3=$(free_port)
mkdir -p "$work/s3/sweeps"
nats-server -js -a 127.0.0.1 -p "$nats" -sd "$work/nats" >/dev/null 2>&1 &
started+=($!)
versitygw --quiet --access bench --secret bench-secret --port "127.0.0.1:$s3" posix "$work/s3" >/dev/null 2>&1 &
started+=($!)
export AWS_ENDPOINT_URL_S3=http://127.0.0.1:$s3 AWS_ACCESS_KEY_ID=bench AWS_SECRET_ACCESS_KEY=bench-secret AWS_EC2_METADATA_DISABLED=true
random_cube 1000 >"$work/cube.csv"
python3 scripts/bench/sweeps.py cartpole "$work" "nats://127.0.0.1:$nats" "${started[@]}"
