import pytest
from file_helpers import command
from plug_in_helpers import own_project

import qcsp
from qcsp import registry

MINE = '''
from pymoo.algorithms.soo.nonconvex.ga import GA
from qcsp.operators import BlendCrossover, MatrixSampling, SwapMutation

def small_ga(problem, population=10):
    """A small one."""
    return GA(population, MatrixSampling(), crossover=BlendCrossover(), mutation=SwapMutation())

def jobs(instance, plan):
    return len(plan.jobs)
'''


@pytest.fixture(autouse=True)
def project(tmp_path):
    (tmp_path / "mine.py").write_text(MINE)
    with own_project(tmp_path):
        yield tmp_path


def install(project, monkeypatch, entry_points):
    package = project / "site" / "mine-1.0.dist-info"
    package.mkdir(parents=True)
    (package / "METADATA").write_text("Name: mine\nVersion: 1.0\n")
    (package / "entry_points.txt").write_text(entry_points)
    monkeypatch.syspath_prepend(package.parent)
    monkeypatch.syspath_prepend(project)


def test_register_works_as_a_decorator(ten_bays):
    @qcsp.register("objective", "jobs")
    def jobs(instance, plan):
        return len(plan.jobs)

    plan = qcsp.solve(ten_bays, algorithm="greedy", weights={"jobs": 2})
    assert plan.weighted == 2 * jobs(ten_bays, plan)


def test_module_and_name_are_found_in_the_current_folder(ten_bays):
    plan = qcsp.solve(ten_bays, algorithm="mine:small_ga", weights={"mine:jobs": 1}, generations=2)
    assert (plan.algorithm, plan.weighted) == ("mine:small_ga", len(plan.jobs))


def test_an_entry_point_is_found_and_listed(project, monkeypatch, ten_bays):
    install(project, monkeypatch, "[qcsp.algorithms]\nbroken = gone:x\nsmall = mine:small_ga\n")
    assert qcsp.solve(ten_bays, algorithm="small", generations=2).algorithm == "small"
    status, listing, _ = command("algorithms")
    assert status == 0
    assert "  small: finds a plan or a front\n      A small one.\n      population=10\n" in listing
    assert "broken: cannot load the algorithm 'broken'" in listing
    for name in ("paper-ga", "sms-emoa", "nsga3", "moead", "brkga", "random", "greedy"):
        assert f"\n  {name}: finds" in listing
    assert "swap-mutation: mutation" in listing and "makespan, move, wait" in listing


def test_one_algorithm_can_be_described():
    assert command("algorithms", "mine:small_ga").out.endswith("population=10\n")
    assert command("algorithms", "nsga").status == 2


@pytest.mark.parametrize(
    ("kind", "name", "message"),
    [
        ("algorithm", "paper-ga", "is built in"),
        ("objective", "makespan", "is built in"),
        ("operators", "mine", "did you mean 'operator'"),
        ("operator", " ", "must be text"),
    ],
)
def test_a_bad_registration_is_refused(kind, name, message):
    with pytest.raises(qcsp.InputError, match=message):
        qcsp.register(kind, name, print)


@pytest.mark.parametrize(
    ("name", "cause"),
    [("gone:x", "No module named"), ("mine:gone", "no attribute"), ("faulty:x", "SyntaxError")],
)
def test_what_cannot_be_imported_is_bad_input(project, name, cause):
    (project / "faulty.py").write_text("def (")
    with pytest.raises(qcsp.InputError, match=cause):
        registry.find("algorithm", name)
