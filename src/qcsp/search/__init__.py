"""Simulated annealing in compiled code: the engine of `memetic` and of the local search.

| To read about | See |
|---|---|
| The whole, from the top | `annealer` shares out a run, a `chain` cools, `metropolis` takes steps |
| Moves | `routes` is what they edit; then `moves`, `reshare` and `move_set` |
| What annealing follows | `surrogate`, and `objective_fit` for users' objectives |
| Long plans, and decks and holds | `long_plan` and `excerpt` |
| Wide quays | `wide_quay` |
| One vessel with whole tasks | `lattice` and `beam` |
"""
