#!/usr/bin/env bash
# Usage: scripts/release.sh VERSION FOLDER [OS/ARCH]...
# Builds an archive for each platform, and their checksums.
. scripts/common.sh
(($# >= 2)) || fail "usage: scripts/release.sh VERSION FOLDER [OS/ARCH]..."
version=$1 out=$(mkdir -p "$2" && cd "$2" && pwd)
shift 2
(($#)) || set -- linux/amd64 linux/arm64 darwin/amd64 darwin/arm64 windows/amd64

for platform; do
	os=${platform%/*} arch=${platform#*/}
	name=swingup-$version-$os-$arch
	mkdir "$work/$name"
	GOOS=$os GOARCH=$arch go build -trimpath -ldflags "-s -w -X main.version=$version" -o "$work/$name/" ./cmd/swingup
	cp -r README.md LICENSE docs examples "$work/$name/"
	if [[ $os == windows ]]; then
		(cd "$work" && zip -qr - "$name") >"$out/$name.zip"
	else
		tar -C "$work" -czf "$out/$name.tar.gz" "$name"
	fi
done
(cd "$out" && sha256sum "swingup-$version"-* >SHA256SUMS && cat SHA256SUMS)
