"""The exact front, limits and deadlines, against a brute force over all legal plans."""

from dataclasses import replace

import moocore
import pytest
from brute_force import all_scores, tiny_problems
from hypothesis import given, settings
from hypothesis import strategies as st

import qcsp
from qcsp import Crane, Instance, Quay, Vessel
from qcsp.decoder.decode import OVERDUE, SCORES
from qcsp.exact import proofs
from qcsp.problems import PerVesselProblem, WholeQuayProblem
from qcsp.summary.fronts import what_is_proven

COLD = {"settings": {"cold_start": True}, "time_limit": 600, "workers": 1}
few = settings(max_examples=settings().max_examples // 6)


def points(front):
    return [tuple(plan.objectives[name] for name in front.objectives) for plan in front]


def true_front(problem, objectives):
    values = all_scores(problem)[:, [SCORES.index(name) for name in objectives]]
    return sorted(map(tuple, moocore.filter_dominated(values).tolist()))


@few
@given(
    st.sampled_from([WholeQuayProblem, PerVesselProblem]).flatmap(tiny_problems),
    st.sampled_from([("makespan", "move", "wait"), ("turnaround", "wait"), ("lateness", "move")]),
)
def test_the_exact_front_is_that_of_a_brute_force(problem, objectives):
    front = qcsp.front(
        problem.instance, algorithm="cpsat", objectives=objectives, mode=problem.mode, **COLD
    )
    assert points(front) == true_front(problem, objectives)
    assert front.complete
    assert all(plan.proof and qcsp.check(problem.instance, plan) for plan in front)


@pytest.fixture
def late_call():
    """The crane must wait for the second vessel, unless it travels to and fro for the first."""
    vessels = Vessel.from_work("A", 1, [2, 2]), Vessel.from_work("B", 3, [1], arrival=12)
    return Instance(Quay(3), [Crane("QC1", 1)], vessels)


def test_idle_travel_counts_only_as_far_as_jobs_force_it(late_call, tmp_path):
    front = qcsp.front(late_call, algorithm="cpsat", **COLD)
    assert points(front) == true_front(WholeQuayProblem(late_call), front.objectives)
    assert any(front.idle_travel)
    qcsp.write(front, tmp_path / "front.json")
    assert qcsp.read_plan(tmp_path / "front.json").complete
    useful = qcsp.front(late_call, algorithm="cpsat", avoid_idle_travel=True, **COLD)
    assert points(useful) == points(front.without_idle_travel())


def test_a_front_that_is_stopped_marks_what_is_proven(late_call, monkeypatch):
    solve_box = proofs._best_in

    def and_then_stop(box, run, visits):
        found, run.interrupted = solve_box(box, run, visits), True
        return found

    monkeypatch.setattr(proofs, "_best_in", and_then_stop)
    front = qcsp.front(late_call, algorithm="cpsat", **COLD)
    (proven,) = [point for point, plan in zip(points(front), front, strict=True) if plan.proof]
    assert proven in true_front(WholeQuayProblem(late_call), front.objectives)
    assert not front.complete
    assert "not proven complete. Plan " in what_is_proven(front)


@pytest.mark.parametrize("algorithm", ["cpsat", "milp"])
@few
@given(tiny_problems(), st.sampled_from(["makespan", "move", "wait", "lateness"]), st.data())
def test_weights_deadlines_and_limits_are_modelled(algorithm, problem, name, data):
    vessels = [
        replace(
            vessel,
            weight=data.draw(st.integers(1, 3)),
            berthing=vessel.arrival + 1,
            deadline=data.draw(st.none() | st.integers(vessel.arrival + 2, vessel.arrival + 30)),
        )
        for vessel in problem.instance.vessels
    ]
    instance = replace(problem.instance, vessels=vessels)
    problem = WholeQuayProblem(instance, weights=problem.weights)
    scores = all_scores(problem)
    most = data.draw(st.sampled_from(sorted({*scores[:, SCORES.index(name)]})))
    kept = scores[(scores[:, OVERDUE] == 0) & (scores[:, SCORES.index(name)] <= most)]
    options = COLD | {"settings": {"cold_start": True, "visits": 9}, "at_most": {name: most}}
    if len(kept):
        plan = qcsp.solve(instance, algorithm=algorithm, weights=problem.weights, **options)
        best = (kept @ problem.criteria.column_weights[: len(SCORES)]).min()
        assert plan.weighted == pytest.approx(best)
    else:
        with pytest.raises(qcsp.InfeasibleError, match="proved that there is no plan"):
            qcsp.solve(instance, algorithm=algorithm, weights=problem.weights, **options)


def test_a_proof_within_limits_is_no_bound_on_all_plans(ten_bays):
    plan = qcsp.solve(ten_bays, algorithm="cpsat", at_most={"move": 6}, **COLD)
    assert "to 21: no plan in which move is at most 6 is better" in plan.proof
    assert plan.lower_bound <= 16.2


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"timing": [lambda instance, job, previous: (0, 0)]}, "the timing rule '<lambda>'"),
        ({"objectives": ["makespan", "visits"]}, "not 'visits'. Use the default"),
        ({"at_most": {"gang_shifts": 3}}, "not 'gang_shifts'. Use the default"),
    ],
)
def test_what_the_models_lack_is_refused_by_name(ten_bays, options, message):
    with pytest.raises(qcsp.InputError, match=message):
        qcsp.front(ten_bays, algorithm="cpsat", **options)


def test_open_choices_are_named_and_nothing_is_claimed(caplog):
    vessel = replace(Vessel.from_work("A", 1, [2, 2]), first_bay=0, positions=(1, 3))
    instance = Instance(Quay(4), [Crane("QC1", 4)], [vessel])
    front = qcsp.front(instance, algorithm="cpsat", time_limit=0.3, workers=1)
    assert "cpsat cannot model vessel.positions" in caplog.text
    assert not front.complete and not any(plan.proof for plan in front)
