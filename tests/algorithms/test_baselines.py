import qcsp
from qcsp.model.figures import crane_figures


def test_greedy_gives_each_crane_an_even_stretch():
    cranes = [qcsp.Crane(f"QC{k}", 3 * k - 2) for k in (1, 2, 3)]
    instance = qcsp.Instance(qcsp.Quay(9), cranes, [qcsp.Vessel.from_work("V", 1, [9, 1, 5] * 3)])
    figures = crane_figures(instance, qcsp.solve(instance, algorithm="greedy"))
    assert [crane.work for crane in figures] == [15, 15, 15]
    assert [sorted(crane.route) for crane in figures] == [[1, 2, 3], [4, 5, 6], [7, 8, 9]]


def test_random_keys_evolve_to_beat_the_even_split(forty_bays):
    greedy, evolved = (
        qcsp.solve(forty_bays, algorithm=name, evaluations=4000) for name in ("greedy", "brkga")
    )
    assert evolved.weighted < greedy.weighted < evolved.search.trace[0].weighted
