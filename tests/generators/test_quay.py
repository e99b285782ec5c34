import pytest

from qcsp import InputError, generate_quay


def test_the_seed_decides():
    assert generate_quay(seed=1) == generate_quay(seed=1)
    assert generate_quay(seed=1).vessels != generate_quay(seed=2).vessels


@pytest.mark.parametrize(("bays", "cranes"), [(1, 1), (10, 2), (87, 21), (400, 100), (2000, 128)])
def test_sizes(bays, cranes):
    instance = generate_quay(bays=bays, vessels=7)
    assert (instance.quay.bays, len(instance.cranes), len(instance.calls)) == (bays, cranes, 7)


@pytest.mark.parametrize(("bays", "cranes"), [(10, 3), (87, 13)])
def test_the_load_is_steady_however_many_call(bays, cranes):
    def busy_share(vessels):
        calls = generate_quay(bays=bays, cranes=cranes, vessels=vessels, work=100).calls
        return sum(call.work for call in calls) / (cranes * max(call.due for call in calls))

    assert 0.45 < busy_share(550) < 0.8
    assert busy_share(100) == pytest.approx(busy_share(550), abs=0.08)


def test_a_berth_is_used_again_only_when_its_vessel_is_due_out():
    instance = generate_quay(vessels=60)
    by_name = {vessel.name: vessel for vessel in instance.vessels}
    turns = [(a, b) for b, earlier in instance.berth_predecessors().items() for a in earlier]
    assert len(turns) > 50
    assert all(by_name[a].due <= by_name[b].arrival for a, b in turns)


@pytest.mark.parametrize(
    ("sizes", "message"),
    [
        ({"bays": 10**9}, "the limit is 5,000"),
        ({"vessels": 10**9}, "the limit is 20,000"),
        ({"vessels": 5000}, "more than the limit of 20,000 tasks"),
        ({"cranes": 21}, "21 cranes need 41 bays"),
        ({"work": 0}, "work must be at least 1"),
        ({"load": float("nan")}, "load must be"),
        ({"seed": -1}, "seed must be at least 0"),
    ],
)
def test_bad_sizes_are_refused(sizes, message):
    with pytest.raises(InputError, match=message):
        generate_quay(**sizes)


def test_real_cranes_add_every_rule_to_the_same_calls():
    plain, real = generate_quay(vessels=9), generate_quay(vessels=9, real_cranes=True)
    assert plain.extra_rules == ()
    assert len(real.extra_rules) == 9
    assert any(crane.parkings for crane in real.cranes)
    assert [(v.arrival, v.work) for v in real.vessels] == [(v.arrival, v.work) for v in plain.calls]


@pytest.mark.parametrize(
    "sizes",
    [{"bays": 1}, {"vessels": 0}, {"work": 1}, {"work": 10**7}, {"cranes": 1}, {"cranes": 17}],
    ids=str,
)
def test_real_cranes_fit_odd_sizes(sizes):
    for seed in range(5):
        assert "crane.rail" in generate_quay(**sizes, seed=seed, real_cranes=True).extra_rules
