#!/usr/bin/env bash
# Opens a report of two sweeps in headless Chromium, and clicks on it.
. scripts/common.sh
build_swingup
name='<script>window.injected = true</script>'
swingup run pendulum-saturated --log-level warn >/dev/null
swingup run pendulum --name "$name" --log-level warn >/dev/null
swingup report pendulum-saturated "$name" -o "$work/report.html" --log-level warn
SWINGUP_REPORT="$work/report.html" go -C scripts/browser test -count=1 ./...
