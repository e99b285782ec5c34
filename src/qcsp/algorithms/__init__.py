"""The algorithms that `solve` and `front` know by name.

`genetic` has the paper's GA, NSGA-II and their kin, which `pymoo_driver` runs. `memetic` is the
default search. `base` finds an algorithm by name and checks its settings.
"""
