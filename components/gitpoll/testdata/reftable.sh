#!/bin/sh
# Writes reftable/ and reftable.txt, git's own reading of it. Needs git 2.46 or later.
set -eu
here=$(cd "$(dirname "$0")" && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"
export GIT_TEST_REFTABLE_AUTOCOMPACTION=false GIT_CONFIG_GLOBAL=/dev/null
git init -q -b main --ref-format=reftable
git config user.name Ada
git config user.email ada@git.test
git config reftable.blockSize 512
git commit -q --allow-empty -m one
for number in $(seq 40); do git branch "topic/$number"; done
git branch "$(printf '%0150d' 1)"
git tag -am first v1
git symbolic-ref refs/heads/alias refs/heads/main
git pack-refs
git commit -q --allow-empty -m two
git branch -qd topic/7
rm -rf "$here/reftable"
cp -r .git/reftable "$here/reftable"
git show-ref | grep -v alias >"$here/reftable.txt"
