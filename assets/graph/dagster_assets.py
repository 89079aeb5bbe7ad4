"""A site's assets, as one Dagster step that can make any selection of them."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import dagster as dg

from assets.graph.refresh import Refresh
from assets.graph.specs import asset_specs
from assets.stages.state import MONTHS, SiteState
from assets.store import log
from assets.store.folder import WHOLE_SITE, Store
from schemas.errors import FluebookError
from schemas.load import SiteFile, load_site

PERIOD_TAG = "fluebook/period"


class RunFailure(dg.Failure):
    def __init__(self, errors: list[FluebookError]) -> None:
        super().__init__("\n".join(map(str, errors)), allow_retries=False)
        self.errors = errors


def site_assets(site_file: SiteFile, prefix: Sequence[str] = ()) -> dg.AssetsDefinition:
    folder: Path = site_file.folder
    newest = max(Store(folder).keys(MONTHS), default=None)

    @dg.multi_asset(
        name="_".join([*prefix, "refresh"]),
        specs=asset_specs(site_file.site, newest, prefix),
        can_subset=True,
        backfill_policy=dg.BackfillPolicy.single_run(),
    )
    def refresh(context: dg.AssetExecutionContext) -> Iterator[dg.AssetMaterialization]:
        period = context.run.tags.get(PERIOD_TAG)
        wanted = {key.path[-1] for key in context.selected_asset_keys}
        work = Refresh(SiteState.scanned(load_site(folder)), period, wanted)
        try:
            for done in work:
                for key in done.made:
                    yield dg.AssetMaterialization([*prefix, done.asset], partition=None if key == WHOLE_SITE else key)
        except FluebookError as error:
            raise RunFailure([error]) from None
        log.append(work.state.store, "run", period=period)
        if work.errors:
            raise RunFailure(work.errors)

    return refresh
