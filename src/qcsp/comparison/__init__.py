"""Experiments: run instances x contestants x seeds, store each run, and sum the runs up.

Start at `runner.compare`. It checks its arguments (`study`), lists the runs to make (`trials`), has
them made in worker processes (`pool`, `worker`), keeps them in a folder (`store`), and returns
their tables, tests and plots (`results`). `what_if` uses the same parts to compare instances.
"""
