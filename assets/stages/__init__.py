"""What each asset does, without Dagster: decide what is stale, make it, and store it."""
