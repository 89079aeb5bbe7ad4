"""The job that Celery executes: one step for each site. Every worker builds it again from the shared folder."""

import uuid
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

import dagster as dg
from dagster._core.code_pointer import CustomPointer, ModuleCodePointer
from dagster._core.definitions.assets.job.asset_job import IMPLICIT_ASSET_JOB_NAME
from dagster._core.definitions.reconstruct import ReconstructableJob, ReconstructableRepository
from dagster_celery import celery_executor

from assets.graph.dagster_assets import site_assets
from pipelines.hooks import site_hooks
from schemas.errors import FluebookError
from schemas.load import load_site


def sites_definitions(folder: str, sites: list[list[str]], launch: str) -> dg.Definitions:
    """`sites` are pairs of name and prefix. A worker keeps a job until its arguments change, so `launch` is unique."""
    assets = []
    for name, prefix in sites:
        with suppress(FluebookError):  # settings that broke since the launch fail their own step only
            site_file = load_site(Path(folder, name))
            assets.append(site_assets(site_file, [prefix], site_hooks(site_file, [prefix])))
    return dg.Definitions(assets, executor=celery_executor)


def sites_job(folder: Path, sites: Mapping[str, str]) -> ReconstructableJob:
    """The implicit job, since no other may hold both months and years. `build_reconstructable_job` refuses that one."""
    arguments = [str(folder), [list(pair) for pair in sites.items()], uuid.uuid4().hex]
    pointer = CustomPointer(ModuleCodePointer(__name__, sites_definitions.__name__, None), arguments, [])
    return ReconstructableRepository(pointer).get_reconstructable_job(IMPLICIT_ASSET_JOB_NAME)
