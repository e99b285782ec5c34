from dataclasses import replace
from itertools import product

import numpy as np
import pytest

import qcsp
from qcsp import Crane, Instance, Quay, Task, Vessel
from qcsp.decoder.job_list import job_list
from qcsp.decoder.plans import in_sweep_order
from qcsp.problems import WholeQuayProblem
from qcsp.run import Limits, Run
from qcsp.search.beam import course_of, search_beam

MAKESPAN = {"makespan": 1}


def small_vessel(seed):
    """Six tasks in five bays. Those of one bay come in order."""
    random = np.random.default_rng(seed)
    bays, work = np.sort(random.integers(1, 6, 6)).tolist(), random.integers(1, 30, 6).tolist()
    tasks = [
        Task(str(t), bays[t], work[t], after=[str(t - 1)] * (t > 0 and bays[t - 1] == bays[t]))
        for t in range(6)
    ]
    cranes = [Crane("A", 1), Crane("B", 4, ready=3)]
    return WholeQuayProblem(Instance(Quay(5), cranes, [Vessel("V", 1, tasks)]), weights=MAKESPAN)


def least_makespan(problem, way):
    """Of all schedules that sweep out that way and back."""
    tasks, lists = problem.arrays.tasks, []
    reach = [problem.instance.reach(bay) for bay in tasks["bay"].tolist()]
    for cranes, sweeps in product(product(*reach), product((0, 1), repeat=len(tasks))):
        jobs = job_list(zip(cranes, range(len(tasks)), tasks["moves"], strict=True))
        jobs["sweep"] = np.add(sweeps, way < 0)
        jobs = in_sweep_order(problem.arrays, jobs)
        by_bay = jobs["task"][np.argsort(tasks["bay"][jobs["task"]], kind="stable")]
        if by_bay.tolist() == list(range(len(tasks))):
            lists.append(jobs)
    return int(problem.score(lists).weighted.min())


def beam(problem, way, deadline, width=30_000, evaluations=10**6):
    run = Run(problem, Limits(evaluations=evaluations))
    return search_beam(run, course_of(problem.arrays, way), deadline, width)


@pytest.mark.parametrize("way", [1, -1])
def test_the_beam_nearly_always_meets_the_best_deadline_and_never_an_earlier_one(way):
    met = 0
    for problem in map(small_vessel, range(20)):
        best = least_makespan(problem, way)
        assert beam(problem, way, best - 1)[0] is None
        if (found := beam(problem, way, best)[0]) is not None:
            assert problem.score([found]).weighted[0] == best
            met += 1
    assert met >= 17


def test_the_beam_keeps_to_the_evaluations_that_are_left():
    jobs, steps = beam(small_vessel(1), 1, 1000, evaluations=3)
    assert (jobs, steps <= 3) == (None, True)


def test_beams_shorten_what_annealing_finds_on_large_vessels():
    options, gains = {"weights": MAKESPAN, "evaluations": 300_000}, []
    for seed in range(1, 5):
        vessel = qcsp.generate_vessel(tasks=100, bays=30, cranes=8, work=200, seed=seed)
        plan = qcsp.solve(vessel, **options)
        assert qcsp.check(vessel, plan)
        assert plan.search.evaluations <= 300_000
        gains.append(qcsp.solve(vessel, **options, settings={"beam": 0}).weighted - plan.weighted)
    assert sum(gains) > 0


def test_links_between_bays_hold_although_the_beam_overlooks_them():
    vessel = qcsp.generate_vessel(tasks=20, bays=10, cranes=3, seed=2)
    first, *middle, last = vessel.vessels[0].tasks
    tasks = [replace(first, after=[last.name]), *middle, last]
    linked = replace(vessel, vessels=[replace(vessel.vessels[0], tasks=tasks)])
    assert qcsp.check(linked, qcsp.solve(linked, weights=MAKESPAN, generations=2))


def test_a_bay_of_many_unordered_tasks_is_shared_out():
    tasks = [Task(f"{bay}-{t}", bay, 1 + t % 7) for bay in (1, 3, 5) for t in range(62)]
    instance = Instance(Quay(5), [Crane("A", 1), Crane("B", 5)], [Vessel("V", 1, tasks)])
    problem = WholeQuayProblem(instance, weights=MAKESPAN)
    assert problem.score([beam(problem, 1, 400, width=4)[0]]).weighted[0] <= 400
