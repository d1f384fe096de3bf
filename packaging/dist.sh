#!/usr/bin/env bash
# Builds packages into dist/, for `make dist`.
# Usage: dist.sh "FORMAT..." OS/ARCH...    where a format is archive or deb
set -euo pipefail
cd "$(dirname "$0")/.."
umask 022

formats=" $1 "
shift
VERSION=${VERSION:-$(git describe --tags --match 'v[0-9]*' 2>/dev/null || echo v0.0.0-devel)}
export VERSION=${VERSION#v}
dist=${DIST:-dist}
mkdir -p "$dist"
dist=$(cd "$dist" && pwd)
stage=$(mktemp -d)
trap 'rm -rf "$stage"' EXIT
export STAGE=$stage

# Builds once for each platform. packaging/test.sh installs with the same compiler flags, to share the build cache.
build() {
	[ -d "$stage/$1/$2" ] || CGO_ENABLED=0 GOOS=$1 GOARCH=$2 go build -trimpath -o "$stage/$1/$2/" \
		-ldflags "-s -w -X github.com/fbihub/fbihub/hub/internal/cli.release=v$VERSION" ./cmd/fbihub
}

build "$(go env GOHOSTOS)" "$(go env GOHOSTARCH)"
native=$stage/$(go env GOHOSTOS)/$(go env GOHOSTARCH)/fbihub
mkdir -p "$stage/common/completions"
cp -R README.md docs packaging/prometheus/alerts.yml "$stage/common"
"$native" manual >"$stage/common/fbihub.1"
gzip -9nc "$stage/common/fbihub.1" >"$stage/fbihub.1.gz"
for shell in bash zsh fish powershell; do
	"$native" completion $shell >"$stage/common/completions/fbihub.${shell/powershell/ps1}"
done

made=()
for platform; do
	os=${platform%/*} arch=${platform#*/}
	build "$os" "$arch"
	if [[ $formats = *" archive "* ]]; then
		name=fbihub_${VERSION}_${os}_$arch
		cp -R "$stage/common" "$stage/$name"
		cp "$stage/$platform"/fbihub* "$stage/$name"
		if [ "$os" = windows ]; then
			rm -f "$dist/$name.zip"
			(cd "$stage" && zip -qr "$dist/$name.zip" "$name")
			made+=("$name.zip")
		else
			tar -czf "$dist/$name.tar.gz" --owner=0 --group=0 -C "$stage" "$name"
			made+=("$name.tar.gz")
		fi
	fi
	if [[ $formats = *" deb "* && $os = linux ]]; then
		ARCH=$arch bin/tools/nfpm package --config packaging/deb/nfpm.yaml --target "$dist/fbihub_${VERSION}_$arch.deb"
		made+=("fbihub_${VERSION}_$arch.deb")
	fi
done
cd "$dist"
sha256sum "${made[@]:?nothing was built}" | tee SHA256SUMS
