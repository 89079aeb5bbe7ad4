"""Which sites a fleet's folder holds, and what they are called."""

import os
import re
from collections import Counter
from dataclasses import replace
from pathlib import Path

from assets.store import digests
from schemas.errors import FluebookError, Problem, SettingsError

FLEET = "fleet"
"""The `source` of the whole fleet's results. That of a site's own rows is `<folder>/<source>`."""
_OWN_FOLDERS = ("store", "reports")


def _is_site(path: Path) -> bool:
    """Also one that has lost its `site.yaml`, its mount or its permissions, which must not drop out of a total."""
    try:
        is_dangling = path.is_symlink() and not path.exists()
        return is_dangling or os.path.lexists(path / "site.yaml") or (path / "store" / "raw").exists()
    except PermissionError:
        return path.name != "lost+found"


def _entries(folder: Path) -> list[Path]:
    return sorted(path for path in folder.iterdir() if not path.name.startswith("."))


def is_fleet(folder: Path) -> bool:
    return os.path.isdir(folder) and not _is_site(folder) and any(map(_is_site, _entries(folder)))  # noqa: PTH112


def site_folders(fleet: Path) -> dict[str, Path]:
    """By the folder's name, which is the site's name in the fleet."""
    folders = {path.name: path for path in _entries(fleet) if _is_site(path)}
    first_names: dict[str, str] = {}
    for name, path in folders.items():
        if name.lower() in _OWN_FOLDERS:
            raise SettingsError.of(f"the fleet needs the name '{name}' for itself", "Rename the site.", str(path))
        if (first := first_names.setdefault(os.path.realpath(path), name)) != name:
            cause = f"it is the same folder as '{first}', and would be counted twice"
            raise SettingsError.of(cause, "Remove one of them.", str(path))
    return folders


def other_folders(fleet: Path) -> list[str]:
    """Those that are not counted."""
    return [
        path.name for path in _entries(fleet) if not _is_site(path) and path.is_dir() and path.name not in _OWN_FOLDERS
    ]


def prefixes(fleet: Path) -> dict[str, str]:
    """What goes before each site's names in Dagster, which allows only letters, digits and `_`."""
    plain = {name: re.sub(r"[^A-Za-z0-9]", "_", name) for name in site_folders(fleet)}
    counts = Counter(plain.values())
    return {
        name: one if counts[one] == 1 or one == name else f"{one}_{digests.of_data(name)[:6]}"
        for name, one in plain.items()
    }


def in_site(name: str, error: FluebookError) -> FluebookError:
    """The same error, in which each problem says which site it is in."""

    def placed(problem: Problem) -> Problem:
        return replace(problem, file=str(Path(name, problem.file or "")))

    return (SettingsError if isinstance(error, SettingsError) else FluebookError)(*map(placed, error.problems))


def worst(errors: list[FluebookError]) -> FluebookError:
    """All their problems, with the highest of their exit statuses."""
    kind = type(max(errors, key=lambda error: error.exit_status))
    return kind(*dict.fromkeys(problem for error in errors for problem in error.problems))
