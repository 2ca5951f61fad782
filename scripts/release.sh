#!/usr/bin/env bash
# Usage: scripts/release.sh VERSION FOLDER [OS/ARCH]...
# Builds an archive and a Python wheel for each platform, and their checksums. The wheels need python3-hatchling.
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
	(cd python && SWINGUP_VERSION=$version SWINGUP_PLATFORM=$platform SWINGUP_BINARY=$(echo "$work/$name"/swingup*) \
		python3 -B -m hatchling build --target wheel --directory "$work/wheels" >/dev/null)
	wheel=$(basename "$work"/wheels/*.whl)
	mv "$work/wheels/$wheel" "$out/"
done
(cd "$out" && sha256sum "swingup-$version"-* "${wheel%%-py3-*}"-py3-*.whl >SHA256SUMS && cat SHA256SUMS)
