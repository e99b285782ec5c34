from dataclasses import replace

from any_plans import planned_instances
from hypothesis import given
from planner_plans import real_cranes

from qcsp import Crane, Instance, Job, Plan, Quay, Task, Vessel
from qcsp.summary.plans import against_due, split_table, splits
from qcsp.summary.queues import route, work_queues


def test_a_queue_has_the_ships_bay_and_the_spells_between_pauses():
    first, second = work_queues(*real_cranes())["QC1"]
    assert (first.ship_bay, first.moves, first.spells) == ("22", 20, [(0, 30), (45, 67)])
    assert (first.time_on_duty, second.task.operation) == (52, "load")


def test_jobs_that_end_in_mid_move_get_whole_moves_that_add_up():
    vessel = Vessel("V", 1, [Task("a", 1, 10, split=True, moves=4)])
    instance = Instance(Quay(1), [Crane("QC", 1)], [vessel])
    plan = Plan([Job("QC", "V", "a", 1, start, end) for start, end in ((0, 4), (4, 8), (8, 10))])
    assert [queued.moves for queued in work_queues(instance, plan)["QC"]] == [1, 2, 1]


@given(planned_instances(real_cranes=True))
def test_every_move_is_in_one_queue(planned):
    instance, plan = planned
    moves = sum(queued.moves for queue in work_queues(instance, plan).values() for queued in queue)
    assert moves == sum(t.move_count if t.work else t.moves or 0 for _, t in instance.tasks)


def test_a_route_names_the_ship_before_its_own_bays():
    queues = work_queues(*real_cranes())
    every = [*queues["QC1"], *queues["QC2"], *queues["QC3"]]
    assert route(every, "-", by_ship=True) == "V1: 22-10; V2: 2"
    assert route(every, "-", by_ship=True, longest=1) == "V1: 22 and 2 more"
    assert route(every, "-", by_ship=False) == "2-5-10"


def test_a_split_counts_moves_and_time_on_duty():
    instance, plan = real_cranes()
    split = splits(instance, plan, work_queues(instance, plan))[0]
    assert split.by_crane == {"QC1": 25, "QC2": 6}
    assert (split.mean_cranes, split.moves_an_hour) == ((52 + 15 + 32) / 82, 31 * 60 / 82)
    assert against_due(instance, split.stay) == "8 min early"


def test_a_finer_unit_of_time_is_a_faster_ship():
    instance, plan = real_cranes(time_unit=15)
    split = splits(instance, plan, work_queues(instance, plan))[0]
    assert (split.moves_an_hour, against_due(instance, split.stay)) == (
        31 * 240 / 82,
        "2 min early",
    )


def test_work_is_never_passed_off_as_moves():
    instance = Instance(Quay(1), [Crane("QC", 1)], [Vessel.from_work("V", 1, [9])])
    instance = replace(instance, origin=real_cranes()[0].origin, time_unit=30)
    plan = Plan([Job("QC", "V", "1", 1, 0, 9)])
    table = split_table(instance, splits(instance, plan, work_queues(instance, plan)))
    assert table.cells() == [
        ["vessel", "work", "mean_cranes", "work_by_crane"],
        ["V", 4.5, 1, "QC 5 min"],
    ]
