"""A site's own Dagster instance, in `store/dagster`. It holds history only, and names no path, so it can be moved."""

import shutil
from pathlib import Path

import dagster as dg
from filelock import FileLock

from assets.store import atomic
from assets.store.folder import Store

SETTINGS = """\
telemetry: {enabled: false}
compute_logs: {module: dagster._core.storage.noop_compute_log_manager, class: NoOpComputeLogManager}
"""


def instance_home(store: Store) -> Path:
    """Made aside and moved into place, since Dagster cannot open databases that a killed run left half made."""
    home = store.root / "dagster"
    if not (home / "dagster.yaml").exists():
        store.create()
        with FileLock(store.root / "dagster.lock"):
            if not (home / "dagster.yaml").exists():
                aside = store.root / f".dagster{atomic.PARTIAL_SUFFIX}"
                for remains in (aside, home):
                    shutil.rmtree(remains, ignore_errors=True)
                atomic.write_bytes(aside / "dagster.yaml", SETTINGS.encode())
                with dg.DagsterInstance.from_config(str(aside)) as instance:
                    instance.get_runs_count()
                aside.rename(home)
    return home


def open_instance(store: Store) -> dg.DagsterInstance:
    return dg.DagsterInstance.from_config(str(instance_home(store)))
