"""From a tag's rows to its time-weighted mean in each step, with its gaps filled."""
