"""Lower bounds that hold for all legal plans.

`lower_bound` is quick, and every run has it. `stronger_bound` takes time.

| Module | What it holds |
|---|---|
| `workload` | The least time that work can take, which all bounds start from |
| `combinatorial` | The quick bound |
| `strengthening` | The stronger bound, which chooses between the two relaxations below |
| `flow_network`, `lagrangian`, `branch_and_bound` | For a short span: cranes flow through bays |
| `time_buckets` | For days or weeks: vessels share the cranes' time |
"""

from qcsp.bounds.combinatorial import lower_bound
from qcsp.bounds.strengthening import stronger_bound

__all__ = ["lower_bound", "stronger_bound"]
