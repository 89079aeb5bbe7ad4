"""Readers of the files that users bring: historian exports, lab analyses and lists of events."""
