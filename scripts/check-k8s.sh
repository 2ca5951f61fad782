#!/usr/bin/env bash
# Renders the Kubernetes manifests, decodes them strictly, and tries their arguments on the real binary.
. scripts/common.sh
build_swingup
SWINGUP_BINARY="$work/bin/swingup" go -C k8s test -count=1 ./...
