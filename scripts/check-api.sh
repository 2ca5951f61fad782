#!/usr/bin/env bash
# Fails if the exported Go API has changed incompatibly since any release in testdata/api.
# `scripts/check-api.sh record NAME` adds the checked-out tree there, as a release.
. scripts/common.sh
module=$(go list -m)

if [[ ${1:-} == record ]]; then
	GOFLAGS="${GOFLAGS:-} -trimpath" apidiff -m -w "testdata/api/$2.zip" "$module"
	zip --quiet --delete "testdata/api/$2.zip" '*/internal/*' '*/cmd/*' '*/scripts/*'
	exit
fi

apidiff -m -w "$work/now.zip" "$module"
for release in testdata/api/*.zip; do
	# apidiff exits with 0 whatever it finds.
	changes=$(apidiff -m -incompatible "$release" "$work/now.zip" 2>"$work/log") || fail "apidiff: $(<"$work/log")"
	[[ -z $changes ]] || fail "the API of release $(basename "$release" .zip) is broken:"$'\n'"$changes"
	echo "api: compatible with release $(basename "$release" .zip)"
done
