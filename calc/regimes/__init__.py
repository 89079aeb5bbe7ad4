"""The arithmetic of the reporting regimes."""
