#!/usr/bin/env bash
# Installs the .deb, and then `go install`s from a local git URL, and does the main job with each, outside the checkout.
# It needs Debian, and root or sudo.
set -euo pipefail
cd "$(dirname "$0")/.."

fail() {
	echo "packaging/test.sh: $*" >&2
	exit 1
}
as_root() { if [ "$(id -u)" = 0 ]; then "$@"; else sudo "$@"; fi; }

# The test ends with a purge, which must not meet a real hub.
if dpkg -s fbihub >/dev/null 2>&1 || [ -e /etc/fbihub ] || [ -e /var/lib/fbihub ] || getent passwd fbihub >/dev/null; then
	fail "this machine has an fbihub package, user or data of its own"
fi

checkout=$PWD
module=$(go list -m)
scratch=$(mktemp -d)
chmod 755 "$scratch"
hub=""
clean_up() {
	[ -z "$hub" ] || as_root kill "$hub" || true
	if getent passwd fbihub >/dev/null; then
		as_root dpkg --purge fbihub >/dev/null 2>&1 || true
		as_root userdel fbihub || true
	fi
	rm -rf "$scratch"
}
trap clean_up EXIT
install -m 755 packaging/main-job.sh "$scratch"

echo "== the .deb"
VERSION=0.0.1 DIST=$scratch packaging/dist.sh deb "linux/$(go env GOHOSTARCH)"
cd "$scratch"
# Slim images tell dpkg to leave out manuals.
as_root dpkg --path-include='/usr/share/*' --install fbihub_*.deb
test -s /usr/share/fbihub/alerts.yml
[ "$(/usr/bin/fbihub version)" = "fbihub v0.0.1" ] || fail "the package has the wrong version"
[[ $(zcat /usr/share/man/man1/fbihub.1.gz) = *"fbihub hook send"* ]] || fail "the man page lacks a command"
bash -n /usr/share/bash-completion/completions/fbihub
[ "$(as_root stat -c '%U:%G %a' /etc/fbihub/config.toml)" = "root:fbihub 640" ] || fail "the config is open to others"
if command -v systemd-analyze >/dev/null; then
	systemd-analyze verify --man=no /usr/lib/systemd/system/fbihub.{service,socket}
fi
as_root sed -i -E 's/^(address = "127.0.0.1):[0-9]+/\1:0/' /etc/fbihub/config.toml
as_service() { as_root setpriv --reuid fbihub --regid fbihub --init-groups --reset-env --no-new-privs "$@"; }
as_service ./main-job.sh /usr/bin/fbihub /etc/fbihub/config.toml

echo "== an upgrade under a running hub"
# The config uses a variable that dpkg does not have.
# shellcheck disable=SC2016
as_root sed -i 's|^data_dir = .*|data_dir = "${DATA}"|' /etc/fbihub/config.toml
# shellcheck disable=SC2016
as_service env DATA=/var/lib/fbihub sh -c 'echo $$; exec /usr/bin/fbihub serve --config /etc/fbihub/config.toml' >hub.log 2>&1 &
SECONDS=0
until grep -qs 'fbihub is running' hub.log; do
	((SECONDS < 60)) || fail "the hub did not start: $(cat hub.log)"
	sleep 0.1
done
hub=$(head -n 1 hub.log)
as_root dpkg --install fbihub_*.deb
grep -q 'msg=running' hub.log || fail "the upgrade did not restart the hub: $(cat hub.log)"
[ "$(as_service readlink "/proc/$hub/exe")" = /usr/bin/fbihub ] || fail "the hub's process does not run the new file"
as_root kill "$hub"
hub=""
wait $!
as_root dpkg --purge fbihub
for path in /usr/bin/fbihub /etc/fbihub /var/lib/fbihub; do
	[ ! -e $path ] || fail "the purge left $path"
done

echo "== go install"
# A repository of its own holds the work tree as it is, and can have a tag.
git init -q repository
git -C "$checkout" ls-files -z --cached --others --exclude-standard |
	tar -c -C "$checkout" --null --ignore-failed-read -T - | tar -x -C repository
git -C repository add -A
git -C repository -c user.name=test -c user.email=test@example.org -c commit.gpgSign=false commit -qm test
git -C repository update-ref refs/tags/v0.0.2 HEAD
# This fetches what go.mod files the module cache lacks.
go -C "$checkout" mod graph >/dev/null
# A module cache of its own keeps the made-up version out of the real one. That one serves the dependencies, which were
# checked against go.sum on their way in. With -trimpath, they are in the build cache already.
env GOPROXY="file://$(go env GOMODCACHE)/cache/download" GOMODCACHE="$scratch/modules" GOSUMDB=off GOPRIVATE="$module" \
	GIT_CONFIG_COUNT=1 GIT_CONFIG_KEY_0="url.file://$scratch/repository.insteadOf" GIT_CONFIG_VALUE_0="https://$module" \
	GIT_ALLOW_PROTOCOL=file GOTOOLCHAIN=local GOBIN="$scratch/bin" CGO_ENABLED=0 \
	"$(go -C "$checkout" env GOROOT)/bin/go" install -trimpath -modcacherw "$module/cmd/fbihub@v0.0.2" 2>install.log ||
	fail "$(cat install.log)"
[ "$(bin/fbihub version)" = "fbihub v0.0.2" ] || fail "go install gave the wrong version"
bin/fbihub init --forge github --http 127.0.0.1:0 --fbi 127.0.0.1:0 >/dev/null
./main-job.sh bin/fbihub config.toml
echo "ok: both installs did the main job"
