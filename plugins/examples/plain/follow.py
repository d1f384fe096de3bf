"""Prints each commit, and resumes where it stopped. Usage: follow.py HOST PORT"""
import json
import pathlib
import socket
import sys

saved = pathlib.Path("follow.json")
place: dict[str, object] = json.loads(saved.read_text()) if saved.exists() else {"last": 0}
hub = socket.create_connection((sys.argv[1], int(sys.argv[2]))).makefile("rw", encoding="utf-8")
print(json.dumps({"action": "subscribe", "channels": ["#commits"], **place}), file=hub, flush=True)
for packet in map(json.loads, hub):
    if packet["action"] == "error":
        print(packet["message"], file=sys.stderr)
    elif packet["action"] == "subscribe" and "epoch" in packet:
        place = {"epoch": packet["epoch"], "since": packet["since"]}
    elif packet["action"] == "publish":
        for commit in packet["data"]:
            print(packet["seq"], commit.get("project"), json.dumps(commit.get("message")), flush=True)
        place["since"] = packet["seq"]
    saved.with_suffix(".new").write_text(json.dumps(place))
    saved.with_suffix(".new").replace(saved)
