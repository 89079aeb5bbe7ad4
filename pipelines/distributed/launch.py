"""Hands a fleet's stale sites to the workers, waits for them, and adds them up here."""

import logging
import os
import sys
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

import dagster as dg
from celery import Celery  # type: ignore[import-untyped]
from dagster_postgres import PostgresRunStorage
from dagster_postgres.utils import DagsterPostgresException
from kombu.exceptions import OperationalError
from redis import RedisError
from sqlalchemy.exc import SQLAlchemyError

from assets.fleet.dagster_asset import totals_asset
from assets.fleet.refresh import fleet_has_work
from assets.fleet.survey import Fleet
from assets.graph.dagster_assets import PERIOD_TAG
from assets.graph.scope import has_work
from pipelines.distributed.job import sites_job
from pipelines.distributed.settings import BROKER, broker_url, celery_settings
from pipelines.fleet import FleetRun, each_site, run_here, sites_to_run
from pipelines.runner import checked_state
from schemas.errors import DataError, FluebookError, Problem, SettingsError

WORKER_ANSWERS_WITHIN_S = 20
_QUIET = {"loggers": {"console": {"config": {"log_level": "CRITICAL"}}}}
_KEPT = "What the sites had finished is kept."


@contextmanager
def _shared_instance() -> Iterator[dg.DagsterInstance]:
    remedy = "Point it at a folder with a copy of deploy/dagster.yaml, or put deploy/cluster.py before the command."
    if not Path(os.environ.get("DAGSTER_HOME", ""), "dagster.yaml").is_file():
        raise SettingsError.of("DAGSTER_HOME holds no dagster.yaml", remedy)
    try:
        instance = dg.DagsterInstance.get()
        storage = instance.run_storage
    except dg.DagsterError as error:
        raise SettingsError.of(f"the dagster.yaml in DAGSTER_HOME cannot be used: {error}", remedy) from None
    with instance:
        if not isinstance(getattr(getattr(storage, "_storage", None), "run_storage", storage), PostgresRunStorage):
            raise SettingsError.of("the dagster.yaml in DAGSTER_HOME does not store in PostgreSQL", remedy)
        yield instance


@contextmanager
def _service_errors() -> Iterator[None]:
    logging.disable(logging.WARNING)  # each attempt to connect would print the same fault
    try:
        yield
    except (DagsterPostgresException, SQLAlchemyError, ImportError) as error:
        cause = error.__cause__ or error
        reason = str(getattr(cause, "orig", cause)).partition("\n")[0]
        remedy = f"Check the server, and that FLUEBOOK_POSTGRES starts with postgresql+psycopg2://. {_KEPT}"
        raise DataError.of(f"PostgreSQL cannot be used: {reason}", remedy) from None
    except (OperationalError, RedisError) as error:
        raise DataError.of(f"Redis cannot be used: {error}", f"Check the server and {BROKER}. {_KEPT}") from None
    except dg.DagsterExecutionInterruptedError:
        raise KeyboardInterrupt from None
    finally:
        logging.disable(logging.NOTSET)


def _refuse_without_workers() -> None:
    with Celery(broker=broker_url(), config_source=celery_settings()) as app:
        if not app.control.ping(timeout=WORKER_ANSWERS_WITHIN_S, limit=1):
            remedy = f"Start one with `celery -A pipelines.distributed.worker worker`, and the same {BROKER}."
            raise DataError.of("no worker answers", remedy)


def _failures(result: dg.ExecuteInProcessResult | dg.JobExecutionResult, step: str) -> list[Problem]:
    events = [event for event in result.all_events if event.step_key == step]
    if any(event.is_step_success for event in events):
        return []
    for failure in (event.step_failure_data for event in events if event.is_step_failure):
        if failure.user_failure_data and failure.user_failure_data.description:
            return [Problem(line, "") for line in failure.user_failure_data.description.splitlines()]
    remedy = f"Check that every worker sees this folder and has memory to spare, then run again. {_KEPT}"
    return [Problem(f"its step did not finish, in Dagster's run {result.run_id}", remedy)]


def _on_workers(
    instance: dg.DagsterInstance, folder: Path, sites: Mapping[str, str], period: str | None
) -> list[FluebookError]:
    _refuse_without_workers()
    print(f"Sites sent to the workers: {len(sites)}", file=sys.stderr, flush=True)
    # Named by its variable, so that a password in the address is not stored with the run.
    celery = {"broker": {"env": BROKER}, "backend": {"env": BROKER}, "config_source": celery_settings()}
    config, tags = _QUIET | {"execution": {"config": celery}}, {PERIOD_TAG: period} if period else {}
    warnings.filterwarnings("ignore", "Task name 'execute_plan' is already registered")  # Dagster does, for each step
    with dg.execute_job(sites_job(folder, sites), instance, run_config=config, tags=tags) as result:
        if any(event.is_engine_event and "termination signal" in (event.message or "") for event in result.all_events):
            raise KeyboardInterrupt
        problems = {name: _failures(result, f"{prefix}_refresh") for name, prefix in sites.items()}

    def judge(name: str) -> None:
        state = checked_state(folder / name, period)  # settings that the files contradict are only known by now
        if problems[name]:
            raise DataError(*problems[name])
        if has_work(state, period):
            remedy = "Run again if its files have changed. If not, give every worker the same versions as this machine."
            raise DataError.of("a worker has run it, but it is not up to date", remedy)

    return each_site("Checking sites", judge, sites)


def run_distributed(folder: Path, period: str | None = None) -> FleetRun:
    """Like `run_fleet`. The history goes to the Dagster instance in DAGSTER_HOME."""
    folder = folder.resolve()
    sites, stale = sites_to_run(folder, period), dict[str, str]()
    broker_url(), celery_settings()  # each refuses a wrong variable, before any work is done

    def sort(name: str) -> None:
        if has_work(checked_state(folder / name, period), period):
            stale[name] = sites[name]
        else:
            run_here(folder, name, sites[name], period)  # it makes nothing, and tells what the data still block

    with _service_errors(), _shared_instance() as instance:
        errors = each_site("Looking at sites", sort, sites)
        errors += _on_workers(instance, folder, stale, period) if stale else []
        fleet = Fleet(folder)
        if fleet_has_work(fleet):
            totals = totals_asset(folder)
            result = dg.materialize([totals], _QUIET, instance, raise_on_error=False)
            errors += [DataError(problem) for problem in _failures(result, totals.op.name)]
    return FleetRun(fleet, errors)
