"""Physics and uncertainty: arrays in, arrays out. No files, clock, database or Dagster."""
