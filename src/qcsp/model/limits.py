"""The largest instance accepted. Within these limits every time fits a 64-bit integer."""

MAX_BAYS = 2_000
MAX_CRANES = 128
MAX_TASKS = 20_000
MAX_VESSELS = MAX_TASKS
MAX_TIME = 10**9
MAX_MARGIN = 100
MAX_POSITION = 20_000  # of a crane or a rail end, either side of bay 0
