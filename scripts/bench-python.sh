#!/usr/bin/env bash
# Times calls from Python, and measures the memory of a query of an 80 MB file.
. scripts/common.sh
build_swingup
PYTHONPATH=python/src python3 -B scripts/bench/python_calls.py "$work"
