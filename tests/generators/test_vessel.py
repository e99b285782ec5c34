from collections import Counter
from statistics import pstdev

import pytest
from hypothesis import given
from hypothesis import strategies as st

from qcsp import InputError, generate_vessel


def tasks(**sizes):
    return generate_vessel(**sizes).vessels[0].tasks


def test_the_seed_decides():
    assert tasks(seed=1) == tasks(seed=1) != tasks(seed=2)


@given(st.integers(1, 40), st.integers(1, 20), st.integers(40, 100), st.integers(0, 99))
def test_the_work_is_shared_out_within_each_bays_capacity(count, bays, work, seed):
    made = tasks(tasks=count, bays=bays, work=work, seed=seed)
    loads = Counter()
    for task in made:
        loads[task.bay] += task.work
    assert len(made) == count
    assert loads.total() == min(bays * work, count * 2 * work)
    assert max(loads.values()) <= 2 * work
    assert all(task.work > 0 and not task.split for task in made)


def test_precedence_and_apart_follow_their_chances():
    chained = tasks(tasks=40, precedence=1, apart=0)
    assert sum(not task.after for task in chained) == len({task.bay for task in chained})
    assert not any(task.apart for task in chained)
    free = tasks(tasks=40, precedence=0, apart=1)
    assert not any(task.after for task in free)
    assert {task.bay - free[int(name) - 1].bay for task in free for name in task.apart} == {1}


def test_a_cluster_draws_the_tasks_together():
    def spread(layout):
        return pstdev(task.bay for task in tasks(tasks=500, bays=20, layout=layout))

    assert spread("one-cluster") < 0.85 * spread("uniform")


@pytest.mark.parametrize(
    ("sizes", "message"),
    [
        ({"tasks": 11, "work": 1}, "more than the 10 units of work"),
        ({"layout": "unifrom"}, "did you mean 'uniform'"),
        ({"apart": 2}, "apart must be from 0 to 1"),
    ],
)
def test_bad_sizes_are_refused(sizes, message):
    with pytest.raises(InputError, match=message):
        generate_vessel(**sizes)
