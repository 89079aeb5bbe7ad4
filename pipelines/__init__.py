"""Definitions, jobs, schedules, sensors and the `fluebook` command."""
