import numpy as np

import qcsp
from qcsp.archive import Archive
from qcsp.plugins.criteria import Scores
from qcsp.problems import WholeQuayProblem


def diagonal(criteria, count):
    table = np.zeros((count, criteria.width))
    table[:, 0], table[:, 1] = np.arange(count), count - np.arange(count)
    return Scores(criteria, table, lambda row: np.empty(10_000))


def problem_of(vessels, bays=40):
    quay = qcsp.generate_quay(bays=bays, vessels=vessels)
    return WholeQuayProblem(quay, objectives=["makespan", "move"])


def test_the_front_of_a_huge_instance_keeps_its_ends_and_leaves_time_to_assemble_it():
    small, huge = (Archive(problem_of(vessels), time_limit=10) for vessels in (1, 1500))
    for archive in (small, huge):
        archive.add(diagonal(archive.scores.criteria, 400))
        assert archive.scores["makespan"][[0, -1]].tolist() == [0, 399]
    assert len(huge.lists) < 10 < len(small.lists) == 300
    assert 1 < huge.assembly_seconds <= 2.6


def test_a_plan_with_very_long_paths_is_given_more_time_to_assemble():
    short, long = (Archive(problem_of(5, bays=500), time_limit=10) for _ in range(2))
    for archive, move in (short, 10_000), (long, 10**8):
        scores = diagonal(archive.scores.criteria, 1)
        scores.table[0, 1] = move
        archive.add(scores)
    assert long.assembly_seconds > short.assembly_seconds + 0.5
