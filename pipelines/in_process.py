"""Runs a site's assets in this process, and records the run in the site's Dagster instance."""

import sqlite3
import uuid

import dagster as dg
from sqlalchemy.exc import SQLAlchemyError

from assets.graph.dagster_assets import PERIOD_TAG, RunFailure, site_assets
from assets.stages.state import SiteState
from pipelines.hooks import site_hooks
from pipelines.instance import COMMAND_TAG, alive, fail_dead_runs, open_instance
from schemas.errors import DataError, FluebookError

_QUIET = {"loggers": {"console": {"config": {"log_level": "CRITICAL"}}}}


def _history_error(state: SiteState, cause: object) -> DataError:
    remedy = "Check the disk's free space. If that is not it, delete this folder: it holds no results."
    return DataError.of(f"the run could not be recorded: {cause}", remedy, str(state.store.root / "dagster"))


def materialize(state: SiteState, period: str | None) -> list[FluebookError]:
    """One run of all the assets. Returns what failed."""
    raised: list[BaseException | None] = []

    @dg.failure_hook
    def keep_error(context: dg.HookContext) -> None:
        raised.append(context.op_exception)

    assets = site_assets(state.site_file, hooks={keep_error, *site_hooks(state.site_file)})
    job = dg.Definitions([assets]).resolve_implicit_global_asset_job_def()
    tags = {COMMAND_TAG: "run", "dagster/max_retries": "0"} | ({PERIOD_TAG: period} if period else {})
    run_id = str(uuid.uuid4())
    try:
        with open_instance(state.store) as instance, alive(state.store, run_id):
            fail_dead_runs(state.store, instance)
            result = job.execute_in_process(_QUIET, instance, raise_on_error=False, run_id=run_id, tags=tags)
        if raised and raised[0]:
            raise raised[0]
    except RunFailure as failure:
        return failure.errors
    except (SQLAlchemyError, sqlite3.Error) as error:
        raise _history_error(state, getattr(error, "orig", error)) from None
    except dg.DagsterExecutionInterruptedError:
        raise KeyboardInterrupt from None
    if result.success:
        return []
    if result.dagster_run.tags.get("dagster/failure_reason") == "UNEXPECTED_TERMINATION":
        raise KeyboardInterrupt
    raise _history_error(state, result.get_run_failure_event().message)
