import pytest
from file_helpers import SAMPLES, command, refusal, saved
from plug_in_helpers import own_project

import qcsp
from qcsp import Contestant
from qcsp.comparison.inputs import reference_fronts, reference_points, reference_values
from qcsp.comparison.study import Study


@pytest.fixture(autouse=True)
def project(tmp_path):
    with own_project(tmp_path):
        yield


def test_a_study_of_format_1_gives_the_arguments_of_compare(ten_bays):
    assert qcsp.read_study(SAMPLES / "study.toml") == {
        "instances": [
            SAMPLES / "give-way.json",
            ten_bays,
            qcsp.generate_quay(bays=16, vessels=2, seed=3),
            qcsp.generate_vessel(tasks=8),
        ],
        "algorithms": [
            Contestant("greedy"),
            Contestant("paper-ga", label="tied", mode="per-vessel", settings={"population": 20}),
        ],
        "seeds": [4, 5],
        "evaluations": 50,
        "weights": {"makespan": 1},
        "reference": SAMPLES / "reference.csv",
    }


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("seeds = ", "it is not valid TOML"),
        ("format = 4", "format 4 is newer"),
        ("evaluatons = 5", "did you mean 'evaluations'"),
        ('time_limit = "long"', "time_limit: must be a number"),
        ('[[algorithms]]\nalgorithm = "x"\npopulation = 5', "algorithm 1: unknown field"),
        ("instances = [3]", "instance 1: it must be a path"),
        ("instances = [{generate = {bay = 9}}]", "instance 1: unknown size 'bay'"),
        ('instances = [{generate = {load = "high"}}]', "instance 1: load: must be a number"),
        ("instances = [{generate = {tasks = 5, layout = [1]}}]", "instance 1: layout: must be"),
        ("instances = [{generate = {tasks = 5, apart = nan}}]", "must be a finite number"),
        ('instances = ["a\\u0000"]', "null character"),
        ('weights = "ontime"', "did you mean 'on-time'"),
        ("conditions = {workcv = 1}", "conditions: unknown condition 'workcv'"),
        ('conditions = {work_cv = "high"}', "conditions: work_cv must be a number"),
        ("conditions = {dispatch = [1]}", "conditions: unknown dispatch rule"),
        ("reference_point = 3", "must be a path, or a value for each objective"),
        pytest.param("seeds = " + "[" * 5000 + "]" * 5000, "nested too deeply", id="deep list"),
        pytest.param("a" + ".a" * 500 + " = 1", "nested too deeply", id="deep table"),
        pytest.param("seeds = " + "9" * 5000, "too large", id="long number"),
        pytest.param("time_limit = 0x" + "f" * 5000, "'time_limit': a whole", id="long hex"),
    ],
)
def test_a_faulty_study_is_explained(tmp_path, text, message):
    assert message in refusal(saved(tmp_path / "study.toml", text), qcsp.read_study)


def test_a_study_may_name_sets_weights_and_constraints(tmp_path):
    text = 'instances = ["kim-park/k1?"]\nweights = "on-time"\nconstraints = ["rules:trim"]'
    assert qcsp.read_study(saved(tmp_path / "study.toml", text)) == {
        "instances": ["kim-park/k1?"],
        "algorithms": [],
        "weights": {"lateness": 5, "turnaround": 1, "move": 0.2},
        "constraints": ["rules:trim"],
    }


def test_a_reference_for_other_weights_is_pointed_out(tmp_path):
    command("benchmarks", "terminal/*-30", "-o", "sets")
    arguments = "compare", "sets/terminal", "--reference", "sets/reference.csv", "-o", "sets"
    (tmp_path / "sets" / "plans").touch()  # so that the comparison stops before its runs
    warning = "The reference is for --weights lateness=5,turnaround=1,move=0.2"
    assert warning in command(*arguments, "--algorithms", "greedy").err
    assert warning not in command(*arguments, "--algorithms", "greedy", "--weights", "on-time").err


def test_reference_points_are_one_for_all_or_one_for_each(tmp_path):
    file = saved(tmp_path / "points.csv", "instance,wait,move\na,1,2\nb,1,2\nc,5,5\n")
    point = {"move": 2, "wait": 1}
    for given in (file, point, {"a": point, "b": point}):
        assert reference_points(given, ["a", "b"], ["move", "wait"]) == {"a": point, "b": point}
    with pytest.raises(qcsp.InputError, match="none for the instance 'd'"):
        reference_points(file, ["d"], ["move", "wait"])


def test_a_reference_may_have_other_columns_and_blank_values(tmp_path):
    text = "\ufeffset,Instance, Value,note\nA,k1,151,x\nA,k2,,open\nB,k3, 16.2\n"
    assert reference_values(saved(tmp_path / "a.csv", text), {}) == {"k1": 151, "k3": 16.2}


@pytest.mark.parametrize(
    "text",
    [
        "instance;value\nk1;1.135,8\nk3;16,2",
        "Best known\n\ninstance\tvalue\nk1\t1135.8\nk3\t16.2\nTotal\t1152",
    ],
)
def test_a_reference_may_be_saved_by_a_spreadsheet(tmp_path, text):
    assert reference_values(saved(tmp_path / "a.csv", text), {}) == {"k1": 1135.8, "k3": 16.2}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("name,best\nk1,1", "columns instance, value"),
        ("instance,value\nk1,1\nk2,nan", "row 3, value: 'nan' is not a number"),
        ("instance,value\nk1,-1", "row 2, value: a value must be a number of at least 0"),
        ("instance,value\nk1,1\nk1,2", "row 3, value: 'k1' has the value 1 already"),
        ("instance,value\nk1,16,2", "row 2 has more cells than the header"),
        ("instance;value\nk1;1,200", "could be 1.2 or 1200"),
        ("instance,value\n,5", "row 2, instance: the cell is empty"),
    ],
)
def test_a_faulty_reference_is_explained(tmp_path, text, message):
    assert message in refusal(saved(tmp_path / "a.csv", text), reference_values, weights={})


def test_reference_fronts_come_from_a_folder_a_table_or_a_front(tmp_path):
    axes, best = ["move", "wait"], [[1, 5], [3, 2]]
    plans = [qcsp.Plan((), objectives={"wait": w, "move": m}, instance="a") for m, w in best]
    (tmp_path / "a.csv").write_text("wait;move;makespan\n2;3;9\n5;1;9\n6;4;1\n")
    (tmp_path / "all.txt").write_text("instance,move,wait\na,3,2\nc,0,0\na,1,5\n")
    for given in (tmp_path, tmp_path / "all.txt", qcsp.Front(plans), {"a": best}):
        assert reference_fronts(given, ["a", "b"], axes) == {"a": best}
    for given, cause in (
        (tmp_path / "a.csv", "needs a column 'instance'"),
        ({"a": [[1]]}, "each point needs a value for move, wait"),
        ({"z": best}, "no reference front for any"),
    ):
        with pytest.raises(qcsp.InputError, match=cause):
            reference_fronts(given, ["a", "b"], axes)


def test_a_standard_quay_brings_its_reference_front_if_the_problem_is_the_same():
    (quay,) = qcsp.benchmarks.load("whole-quay/quay-12x3-1")

    def reference(**options):
        return Study.of(quay, ["random"], **options).reference_fronts.get(quay.name)

    least = min(plan.objectives["move"] for plan in qcsp.benchmarks.reference_front(quay))
    assert reference(objectives=["move", "makespan"])[0][0] == least
    assert reference(objectives=["move", "lateness"]) is None
    assert reference(objectives=["move", "wait"], constraints=["makespan<=40"]) is None
    assert reference(objectives=["move", "wait"], reference_front={}) is None
