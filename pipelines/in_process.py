"""Runs a site's assets in this process, and records the run in the site's Dagster instance."""

import dagster as dg

from assets.graph.dagster_assets import PERIOD_TAG, RunFailure, site_assets
from assets.stages.state import SiteState
from pipelines.instance import open_instance
from schemas.errors import FluebookError


def materialize(state: SiteState, period: str | None) -> list[FluebookError]:
    job = dg.Definitions([site_assets(state.site_file)]).resolve_implicit_global_asset_job_def()
    quiet = {"loggers": {"console": {"config": {"log_level": "CRITICAL"}}}}
    with open_instance(state.store) as instance:
        try:
            job.execute_in_process(quiet, instance, tags={PERIOD_TAG: period} if period else {})
        except RunFailure as failure:
            return failure.errors
    return []
