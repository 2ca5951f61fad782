#!/usr/bin/env bash
# Opens a report of two sweeps in headless Chromium at two widths, clicks on it, and compares the formats of a figure.
. scripts/common.sh
build_swingup
name='<script>window.injected = true</script>'
swingup run pendulum-saturated --log-level warn >/dev/null
swingup run pendulum --name "$name" --log-level warn >/dev/null
for sweep in pendulum-saturated "$name"; do
	swingup compare "$sweep" --controller lqr,energy --starts 5 --log-level warn >/dev/null
done
swingup report pendulum-saturated "$name" -o "$work/report.html" --figures "$work" --dpi 100 --log-level warn
pdftoppm -png -singlefile "$work/1-policy-1.pdf" "$work/from-pdf"
pdftotext "$work/1-policy-1.pdf" - | grep -q 'θ (rad)' || fail "a PDF lacks its Greek label"
SWINGUP_REPORT="$work/report.html" go -C scripts/browser test -count=1 ./...
