# Dagster's instance for distributed runs. Copy it into the folder that DAGSTER_HOME names, which every worker must see.
storage:
  postgres:
    # Like postgresql+psycopg2://USER@HOST:PORT/DATABASE. A password goes in PGPASSWORD or ~/.pgpass.
    postgres_url: {env: FLUEBOOK_POSTGRES}
compute_logs: {module: dagster._core.storage.noop_compute_log_manager, class: NoOpComputeLogManager}
telemetry: {enabled: false}
nux: {enabled: false}
