"""The Celery application of a worker: `celery -A pipelines.distributed.worker worker`."""

import os
import sys

from dagster_celery.make_app import make_app
from dagster_celery.tasks import create_task

from pipelines.distributed.settings import broker_url, celery_settings
from schemas.errors import SettingsError

os.environ["FLUEBOOK_WORKERS"] = "1"  # Celery's processes cannot start their own, so `--concurrency` fills the cores.

try:
    arguments = {"broker": broker_url(), "backend": broker_url(), "config_source": celery_settings()}
except SettingsError as error:
    print(f"Error: {error}", file=sys.stderr)
    raise SystemExit(error.exit_status) from None
app = make_app(arguments)  # type: ignore[no-untyped-call]
execute_plan = create_task(app)  # type: ignore[no-untyped-call]
