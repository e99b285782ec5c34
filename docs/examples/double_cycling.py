"""Double cycling, as a penalty for not pairing.

A crane that loads one stack while it discharges the next never swings empty. The tasks' work is
given at that best pace, so a load move takes longer unless it is paired with a discharge move.
"""

import qcsp
from qcsp import Crane, Instance, Quay, Task, Vessel

EMPTY_SWING = 1  # made up: the extra time for each load move that is not paired


def operation_of(instance, job):
    _, task = instance.tasks[instance.task_index[job.vessel, job.task]]
    return task.operation


@qcsp.register("timing", "double-cycling")
def double_cycling(instance, job, previous):
    """Load moves pair up with the discharge moves that the crane has just done in that hatch."""
    if operation_of(instance, job) != "load":
        return 0, 0
    paired = 0
    if previous and operation_of(instance, previous) == "discharge":
        is_same_hatch = (previous.vessel, previous.bay) == (job.vessel, job.bay)
        paired = min(job.moves, previous.moves) if is_same_hatch else 0
    return 0, EMPTY_SWING * (job.moves - paired)


if __name__ == "__main__":
    tasks = []
    for bay in 1, 3, 5:
        for stack, (off, on) in enumerate([(6, 2), (2, 6), (4, 4)]):
            name = f"{bay}.{stack}"
            tasks.append(Task(f"off {name}", bay, 2 * off, moves=off, operation="discharge"))
            tasks.append(Task(f"on {name}", bay, on, after=[f"off {name}"], operation="load"))
    quay = Instance(Quay(5), [Crane("QC1", 1), Crane("QC2", 5)], [Vessel("V", 1, tasks)])
    unaware = qcsp.decode(quay, qcsp.solve(quay, evaluations=5000), timing=["double-cycling"])
    plan = qcsp.solve(quay, timing=["double-cycling"], evaluations=5000)
    for each in unaware, plan:
        print(each, "swings empty for", sum(job.extra for job in each.jobs))
