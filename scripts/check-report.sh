#!/usr/bin/env bash
# Opens a report of two sweeps in headless Chromium, clicks on it, and compares the formats of a figure.
. scripts/common.sh
build_swingup
name='<script>window.injected = true</script>'
swingup run pendulum-saturated --log-level warn >/dev/null
swingup run pendulum --name "$name" --log-level warn >/dev/null
swingup report pendulum-saturated "$name" -o "$work/report.html" --figures "$work" --log-level warn
pdftoppm -png -singlefile "$work/1-policy-1.pdf" "$work/from-pdf"
SWINGUP_REPORT="$work/report.html" go -C scripts/browser test -count=1 ./...
