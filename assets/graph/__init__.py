"""A site's Dagster assets and checks. Only `dagster_assets`, `specs` and `events` import Dagster."""
