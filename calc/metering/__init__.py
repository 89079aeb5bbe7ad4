"""Mass flow from what a meter measures."""
