"""Contracts: the `site.yaml` model, the stored tables, units and errors."""
