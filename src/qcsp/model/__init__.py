"""Instances, plans and their rules. Nothing here knows of pymoo, numba or files."""

from qcsp.model.errors import InputError
from qcsp.model.front import Front
from qcsp.model.instance import Instance, Task, Vessel
from qcsp.model.objectives import DEFAULT_WEIGHTS, OBJECTIVES
from qcsp.model.plan import Berth, Job, Plan, Search
from qcsp.model.quay import Crane, Quay, Shift, TimeOff

__all__ = [
    "DEFAULT_WEIGHTS",
    "OBJECTIVES",
    "Berth",
    "Crane",
    "Front",
    "InputError",
    "Instance",
    "Job",
    "Plan",
    "Quay",
    "Search",
    "Shift",
    "Task",
    "TimeOff",
    "Vessel",
]
