"""The fleet, against queueing theory and an independent model in SimPy."""

import random
from math import factorial
from statistics import mean

import pytest
import simpy

from qcsp import Crane, InputError, Instance, Job, Plan, Quay, Task, Vessel
from qcsp.model import TimeOff
from qcsp.simulation.monte_carlo import simulate


def quay(*moves, off=(), **details):
    """Each crane has a vessel to itself, whose moves take 2. `details` are by vessel."""
    cranes, vessels, jobs = [], [], []
    for k, count in enumerate(moves):
        own = {name: values[k] for name, values in details.items()}
        cranes.append(Crane(f"QC{k}", 2 * k + 1, off=off))
        vessels.append(Vessel(f"V{k}", 2 * k + 1, [Task("1", 1, 2 * count, moves=count)], **own))
        end = cranes[k].end_of(0, 2 * count)
        jobs.append(Job(f"QC{k}", f"V{k}", "1", 2 * k + 1, 0, end, count))
    return Instance(Quay(2 * len(moves)), cranes, vessels), Plan(jobs)


def finishes(simulation):
    return [spread.mean for spread in simulation.finishes.values()]


@pytest.mark.parametrize("vehicles", range(1, 9))
def test_one_crane_matches_the_finite_source_queue(vehicles):
    move, trip, moves = 2, 8, 20_000
    idle = 1 / sum(
        factorial(vehicles) / factorial(vehicles - queued) * (move / trip) ** queued
        for queued in range(vehicles + 1)
    )
    fleet = {"vehicles": vehicles, "round_trip": trip}
    simulation = simulate(*quay(moves), runs=20, move_cv=1, trip_cv=1, **fleet)
    throughput = moves / simulation.objectives["makespan"].mean
    assert throughput == pytest.approx((1 - idle) / move, rel=0.01)
    assert simulation.fleet_use == pytest.approx(throughput * (move + trip) / vehicles, rel=0.01)


def in_simpy(moves, vehicles, move_time, trip_time):
    """Each crane's finish and its time lost."""
    world = simpy.Environment()
    fleet = simpy.Resource(world, vehicles)

    def trip(vehicle, k):
        yield world.timeout(trip_time(k))
        fleet.release(vehicle)

    def crane(k):
        lost = 0
        for _ in range(moves[k]):
            asked, vehicle = world.now, fleet.request()
            yield vehicle
            lost += world.now - asked
            yield world.timeout(move_time())
            world.process(trip(vehicle, k))
        return world.now, lost

    cranes = [world.process(crane(k)) for k in range(len(moves))]
    world.run()
    return [
        figure for figures in zip(*(c.value for c in cranes), strict=True) for figure in figures
    ]


def test_simpy_agrees_on_a_pooled_fleet_with_random_times():
    moves, draw = (30, 50, 70), random.Random(1).expovariate
    runs = [in_simpy(moves, 5, lambda: draw(1 / 2), lambda _: draw(1 / 6)) for _ in range(400)]
    ours = simulate(*quay(*moves), vehicles=5, round_trip=6, move_cv=1, trip_cv=1, runs=4000)
    theirs = [mean(figures) for figures in zip(*runs, strict=True)]
    assert [*finishes(ours), *ours.vehicle_wait.values()] == pytest.approx(theirs, rel=0.03)


def test_simpy_agrees_exactly_when_vessels_have_their_own_round_trips():
    moves, trips = (9, 14, 6), (101, 37, 59)
    ours = simulate(*quay(*moves, round_trip=trips), vehicles=2, round_trip=1, runs=1)
    theirs = in_simpy(moves, 2, lambda: 2, trips.__getitem__)
    assert [*finishes(ours), *ours.vehicle_wait.values()] == theirs


def rightmost(crane, waited, moves_left, time_to_due):
    return crane


@pytest.mark.parametrize(
    ("dispatch", "expected"),
    [
        ("first-come", [17, 32, 27]),
        ("earliest-due", [32, 22, 7]),
        ("most-work", [22, 32, 27]),
        (rightmost, [32, 22, 7]),
    ],
)
def test_the_dispatch_rule_decides_who_gets_the_vehicle(dispatch, expected):
    planned = quay(2, 3, 2, due=(None, 50, 40))
    assert finishes(simulate(*planned, vehicles=1, round_trip=3, dispatch=dispatch)) == expected


def test_a_dispatch_rule_that_fails_is_reported():
    with pytest.raises(InputError, match="gave no number"):
        simulate(*quay(2, 3), vehicles=1, dispatch=lambda crane, *_: 1 / crane)
    with pytest.raises(InputError, match="cannot compile the dispatch rule"):
        simulate(*quay(2, 3), vehicles=1, dispatch=lambda: 0)


def test_tied_vehicles_serve_only_their_crane():
    planned = quay(1, 4)
    assert finishes(simulate(*planned, vehicles=3, round_trip=2, dispatch="tied")) == [2, 14]
    assert finishes(simulate(*planned, vehicles=3, round_trip=2)) == [2, 8]
    with pytest.raises(InputError, match="leave some with none"):
        simulate(*planned, vehicles=1, dispatch="tied")


def test_a_break_is_not_time_lost_to_vehicles():
    simulation = simulate(*quay(2, off=[TimeOff(3, 10)]), vehicles=1, round_trip=4)
    assert (finishes(simulation), simulation.vehicle_wait) == ([12], {"QC0": 1})
