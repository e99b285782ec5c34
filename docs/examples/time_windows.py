"""Time windows on tasks: a timing rule keeps the opening, and a constraint keeps the closing."""

import qcsp
from qcsp import Crane, Instance, Quay, Task, Vessel


def data_of(instance, job):
    _, task = instance.tasks[instance.task_index[job.vessel, job.task]]
    return task.data


@qcsp.register("timing", "opens")
def opens(instance, job, previous):
    """No job starts before its task's window opens. It needs no extra time."""
    return data_of(instance, job).get("opens", 0), 0


@qcsp.register("constraint", "closes")
def closes(instance, plan):
    """The time by which jobs end after their tasks' windows have closed."""
    return sum(max(0, job.end - data_of(instance, job).get("closes", job.end)) for job in plan.jobs)


if __name__ == "__main__":
    tasks = [  # made up
        Task("reefers", bay=1, work=8, data={"opens": 15}),
        Task("empties", bay=3, work=12, split=True),
        Task("rail boxes", bay=5, work=6, data={"closes": 12}),
        Task("chemicals", bay=8, work=5, data={"opens": 10, "closes": 16}),
    ]
    quay = Instance(Quay(8), [Crane("QC1", 1), Crane("QC2", 8)], [Vessel("V", 1, tasks)])
    plan = qcsp.solve(quay, timing=["opens"], constraints=["closes"], evaluations=2000)
    print(plan, *plan.jobs, qcsp.check(quay, plan), sep="\n")
