"""SHA-256 of files, of plain data, and of Fluebook's own code."""

import hashlib
import json
import time
from contextlib import suppress
from functools import cache
from importlib import metadata
from pathlib import Path

from assets.store import atomic

REMEMBERED_FROM_BYTES = 2_000_000
SETTLED_AFTER_NS = 2_000_000_000
"""Some file systems keep times to two seconds, so a younger file could change again unnoticed."""

NUMERICAL_LIBRARIES = ("numpy", "scipy", "pandas", "pyarrow", "duckdb", "CoolProp", "python-calamine", "xlrd", "tzdata")
OTHER_LIBRARIES = ("dagster", "pandera", "pydantic", "weasyprint", "matplotlib", "XlsxWriter")
CALCULATING_PACKAGES = ("calc", "schemas", "assets")


def of_file(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def of_bytes(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def of_data(*data: object) -> str:
    return of_bytes(json.dumps(data, sort_keys=True).encode())


@cache
def versions() -> dict[str, str]:
    return {name: metadata.version(name) for name in ("fluebook", *NUMERICAL_LIBRARIES, *OTHER_LIBRARIES)}


@cache
def of_code(packages: tuple[str, ...] = CALCULATING_PACKAGES) -> str:
    """The source of these packages, and the versions of the libraries that could move a figure."""
    root = Path(__file__).resolve().parents[2]
    files = [
        path
        for package in packages
        for path in (root / package).rglob("*.*")
        if path.suffix in (".py", ".html", ".css")
    ]
    sources = {path.relative_to(root).as_posix(): of_bytes(path.read_bytes().replace(b"\r\n", b"\n")) for path in files}
    return of_data(sources, [versions()[name] for name in NUMERICAL_LIBRARIES])


class FileDigests:
    """Remembers the digests of large files for as long as their size, inode and both times stay the same."""

    def __init__(self, memory: Path) -> None:
        self._memory = memory
        self._known: dict[str, list[object]] = {}
        self._changed = False
        with suppress(OSError, ValueError):
            self._known = dict(json.loads(memory.read_bytes()))

    def of(self, path: Path) -> str:
        status = path.stat()
        signature: list[object] = [status.st_size, status.st_ino, status.st_mtime_ns, status.st_ctime_ns]
        known = self._known.get(str(path), [])
        if known[:-1] == signature:
            return str(known[-1])
        digest = of_file(path)
        if status.st_size >= REMEMBERED_FROM_BYTES and time.time_ns() - status.st_ctime_ns > SETTLED_AFTER_NS:
            self._known[str(path)], self._changed = [*signature, digest], True
        return digest

    def save(self) -> None:
        if self._changed and self._memory.parent.is_dir():
            with suppress(OSError):  # it only saves time
                present = {path: known for path, known in dict(self._known).items() if Path(path).exists()}
                atomic.write_bytes(self._memory, json.dumps(present).encode())
            self._changed = False
