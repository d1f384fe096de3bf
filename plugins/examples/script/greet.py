"""Answers `greet [NAME...]` for the script plugin. See docs/write/scripts.md."""
import json
import sys

asked: dict[str, object] = json.load(sys.stdin)
names: list[str] = sys.argv[1:] or ["everyone"]
print(f"{asked['sender']} greets {' and '.join(names)} in {asked['channel']}")
