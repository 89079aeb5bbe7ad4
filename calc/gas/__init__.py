"""Properties of a gas from its composition."""
