"""A program written against any release keeps working."""

import json

import pytest
from file_helpers import SAMPLES, sample
from release.public_surface import flags, parameters, resolve

import qcsp
from qcsp.algorithms.base import find_algorithm
from qcsp.problems import PerVesselProblem, WholeQuayProblem

RELEASES = {name: json.loads(sample(f"{name}-release/names.json")) for name in ("first", "second")}


def released(part):
    return [
        pytest.param(name, value, id=f"{release}-{name}")
        for release, surface in RELEASES.items()
        for name, value in surface[part].items()
    ]


def as_released(name, parameter, then):
    """A parameter that had to be given may have gained a default, which breaks no call."""
    if (name, parameter) == ("qcsp:read_stowage", "*, first_bay=None"):
        return "*, first_bay=1"  # None still means 1, as the next test shows.
    bare = parameter.partition("=")[0]
    return bare if bare in then else parameter


def test_a_stowage_plans_vessel_still_lies_at_bay_1_by_default():
    instance = qcsp.read_stowage([SAMPLES / "stowage/same-cell.edi"], port="NLRTM", cranes=1)
    assert instance.vessels[0].first_bay == 1


@pytest.mark.parametrize(("name", "then"), released("signatures"))
def test_a_released_call_still_fits(name, then):
    now = [as_released(name, each, then) for each in parameters(resolve(name))]
    positional = [each for each in then if not each.startswith("*")]
    assert now[: len(positional)] == positional
    assert set(then) <= set(now)
    assert all("=" in added for added in set(now) - set(then))


@pytest.mark.parametrize(("command", "then"), released("flags"))
def test_a_command_keeps_its_flags(command, then):
    assert set(then) <= set(flags()[command])


@pytest.mark.parametrize(("algorithm", "then"), released("settings"))
def test_an_algorithm_keeps_its_settings(algorithm, then):
    assert set(then) <= set(find_algorithm(algorithm).parameters)


@pytest.mark.parametrize("kind", [WholeQuayProblem, PerVesselProblem])
def test_a_problem_keeps_its_members(kind, ten_bays):
    plan = qcsp.solve(ten_bays, algorithm="greedy", mode=kind.mode)
    problem = kind(ten_bays, weights={"move": 1}, ordered=True, start=plan, workers=2)
    genome = problem.genome(plan)
    assert problem.instance is ten_bays
    assert problem.matrices(genome).shape == problem.shape == (3, len(ten_bays.tasks))
    assert problem.plan(genome).jobs == plan.jobs


def test_a_search_reports_as_it_did(ten_bays):
    seen = []
    plan = qcsp.solve(ten_bays, algorithm="paper-ga", generations=2, progress=seen.append)
    assert (seen[-1].weighted, seen[-1].plans) == (plan.weighted, 1)
    assert 0 <= seen[-1].share <= 1
    search = plan.search
    assert (search.generations, search.evaluations, search.interrupted) == (2, 225, False)
    assert search.trace[-1].weighted == plan.weighted
    assert search.trace[-1].seconds <= search.seconds
