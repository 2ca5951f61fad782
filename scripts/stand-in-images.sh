#!/usr/bin/env bash
# Builds stand-ins for the Go, NATS and versitygw images, for machines that can pull none.
# They are named swingup-stand-in-go, -nats and -s3. Needs scripts/install-tools.sh.
. scripts/common.sh

# import NAME CHANGE... makes an image of the folder $work/NAME.
import() {
	local name=$1 changes=()
	shift
	for change; do changes+=(--change "$change"); done
	mkdir -m 1777 "$work/$name/tmp"
	tar -C "$work/$name" -c . | docker import "${changes[@]}" - "swingup-stand-in-$name" >/dev/null
}

mkdir -p "$work"/{nats,s3} "$work"/go/{bin,usr/local,etc/ssl/certs,proxy}
cp "$(command -v nats-server)" "$work/nats/"
import nats 'ENTRYPOINT ["/nats-server"]'
cp "$(command -v versitygw)" "$work/s3/"
import s3 'ENTRYPOINT ["/versitygw"]'

# The toolchain, a shell, and this module's dependencies as a file proxy.
mkdir "$work/go/usr/local/go"
tar -C "$(go env GOROOT)" -ch --exclude=./test --exclude=./api --exclude=testdata --exclude='*_test.go' --exclude=./src/cmd . | tar -C "$work/go/usr/local/go" -x
cp /bin/busybox "$work/go/bin/"
for applet in sh mkdir chown cp; do ln -s busybox "$work/go/bin/$applet"; done
cp /etc/ssl/certs/ca-certificates.crt "$work/go/etc/ssl/certs/"
cache=$(go env GOMODCACHE)/cache/download
go mod download -json | sed -nE "s#.*\"(Info|GoMod|Zip)\": \"$cache/(.*)\",#\2#p" | tar -C "$cache" -c -T - | tar -C "$work/go/proxy" -x
(cd "$cache" && find . -name '*.mod' | tar -c -T -) | tar -C "$work/go/proxy" -x
import go 'ENV PATH=/usr/local/go/bin:/bin HOME=/tmp GOPROXY=file:///proxy GOSUMDB=off GOTOOLCHAIN=local GOGC=400 GOFLAGS=-gcflags=all=-dwarf=false'
