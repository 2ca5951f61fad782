#!/usr/bin/env bash
# Builds every archive and wheel, and checks this machine's wheel. Then runs the main job outside the checkout, from the archive and from
# `go install` of the committed tree, and imports the library from another module.
. scripts/common.sh
module=$(go list -m)
# Linux is built as it is released, which check-arm64.sh also needs. The others are only compiled here,
# which is twice as quick without optimisation.
scripts/release.sh v0.0.0-check "$work/dist" linux/{amd64,arm64} >/dev/null
GOFLAGS="'-gcflags=all=-N -l -dwarf=false'" scripts/release.sh v0.0.0-check "$work/dist" darwin/{amd64,arm64} windows/amd64
[[ $(wc -l <"$work/dist/SHA256SUMS") == 10 ]] || fail "an archive or a wheel is missing"
scripts/check-python.sh "$work"/dist/*manylinux*"$(uname -m)".whl
tar -C "$work" -xzf "$work/dist/swingup-v0.0.0-check-linux-$(go env GOARCH).tar.gz" --strip-components 1

# A tagged copy of the repository stands in for the module's address. The tag is new for every
# commit, because Go remembers what a version held.
version=v0.0.0-check-$(git rev-parse --short=12 HEAD)x
git init --quiet --bare "$work/origin.git"
git -C "$work/origin.git" config receive.shallowUpdate true
git push --quiet "$work/origin.git" HEAD:refs/heads/main "HEAD:refs/tags/$version"
export GIT_CONFIG_COUNT=1 GIT_CONFIG_KEY_0="url.file://$work/origin.git.insteadOf" GIT_CONFIG_VALUE_0="https://$module" GIT_ALLOW_PROTOCOL=file
# Dependencies come from the module cache, so that no proxy is asked about this module's prefixes.
go mod download
GOPROXY="file://$(go env GOMODCACHE)/cache/download"
export GOPROXY GONOPROXY=$module GOSUMDB=off GOFLAGS="${GOFLAGS:-} -mod=mod"

mkdir "$work/outside"
cp go.mod go.sum "$work/outside/"
cd "$work/outside"
unset SWINGUP_STORE SWINGUP_NATS
(cd / && GOBIN=$work/installed go install -trimpath "$module/cmd/swingup@$version")
for swingup in "$work/swingup" "$work/installed/swingup"; do
	rm -rf swingup-data
	"$swingup" --version | grep v0.0.0-check
	"$swingup" run pendulum-saturated 2>/dev/null | grep 'finished, certified'
	"$swingup" completion bash | bash -n
	"$swingup" __complete query '' 2>/dev/null | grep -x pendulum-saturated
done

go mod edit -module example.com/outside -require "$module@$version"
cat >main.go <<GO
package main

import (
	"context"
	"fmt"
	"math"

	"$module/value"
)

func main() {
	f, err := value.Open(context.Background(), "swingup-data", "pendulum-saturated")
	if err != nil {
		panic(err)
	}
	cost, status := f.J([]float64{math.Pi, 0})
	fmt.Printf("%.5f %s\n", cost, status)
}
GO
go run -trimpath . | grep -x '76.28173 ok'
