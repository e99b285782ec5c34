"""A crane needs time to change its spreader between 20 and 40 feet: a compiled timing rule."""

import numpy as np

import qcsp
from qcsp import Crane, Instance, Quay, Task, Vessel

CHANGE_TIME = 4  # made up


def box_sizes(instance):
    return np.array([task.data["feet"] for _, task in instance.tasks])


@qcsp.register("timing", "spreader")
@qcsp.compiled(data=box_sizes)
def spreader(job, previous, feet):
    """A job takes longer if the crane's job before it lifted boxes of the other size."""
    if previous is None or feet[previous.task] == feet[job.task]:
        return 0, 0
    return 0, CHANGE_TIME


if __name__ == "__main__":
    tasks = [
        Task(f"{feet} ft in {bay}", bay, work=5 + bay % 3, data={"feet": feet})
        for bay in range(1, 7)
        for feet in (20, 40)
    ]
    quay = Instance(Quay(6), [Crane("QC1", 1), Crane("QC2", 4)], [Vessel("V", 1, tasks)])
    unaware = qcsp.decode(quay, qcsp.solve(quay, evaluations=20_000), timing=["spreader"])
    plan = qcsp.solve(quay, timing=["spreader"], evaluations=20_000)
    for each in unaware, plan:
        print(each, "changes spreaders", sum(job.extra > 0 for job in each.jobs), "times")
