"""The demo: a made-up platform-year with known true totals, and the faults of real data."""
