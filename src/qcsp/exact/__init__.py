"""The exact algorithms `milp` and `cpsat`, and the export of the MILP.

`entry` has their ways in, and loads without OR-Tools. `proofs` leads a run, for one plan or for a
front, and `solvers` runs CP-SAT or SCIP on one model. There are two models, `pairwise` and
`time_indexed`, which share what is in `variables`. `size_limits` refuses what they cannot take.
"""
