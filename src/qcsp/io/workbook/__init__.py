"""Instances and plans in a planner's tables.

`read` wires the reading of an instance. `find_sheets` finds its tables, whose columns `schema`
lists. `calls` groups the rows by call, and `vessels` puts each together from `call_times`,
`berths`, `workloads` and `tasks`. `quay` adds `cranes` and `shifts`. `read_back` reviews it all.
"""
