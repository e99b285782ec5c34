from dataclasses import replace

from planner_plans import after_a_breakdown, line_up, real_cranes

import qcsp
from qcsp.model.plan import Change, Credit, Revision
from qcsp.summary.changes import job_changes, overview, vessel_changes
from qcsp.summary.plans import splits
from qcsp.summary.queues import work_queues


def revised(plan, **fields):
    return replace(plan, revision=replace(plan.revision, **fields))


def words(instance, plan):
    return {change.vessel: change.in_words for change in vessel_changes(instance, plan)}


def test_a_breakdown_is_told_with_what_it_blocks_and_costs():
    instance, plan = after_a_breakdown()
    assert qcsp.check(instance, plan).ok
    assert list(overview(instance, plan)) == [
        "Replanned at 2027-01-18 23:10: of 20 moves to come, 10 change crane and 0 change order.",
        "A change had to lower the weighted value by 1.5, and by 0.02 more for each move "
        "on another crane.",
        "QC2 is down at quay bay 6 from 2027-01-18 23:10 to 2027-01-19 00:00. "
        "It blocks quay bays 5 to 8, with work left at Birch bay 10.",
        "The breakdown costs Alder 10 min, Birch 26 min.",
    ]


def test_a_replan_names_the_ships_that_now_miss_or_meet_their_due_times():
    instance, plan = after_a_breakdown()
    alder, birch = instance.vessels
    instance = replace(instance, vessels=[replace(alder, due=30), replace(birch, due=50)])
    assert [s for s in overview(instance, plan) if "due" in s] == [
        "Birch now misses its due time, by 22 min."
    ]
    slower = [replace(job, end=job.end + 60) for job in plan.revision.previous]
    instance = replace(instance, vessels=[replace(alder, due=45), birch])
    assert "Alder now meets its due time." in overview(instance, revised(plan, previous=slower))


def test_each_vessel_and_job_says_what_is_new():
    instance, plan = after_a_breakdown()
    assert words(instance, plan) == {
        "Alder": "finishes 10 min later, 10 moves rearranged",
        "Birch": "finishes 26 min later",
    }
    plan = revised(plan, changes=[Change(2, 9, "QC2"), Change(2, 1, "QC1")])
    assert job_changes(instance, plan) == {2: "9 moves from QC2, 1 move in a new order"}


def test_a_ship_that_was_moved_has_its_new_berth():
    instance, plan = line_up()
    old = [replace(job, bay=job.bay + 2 * (job.vessel == "Large")) for job in plan.jobs]
    plan = replace(plan, replanned_at=0, revision=Revision(old))
    known = qcsp.known_instance(instance, plan)
    assert words(known, plan) == {"Small": "", "Large": "new berth at 0 to 120 m"}


def test_vessels_and_moves_that_come_or_go_are_named():
    instance, plan = after_a_breakdown()
    old = [replace(plan.jobs[0], moves=7), plan.jobs[2], replace(plan.jobs[1], vessel="Cedar")]
    assert words(instance, revised(plan, previous=old, changes=())) == {
        "Alder": "3 moves more",
        "Birch": "added",
        "Cedar": "cancelled",
    }


def test_a_replan_that_changes_nothing_says_so():
    instance, plan = real_cranes()
    plan = replace(plan, replanned_at=60, revision=Revision(plan.jobs))
    assert list(overview(instance, plan)) == [
        "Replanned at 2027-01-19 00:00: no job changes its crane or its order."
    ]
    assert set(words(instance, plan).values()) == {""}


def test_moves_done_ahead_count_for_the_ship_and_are_no_change():
    instance, plan = after_a_breakdown()
    jobs = [replace(plan.jobs[0], end=16, moves=8), *plan.jobs[1:]]
    plan = replace(plan, jobs=jobs, credited=(Credit("QC1", "Alder", "06", 2),))
    assert splits(instance, plan, work_queues(instance, plan))[0].by_crane == {"QC1": 20}
    assert "less" not in words(instance, plan)["Alder"]
    assert list(overview(instance, plan))[-1].endswith("in no job: 2 moves.")
