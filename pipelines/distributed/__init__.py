"""A fleet's sites on Celery workers, through Dagster's own executor. It needs the extra `fluebook[distributed]`."""
