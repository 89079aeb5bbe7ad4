"""Finding a site's input files, and keeping a copy of each under its hash."""

import glob
import shutil
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from assets.store import atomic, digests
from assets.store.folder import Store
from schemas.errors import DataError

_NOT_INPUTS = ("store", "reports")


@dataclass(frozen=True)
class InputFile:
    name: str
    """As the pattern found it, relative to the site folder."""
    input: int
    """Which of the site's `inputs` names it."""
    sha256: str
    bytes: int


def matching(folder: Path, pattern: str) -> list[str]:
    """The files that a pattern names, in any letter case. Hidden files and Office's lock files are no inputs."""
    pattern = pattern.replace("\\", "/")
    if "[" not in pattern:
        folders, slash, name = pattern.rpartition("/")
        pattern = (
            folders + slash + "".join(f"[{c.lower()}{c.upper()}]" if c.isascii() and c.isalpha() else c for c in name)
        )
    found = map(Path, glob.glob(pattern, root_dir=folder, recursive=True))  # noqa: PTH207 (Path.glob takes no absolute pattern)
    return sorted(
        path.as_posix()
        for path in found
        if (folder / path).is_file()
        and path.parts[0] not in _NOT_INPUTS
        and not path.name.startswith("~$")
        and path != Path("site.yaml")
    )


def scan(store: Store, folder: Path, patterns: Sequence[str]) -> list[InputFile]:
    files = []
    for index, pattern in enumerate(patterns):
        for name in matching(folder, pattern):
            try:
                files.append(InputFile(name, index, store.digests.of(folder / name), (folder / name).stat().st_size))
            except OSError as error:
                remedy = "Check its permissions, and close any program that has it open."
                raise DataError.of(f"it cannot be read: {error.strerror}", remedy, name) from None
    return files


def keep_copy(store: Store, folder: Path, file: InputFile) -> None:
    if store.holds(store.raw(file.sha256), file.sha256):
        return
    with atomic.scratch_file(store.scratch) as written:
        shutil.copyfile(folder / file.name, written)
        if digests.of_file(written) != file.sha256:
            raise DataError.of("it changed while it was being read", "Run again once it is fully written.", file.name)
        atomic.move_into_place(written, store.raw(file.sha256))
