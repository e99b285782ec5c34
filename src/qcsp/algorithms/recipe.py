"""What a name in the registry of algorithms stands for, and how it is set to work."""

import inspect
from collections.abc import Callable, Mapping
from copy import deepcopy
from dataclasses import dataclass
from typing import Any, Literal

import pydantic
from pymoo.core.algorithm import Algorithm
from pymoo.core.operator import Operator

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
    passes_to: Callable[..., Any] | None = None  # takes the builder's `**settings`

    @property
    def parameters(self) -> dict[str, inspect.Parameter]:
        """The settings that the algorithm takes."""
        own = _parameters(self.build)[1:]
        passed = _parameters(self.passes_to) if self.passes_to else []
        return {p.name: p for p in own + passed if p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)}

    def checked_settings(self, settings: Mapping[str, Any]) -> dict[str, Any]:
        """The settings, with text turned into the types that the builder declares."""
        parameters, checked = self.parameters, {}
        for name, parameter in parameters.items():
            if parameter.default is parameter.empty and name not in settings:
                raise InputError(f"{self.name}: the setting {name} has no default; give it")
        for name, value in settings.items():
            if name not in parameters:
                raise InputError(f"{self.name}: {unknown('setting', name, parameters)}")
            try:
                checked[name] = _adapter(parameters[name]).validate_python(value)
            except pydantic.ValidationError as error:
                fault = error.errors()[0]
                if fault["type"] == "value_error":
                    raise InputError(
                        f"{self.name}: setting {name}: {fault['ctx']['error']}"
                    ) from None
                cause = fault["msg"].removeprefix("Input ")
                raise InputError(f"{self.name}: setting {name} {cause}, not {value!r}") from None
        return checked

    def solver(self, problem: WholeQuayProblem, settings: Mapping[str, Any]) -> Solver:
        built = self.build(problem, **self.checked_settings(settings))
        if isinstance(built, Algorithm):
            return lambda run: run.evolve(built)
        if not callable(built):
            raise InputError(f"{self.name} must return a pymoo algorithm, not {built!r}")
        return built


def recipe(
    name: str, *finds: Goal, exact: bool = False, passes_to: Callable[..., Any] | None = None
) -> Callable[[Builder], Recipe]:
    return lambda build: Recipe(name, build, finds, exact, passes_to)


def find_recipe(algorithm: str | Algorithm | Builder | Recipe) -> Recipe:
    """Accepts a name, a pymoo algorithm, or a function that builds one."""
    found = registry.find("algorithm", algorithm) if isinstance(algorithm, str) else algorithm
    if isinstance(found, Recipe):
        return found
    own_name = getattr(found, "__name__", type(found).__name__)
    name = algorithm if isinstance(algorithm, str) else own_name
    if isinstance(found, Algorithm):
        return Recipe(name, lambda problem: deepcopy(found))
    is_class = isinstance(found, type) and issubclass(found, Algorithm | Operator)
    if is_class or isinstance(found, Operator) or not (callable(found) and _parameters(found)):
        raise InputError(
            f"{name!r} is neither a pymoo algorithm nor a function that builds one from the problem"
        )
    return Recipe(name, found)


def _parameters(function: Callable[..., Any]) -> list[inspect.Parameter]:
    try:
        return list(inspect.signature(function, eval_str=True).parameters.values())
    except NameError:  # An annotation names something that only a type checker imports.
        return list(inspect.signature(function).parameters.values())
    except ValueError:  # Some built-in functions have no signature.
        return []


def _adapter(parameter: inspect.Parameter) -> pydantic.TypeAdapter:
    declared = parameter.annotation
    if declared is parameter.empty or isinstance(declared, str):
        is_plain = isinstance(parameter.default, bool | int | float)
        declared = type(parameter.default) if is_plain else Any
    config = pydantic.ConfigDict(arbitrary_types_allowed=True, allow_inf_nan=False)
    return pydantic.TypeAdapter(declared, config=config)
