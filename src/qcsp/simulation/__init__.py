"""Play a plan with uncertain work and a limited fleet of vehicles, and search for such days.

`monte_carlo` judges a plan, and `robust_search` looks for one. Both turn the jobs into a
`precedence_graph` of who waits for whom, and have the `engine` play it under `scenarios` that are
drawn from the `conditions`.
"""
