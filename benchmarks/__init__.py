"""Timings, as ratios within one run. Each public module is a section with a `run()`."""
