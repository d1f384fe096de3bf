#!/bin/sh
# Installs the programs that the interop tests run against or, with the argument "lint" or "bench", what those need.
# With "debian" it installs only those of the first kind that Debian has.
# It needs Debian, and root or sudo if any is missing.
set -eu
cd "$(dirname "$0")/../.."

packages="dovecot-imapd ngircd irker inspircd atheme-services python3-grpcio python3-protobuf openssh-server chromium znc anope mailman3 prometheus-alertmanager curl prosody systemd pebble kgb-client libipc-run-perl subversion gcc libc6-dev"
[ "${1:-}" != lint ] || packages="flake8 mypy python3-typeshed"
[ "${1:-}" != bench ] || packages="redis-server mosquitto irker"
command -v npm >/dev/null || packages="$packages nodejs npm"

sudo=$([ "$(id -u)" = 0 ] || echo sudo)
missing=""
for package in $packages; do
	dpkg-query -W -f '${Status}' "$package" 2>/dev/null | grep -q 'ok installed' || missing="$missing $package"
done
if [ -n "$missing" ]; then
	$sudo apt-get update -qq
	# shellcheck disable=SC2086
	$sudo env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends $missing >/dev/null
fi

npm_options="--no-audit --no-fund --ignore-scripts --loglevel=error"
if ! cmp -s test/package-lock.json test/node_modules/.installed; then
	# shellcheck disable=SC2086
	(cd test && npm ci $npm_options)
	cp test/package-lock.json test/node_modules/.installed
fi

# Debian has no Gitea. It runs as another user, so it cannot live in the checkout.
if [ -z "${1:-}" ] && [ ! -x /opt/fbihub-gitea/bin/gitea ]; then
	micromamba=$(command -v micromamba) || { echo "Gitea comes from conda-forge: install micromamba first" >&2; exit 1; }
	$sudo "$micromamba" create -y -q -p /opt/fbihub-gitea -c conda-forge gitea=1.25
fi

# Nor has it Dendrite. The version is in the file's name, so that it is built once for each.
dendrite=v0.13.8
if [ -z "${1:-}" ]; then
	if [ ! -x "bin/tools/dendrite-$dendrite" ]; then
		rm -f bin/tools/dendrite
		# Its SQLite without cgo can stay locked for good after a client is killed. Optimizing it takes a minute.
		CGO_ENABLED=1 CGO_CFLAGS=-O0 GOBIN="$PWD/bin/tools" go install -trimpath "github.com/matrix-org/dendrite/cmd/dendrite@$dendrite"
		mv bin/tools/dendrite "bin/tools/dendrite-$dendrite"
	fi
	ln -sf "dendrite-$dendrite" bin/tools/dendrite
fi

# Only promtool is taken from its package, which would start a server. It has a package of its own from Debian 13 on.
if [ -z "${1:-}" ] && [ ! -x bin/tools/promtool ]; then
	[ -n "$missing" ] || $sudo apt-get update -qq
	unpacked=$(mktemp -d)
	(cd "$unpacked" && { apt-get download -qq promtool 2>/dev/null || apt-get download -qq prometheus; } && dpkg-deb -x ./*.deb .)
	install -D "$unpacked/usr/bin/promtool" bin/tools/promtool
	rm -rf "$unpacked"
fi

if [ -z "${1:-}" ]; then
	# The tests set up a new Node plugin offline, so its packages must be in npm's cache.
	scratch=$(mktemp -d)
	trap 'rm -rf "$scratch"' EXIT
	cp plugins/examples/node/package.json "$scratch"
	# shellcheck disable=SC2086
	npm install --prefix "$scratch" --prefer-offline $npm_options
fi
