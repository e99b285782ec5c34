"""Plan a quay that keeps changing: window by window, and again from a moment on.

`replan` first works out the `situation`, which is what has happened so far. Three things shape it:
`breakdowns`, a `tally` of the moves that were really done, and the `record` that protects the past
from later changes to the instance. The plan is then `cut` at the present moment, and the work that
is `remaining` is searched as a smaller problem, which the `ledger` makes. `windows` uses the same
cut and ledger to plan a long instance piece by piece.
"""
