import pytest
from file_helpers import command

import qcsp


@pytest.mark.parametrize(
    ("generate", "sizes"),
    [
        (qcsp.generate_quay, {"bays": 20, "cranes": 4, "vessels": 9, "work": 5, "load": 0.5}),
        (qcsp.generate_vessel, {"tasks": 12, "layout": "two-clusters", "precedence": 0}),
    ],
)
def test_the_command_makes_what_the_function_does(tmp_path, generate, sizes):
    flags = [word for name, value in sizes.items() for word in (f"--{name}", value)]
    assert command("generate", *flags, "--seed", 3, "-o", tmp_path / "a.json").status == 0
    assert qcsp.read(tmp_path / "a.json") == generate(**sizes, seed=3)


@pytest.mark.parametrize("flags", [["--tasks", 5, "--vessels", 2], ["--apart", 0.5]])
def test_an_option_of_the_other_kind_is_refused(tmp_path, flags):
    status, _, err = command("generate", *flags, "-o", tmp_path / "a.json")
    assert status == 2
    assert f"{flags[-2]} is for" in err
