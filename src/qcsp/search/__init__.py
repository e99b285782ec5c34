"""Simulated annealing in compiled code: the engine of the local search and of `memetic`.

There are three neighbourhoods, from coarse to fine. `blocks` gives each vessel a block of
cranes, `lattice` shares out one sweep, and `annealing` edits any job list.
"""
