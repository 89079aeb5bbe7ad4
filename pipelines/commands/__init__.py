"""One module for each `fluebook` command. They import what is heavy only when they run."""
