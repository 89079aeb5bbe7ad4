"""A folder of sites, added up. Only `dagster_asset` imports Dagster."""
