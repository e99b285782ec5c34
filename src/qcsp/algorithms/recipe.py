"""What a name in the registry of algorithms stands for, and how it is set to work."""

import inspect
from collections.abc import Callable, Mapping
from copy import deepcopy
from dataclasses import dataclass
from typing import Any, Literal

import pydantic
from pymoo.core.algorithm import Algorithm

from qcsp import registry
from qcsp.algorithms.run import Run
from qcsp.model.errors import InputError, unknown
from qcsp.problems import WholeQuayProblem

Goal = Literal["plan", "front"]
Solver = Callable[[Run], None]
Builder = Callable[..., Algorithm | Solver]
"""Takes the problem, and any settings as keyword arguments."""


@dataclass(frozen=True)
class Recipe:
    name: str
    build: Builder
    finds: tuple[Goal, ...] = ("plan", "front")
    exact: bool = False  # Exact solvers count neither generations nor evaluations.

    def checked_settings(self, settings: Mapping[str, Any]) -> dict[str, Any]:
        """The settings, with text turned into the types that the builder declares."""
        parameters = dict(list(inspect.signature(self.build, eval_str=True).parameters.items())[1:])
        checked = {}
        for name, value in settings.items():
            if name not in parameters:
                raise InputError(f"{self.name}: {unknown('setting', name, parameters)}")
            try:
                checked[name] = _adapter(parameters[name]).validate_python(value)
            except pydantic.ValidationError as error:
                cause = error.errors()[0]["msg"].removeprefix("Input ")
                raise InputError(f"{self.name}: setting {name} {cause}, not {value!r}") from None
        return checked

    def solver(self, problem: WholeQuayProblem, settings: Mapping[str, Any]) -> Solver:
        built = self.build(problem, **self.checked_settings(settings))
        if isinstance(built, Algorithm):
            return lambda run: run.evolve(built)
        if not callable(built):
            raise InputError(f"{self.name} must return a pymoo algorithm, not {built!r}")
        return built


def recipe(name: str, *finds: Goal, exact: bool = False) -> Callable[[Builder], Recipe]:
    return lambda build: Recipe(name, build, finds, exact)


def find_recipe(algorithm: str | Algorithm | Builder | Recipe) -> Recipe:
    """Accepts a name, a pymoo algorithm, or a function that builds one."""
    found = registry.find("algorithm", algorithm) if isinstance(algorithm, str) else algorithm
    if isinstance(found, Recipe):
        return found
    own_name = getattr(found, "__name__", type(found).__name__)
    name = algorithm if isinstance(algorithm, str) else own_name
    if isinstance(found, Algorithm):
        return Recipe(name, lambda problem: deepcopy(found))
    if not callable(found):
        raise InputError(f"{name!r} is neither a pymoo algorithm nor a function that builds one")
    return Recipe(name, found)


def _adapter(parameter: inspect.Parameter) -> pydantic.TypeAdapter:
    declared = parameter.annotation
    if declared is parameter.empty:
        is_plain = isinstance(parameter.default, bool | int | float)
        declared = type(parameter.default) if is_plain else Any
    config = pydantic.ConfigDict(arbitrary_types_allowed=True, allow_inf_nan=False)
    return pydantic.TypeAdapter(declared, config=config)
