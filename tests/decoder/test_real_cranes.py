"""The decoder on the rules of format 2."""

from dataclasses import replace
from fractions import Fraction
from random import Random

import pytest

import qcsp
from qcsp import Crane, Instance, Job, Plan, Quay, Task, TimeOff, Vessel
from qcsp.decoder.plans import timed_jobs
from qcsp.model.history import Carryover
from qcsp.operators.repair import repaired
from qcsp.problems import WholeQuayProblem

THREE_CRANES = Crane("A", 1), Crane("B", 3), Crane("C", 5)


def times(instance, *jobs):
    plan = qcsp.decode(instance, jobs)
    assert qcsp.check(instance, plan).faults == ()
    return [(job.start, job.end) for job in plan.jobs]


def one_task(work, *off, bay=1, **quay):
    return Instance(
        Quay(12, **quay), [Crane("A", 1, off=off)], [Vessel("V", bay, [Task("t", 1, work, True)])]
    )


@pytest.mark.parametrize(
    ("off", "expected"),
    [
        ([TimeOff(5, 9)], (0, 5)),
        ([TimeOff(0, 2), TimeOff(2, 3)], (3, 8)),
        ([TimeOff(4, 6), TimeOff(6, 7)], (0, 8)),
        ([TimeOff(4, 6, bay=1)], (0, 7)),
        ([TimeOff(7, 9, bay=3)], (0, 5)),
        ([TimeOff(6, 9, bay=3)], (11, 16)),
        ([TimeOff(6, 9, bay=3), TimeOff(15, 17, bay=2)], (18, 23)),
    ],
)
def test_a_job_fits_around_time_off(off, expected):
    assert times(one_task(5, *off), (0, 0, 5)) == [expected]


def test_a_job_that_has_to_let_a_parking_go_first_keeps_its_place():
    instance = one_task(5, TimeOff(50, 60, bay=10), bay=12)
    after = Plan([Job("A", "V", "t", 12, 70, 75, 5)])
    problem = WholeQuayProblem(instance, ordered=True)
    assert qcsp.decode(instance, [(0, 0, 5)]).objectives["move"] == 11 + 2
    assert problem.plan(problem.genome(after)).objectives["move"] == 9 + 2


def test_a_job_slips_in_front_of_a_parking_if_that_costs_nothing():
    problem = WholeQuayProblem(one_task(5, TimeOff(50, 60, bay=1)))
    jobs = problem.jobs_of(Plan([Job("A", "V", "t", 1, 70, 75, 5)]))
    assert problem.plan_of(jobs).objectives["makespan"] == 5


def test_no_value_of_not_before_leads_past_the_end_of_time():
    jobs = qcsp.core.job_list([(0, 0, 5)])
    jobs["not_before"] = 2**63 - 1
    with pytest.raises(qcsp.InputError, match="job 0 of the list has a not_before of 9,223"):
        qcsp.decode(one_task(5, TimeOff(5, 6, bay=2)), jobs)


def test_a_job_listed_later_may_still_go_before_a_parking():
    cranes = Crane("A", 1), Crane("B", 5, off=[TimeOff(10, 20, bay=5)])
    instance = Instance(Quay(9), cranes, [Vessel.from_work("V", 4, [9, 0, 0, 2])])
    assert times(instance, (0, 0, 9), (1, 1, 2)) == [(21, 30), (2, 4)]


def test_pieces_are_joined_only_if_one_job_would_take_as_long():
    assert times(one_task(4), (0, 0, 1), (0, 0, 3)) == [(0, 4)]
    assert times(one_task(4, setup=1), (0, 0, 1), (0, 0, 3)) == [(0, 2), (2, 6)]
    slow = replace(one_task(4, rate=3), cranes=[Crane("A", 1, rate=2)])
    assert times(slow, (0, 0, 1), (0, 0, 3)) == [(0, 2), (2, 7)]
    assert times(slow, (0, 0, 2), (0, 0, 2)) == [(0, 6)]


@pytest.mark.parametrize(("gangs", "cap"), [(2, None), (None, 2)])
def test_the_third_job_waits_for_the_first_to_end(gangs, cap):
    vessel = Vessel.from_work("V", 1, [7, 0, 4, 0, 1], max_cranes=cap)
    instance = Instance(Quay(5, gangs=gangs), THREE_CRANES, [vessel])
    assert times(instance, (0, 0, 7), (1, 1, 4), (2, 2, 1)) == [(0, 7), (0, 4), (4, 5)]


def test_committed_work_keeps_its_gang_and_its_pace():
    vessel = Vessel("V", 1, [Task("t", 1, 6, True, moves=2)])
    instance = Instance(Quay(5, gangs=1), THREE_CRANES, [vessel])
    carryover = Carryover(running=(("gone", 9),), move_time={("V", "t"): Fraction(5, 2)})
    rest = WholeQuayProblem(instance).part(instance, carryover)
    (job,) = timed_jobs(instance, rest.arrays, qcsp.core.job_list([(0, 0, 2)]))
    assert (job.start, job.end) == (9, 14)


def test_durations_at_the_limits_are_exact():
    random = Random(0)
    for _ in range(30):
        count = random.randint(2, 10**9)
        task = Task("t", 1, random.randint(10**8, 10**9), True, moves=count)
        crane = Crane("A", 1, rate=round(random.uniform(5, 5000), 6))
        instance = Instance(Quay(1, rate=4999.999999, setup=1), [crane], [Vessel("V", 1, [task])])
        moves = random.randrange(1, count)
        (_, end), _ = times(instance, (0, 0, moves), (0, 0, count - moves))
        assert end == instance.duration(crane, task, moves)


@pytest.mark.parametrize("day", [0, 180, 400])
def test_travel_for_a_year_of_parkings_is_counted(day):
    random = Random(day)

    def calendar(k):
        starts = range(100 + 100 * k, 365 * 1440, 480)
        return [TimeOff(start, start + 30, random.randint(1, 8) + 2 * k) for start in starts]

    cranes = [replace(crane, off=calendar(k)) for k, crane in enumerate(THREE_CRANES)]
    vessel = Vessel.from_work("V", 5, [300, 200, 100], arrival=day * 1440)
    assert (
        len(times(Instance(Quay(12), cranes, [vessel]), (2, 2, 100), (0, 0, 300), (1, 1, 200))) == 3
    )


def test_only_plans_under_extra_rules_state_their_moves():
    assert qcsp.decode(one_task(4), [(0, 0, 4)]).jobs[0].moves is None
    assert qcsp.decode(one_task(4, setup=1), [(0, 0, 4)]).jobs[0].moves == 4


def test_a_plan_that_ends_jobs_in_mid_move_starts_a_search():
    vessel = Vessel("V", 3, [Task("t", 1, 12, True, moves=3)])
    instance = Instance(Quay(5, rate=15), THREE_CRANES[:2], [vessel])
    spans = ("B", 0, 1), ("B", 2, 6), ("A", 8, 15)
    old = Plan([Job(crane, "V", "t", 3, start, end) for crane, start, end in spans])
    start = WholeQuayProblem(instance, start=old).start
    assert start[["crane", "moves"]].tolist() == [(1, 1), (0, 2)]


def test_repair_leaves_out_a_barred_crane_in_the_middle():
    vessel = Vessel("V", 5, [Task("t", 1, 12, True, moves=6, cranes=["A", "C"])])
    problem = WholeQuayProblem(Instance(Quay(9), THREE_CRANES, [vessel]))
    assert repaired(problem, [[1, 1, 1]]).tolist() == [[2, 0, 4]]
