"""Flares: the gas from its molar mass, combustion efficiency, the virtual meter and flaring events."""
