#!/usr/bin/env bash
# Serves a config, delivers a push and reads it back.
# Usage: main-job.sh BINARY CONFIG
set -euo pipefail

fbihub=("$1" --config "$2")
"${fbihub[@]}" check
"${fbihub[@]}" serve >/dev/null &
hub=$!
trap 'kill $hub 2>/dev/null && wait $hub' EXIT

until [[ $("${fbihub[@]}" status --json 2>/dev/null) = *'"ready":true'* ]]; do
	if ! kill -0 $hub || ((SECONDS > 60)); then
		echo "the hub did not get ready" >&2
		exit 1
	fi
	sleep 0.1
done
"${fbihub[@]}" hook send
timeout 60 "${fbihub[@]}" sub '#commits' --since 0 --count 1 --text | grep '^#commits 1  \['

trap - EXIT
kill $hub
wait $hub
