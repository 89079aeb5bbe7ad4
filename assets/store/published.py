"""The published results, read without the warehouse and without a heavy import, so that `results` answers at once."""

from collections.abc import Collection
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from assets.store import digests
from assets.store.database import connection, parquet_files
from assets.store.files import scan
from assets.store.folder import Store
from schemas.errors import DataError, SettingsError

WAREHOUSE = "warehouse"


@dataclass(frozen=True)
class Published:
    name: str
    rows: list[dict[str, Any]]
    """Of the `results` table: each year's months, then the year."""
    status: dict[str, str]
    """By period: complete, provisional or incomplete."""
    warnings: list[str]


def published_results(folder: Path, periods: Collection[str] | None = None) -> Published:
    folder = folder.parent if folder.name == "site.yaml" else folder
    if not (folder / "site.yaml").is_file():
        raise SettingsError.of("it holds no site.yaml", "Name a site's folder.", str(folder))
    store = Store(folder)
    manifest = store.listed(WAREHOUSE)
    if manifest is None:
        raise DataError.of("the site has no results yet", "Make them with `fluebook run`.", str(folder))
    facts = manifest.facts
    status = {period: one for period, one in facts["status"].items() if periods is None or period in periods}
    stored = [table for period, table in manifest.tables.items() if period in status]
    if not all(store.holds(store.path(table), table.sha256) for table in stored):
        raise DataError.of("the stored results are damaged", "Rebuild them with `fluebook run`.", str(store.root))
    rows: list[dict[str, Any]] = []
    if stored:
        with connection() as database:
            found = database.execute(f"FROM {parquet_files(map(store.path, stored))}")
            names = [column[0] for column in found.description]
            rows = [dict(zip(names, row, strict=True)) for row in found.fetchall()]

    warnings = [] if status else ["There are no results for this period."]
    files = [asdict(file) for file in scan(store, folder, facts["patterns"])]
    if files != facts["files"] or digests.of_file(folder / "site.yaml") != facts["site_sha256"]:
        warnings.append("site.yaml or the input files have changed since these results were made. Run `fluebook run`.")
    if stale := [period for period in facts["stale"] if periods is None or period in periods]:
        warnings.append(f"These periods are not up to date: {', '.join(stale)}. Run `fluebook run`.")
    for kind, text in (
        ("incomplete", "The data block some figures of"),
        ("provisional", "The readings do not reach the end of"),
    ):
        if found_periods := [period for period, one in status.items() if one == kind]:
            warnings.append(f"{text} {', '.join(found_periods)}.")
    return Published(facts["name"], rows, status, warnings)
