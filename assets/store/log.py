"""`store/log.jsonl`: who ran and issued what, and when. Lines are only added, each with the hash of the last."""

import getpass
import json
import os
import socket
from datetime import UTC, datetime

from filelock import FileLock

from assets.store import digests
from assets.store.folder import Store

_LONGEST_LINE_BYTES = 1_000_000


def user() -> str:
    try:
        return f"{getpass.getuser()}@{socket.gethostname()}"
    except (KeyError, OSError):
        return f"unknown@{socket.gethostname()}"


def append(store: Store, action: str, **details: object) -> None:
    store.create()
    with FileLock(store.root / "log.lock"), (store.root / "log.jsonl").open("a+b") as log:
        log.seek(max(log.tell() - _LONGEST_LINE_BYTES, 0))
        tail = log.read()
        previous = digests.of_bytes(tail.splitlines()[-1]) if tail else None
        entry = {"time": datetime.now(UTC).isoformat(timespec="seconds"), "user": user(), "action": action, **details}
        cut_short = tail and not tail.endswith(b"\n")
        log.write(b"\n" * bool(cut_short) + json.dumps(entry | {"previous": previous}).encode() + b"\n")
        log.flush()
        os.fsync(log.fileno())
