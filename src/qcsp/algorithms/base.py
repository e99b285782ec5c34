"""What an algorithm is to `solve` and `front`, and how its settings are declared and checked."""

import inspect
import logging
import math
from collections.abc import Callable, Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass, field, replace
from typing import Annotated, Any, Literal, Self, TypeAlias

import pydantic
from pydantic import AfterValidator, Field
from pymoo.core.algorithm import Algorithm as PymooAlgorithm
from pymoo.core.crossover import Crossover
from pymoo.core.mutation import Mutation
from pymoo.core.operator import Operator
from pymoo.core.repair import Repair
from pymoo.core.sampling import Sampling
from pymoo.core.selection import Selection
from pymoo.core.survival import Survival

from qcsp import registry
from qcsp.algorithms.pymoo_driver import evolve
from qcsp.bounds import lower_bound
from qcsp.model import InputError
from qcsp.model.errors import unknown
from qcsp.run import Limits, Run

Goal = Literal["plan", "front"]
AlgorithmChoice: TypeAlias = str | PymooAlgorithm | Callable[..., Any]
"""A name, a pymoo algorithm, a function of a `run`, or one that builds a pymoo algorithm."""


@dataclass(frozen=True)
class Algorithm:
    """A search under a name, with the settings that a user has given it.

    Attributes:
        name: The name that its plans carry.
        function: Takes a `Run` and searches, or takes the problem and returns a pymoo algorithm.
            Its further parameters are the algorithm's settings.
        finds: Whether it can find one plan, a front, or both.
        exact: Whether it is an exact solver, which counts neither generations nor evaluations.
        passes_to: What takes the function's `**settings`. Its parameters are settings too.
        settings: The values that the user has given.
    """

    name: str
    function: Callable[..., Any]
    finds: tuple[Goal, ...] = ("plan", "front")
    exact: bool = False
    passes_to: Callable[..., Any] | None = None
    settings: Mapping[str, Any] = field(default_factory=dict)

    def search(self, run: Run) -> None:
        """Search until a limit is reached, the bound is met or the user presses Ctrl-C."""
        problem = run.problem
        self.refuse_unless_suited("front" if problem.criteria.axes else "plan", run.limits)
        with run.under_way():
            run.bound = run.bound if run.own_evaluation else lower_bound(problem)
            if problem.start is not None or not run.instance.tasks:
                run.keep(problem.score(problem.starts or [[]]), evaluations=1)
            if run.instance.tasks and not run.finished:
                self(run)

    def __call__(self, run: Run) -> None:
        """Call the function on a run that is under way."""
        first = _parameters(self.function)[0]
        if first.name == "run" or first.annotation in (Run, "Run"):
            self.function(run, **self.settings)
            return
        built = self.function(
            run.own_evaluation.given if run.own_evaluation else run.problem, **self.settings
        )
        if not isinstance(built, PymooAlgorithm):
            raise InputError(
                f"{self.name} must return a pymoo algorithm, not {built!r}. "
                "If it searches by itself, call its first parameter `run`"
            )
        evolve(run, built)

    @property
    def parameters(self) -> dict[str, inspect.Parameter]:
        """The settings that the algorithm takes."""
        own = _parameters(self.function)[1:]
        passed = _parameters(self.passes_to) if self.passes_to else []
        return {p.name: p for p in own + passed if p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)}

    def with_settings(self, settings: Mapping[str, Any] | None) -> Self:
        """Return the algorithm with these settings, checked and read as their declared types."""
        parameters, checked = self.parameters, dict(self.settings)
        for name, value in (settings or {}).items():
            if name not in parameters:
                raise InputError(f"{self.name}: {unknown('setting', name, parameters)}")
            try:
                checked[name] = _adapter(parameters[name]).validate_python(value)
            except pydantic.ValidationError as error:
                raise InputError(f"{self.name}: setting {name}{_cause(error, value)}") from None
        for name, parameter in parameters.items():
            if parameter.default is parameter.empty and name not in checked:
                raise InputError(f"{self.name}: the setting {name} has no default; give it")
        return replace(self, settings=checked)

    def refuse_unless_suited(self, goal: Goal, limits: Limits) -> None:
        """Refuse a kind of result that the algorithm cannot find, or a limit that it ignores."""
        if goal not in self.finds:
            found, command = ("one plan", "solve") if goal == "front" else ("a front", "front")
            raise InputError(f"the algorithm {self.name!r} finds {found}: use it with {command}")
        if self.exact and (limits.generations or limits.evaluations):
            raise InputError(
                f"{self.name} is an exact algorithm: it takes only a time limit, "
                "not generations or evaluations"
            )

    def warn_if_exact(self, open_choices: Sequence[str]) -> None:
        """Say that an exact model does not cover the fields of an instance that leave a choice."""
        if self.exact and open_choices:
            logging.getLogger("qcsp").warning(
                f"{self.name} cannot model {' or '.join(open_choices)}, so it only plans the "
                "choices that are tried, and proves nothing. For a proof under one plan's choices, "
                "solve qcsp.known_instance(instance, plan)."
            )


def built_in(
    name: str, *finds: Goal, exact: bool = False, passes_to: Callable[..., Any] | None = None
) -> Callable[[Callable[..., None]], Algorithm]:
    """Return a decorator that makes an `Algorithm` of one of our own functions of a run."""
    return lambda function: Algorithm(name, function, finds, exact, passes_to)


def find_algorithm(choice: AlgorithmChoice) -> Algorithm:
    """Return the algorithm that a name, a pymoo algorithm or a function stands for."""
    found = registry.find("algorithm", choice) if isinstance(choice, str) else choice
    if isinstance(found, Algorithm):
        return found
    name = choice if isinstance(choice, str) else getattr(found, "__name__", type(found).__name__)
    if isinstance(found, PymooAlgorithm):
        return Algorithm(name, lambda run: evolve(run, found))
    is_class = isinstance(found, type) and issubclass(found, PymooAlgorithm | Operator)
    if is_class or isinstance(found, Operator) or not (callable(found) and _parameters(found)):
        raise InputError(
            f"{name!r} is neither a pymoo algorithm nor a function of a run or of the problem"
        )
    return Algorithm(name, found)


def _parameters(function: Callable[..., Any]) -> list[inspect.Parameter]:
    try:
        return list(inspect.signature(function, eval_str=True).parameters.values())
    except NameError:  # An annotation names something that only a type checker imports.
        return list(inspect.signature(function).parameters.values())
    except ValueError:  # Some built-in functions have no signature.
        return []


def _adapter(parameter: inspect.Parameter) -> pydantic.TypeAdapter:
    """Return a checker for a setting's declared type, or else for the type of its default."""
    declared = parameter.annotation
    if declared is parameter.empty or isinstance(declared, str):
        is_plain = isinstance(parameter.default, bool | int | float)
        declared = type(parameter.default) if is_plain else Any
    config = pydantic.ConfigDict(arbitrary_types_allowed=True, allow_inf_nan=False)
    return pydantic.TypeAdapter(declared, config=config)


def _cause(error: pydantic.ValidationError, value: object) -> str:
    fault = error.errors()[0]
    if fault["type"] == "value_error":
        return f": {fault['ctx']['error']}"
    return f" {fault['msg'].removeprefix('Input ')}, not {value!r}"


# Types for the settings of algorithms. An algorithm checks what it is given against them.


_ROLES = (Sampling, Selection, Crossover, Mutation, Repair, Survival)


def role_of(thing: Any) -> type | None:
    """Return the kind of pymoo operator that a class or an object is, or None."""
    own = thing if isinstance(thing, type) else type(thing)
    return next((role for role in _ROLES if issubclass(own, role)), None)


def _operator_for(role: type) -> AfterValidator:
    def checked(choice: Any) -> Any:
        found = registry.find("operator", choice) if isinstance(choice, str) else choice
        if role_of(found) is not role:
            raise InputError(f"{choice!r} is not a pymoo {role.__name__}")
        return found

    return AfterValidator(checked)


POPULATION = 150  # the paper's
Population = Annotated[int, Field(ge=2, le=100_000)]
Rate = Annotated[float, Field(ge=0, le=1)]

# Each takes a registered name, module:name, a class or an object.
SamplingChoice = Annotated[Any, _operator_for(Sampling)]
SelectionChoice = Annotated[Any, _operator_for(Selection)]
CrossoverChoice = Annotated[Any, _operator_for(Crossover)]
MutationChoice = Annotated[Any, _operator_for(Mutation)]
RepairChoice = Annotated[Any, _operator_for(Repair)]
SurvivalChoice = Annotated[Any, _operator_for(Survival)]


def operator(choice: Any) -> Operator:
    """Return a new operator for a setting, so that no state passes from one run to the next."""
    found = registry.find("operator", choice) if isinstance(choice, str) else choice
    return found() if isinstance(found, type) else deepcopy(found)


# How large a population the memory and the time limit allow.


_MOST_BYTES = 2e9
_BYTES_FOR_A_GENE = 24  # in parents, children and the copies that operators make
_BYTES_FOR_A_MEMBER = 3000
_BYTES_FOR_A_PAIR = 20  # in the tables of distances and dominance
_SECONDS_FOR_A_MEMBER = 1e-4
_SECONDS_FOR_A_GENE = 2e-8
_MOST_USUAL_GENES = (
    12e6  # in a generation of the default size, which then takes a fraction of a second
)
_SMALLEST = 4


def checked_size(run: Run, setting: str, size: int, genes: int, *, in_pairs: bool = False) -> int:
    """Return a number of members, unless they would exhaust the memory or overrun the time limit.

    `in_pairs` says that the algorithm compares each member with every other.
    """
    each = _BYTES_FOR_A_MEMBER + _BYTES_FOR_A_GENE * genes
    needed = size * (each + in_pairs * size * _BYTES_FOR_A_PAIR)
    if needed > _MOST_BYTES:
        raise InputError(
            f"{setting}={size:,} would need about {needed / 1e9:,.1f} GB of memory for this "
            f"instance; the limit is {_MOST_BYTES / 1e9:g} GB. Choose a smaller one"
        )
    seconds = size * (_SECONDS_FOR_A_MEMBER + _SECONDS_FOR_A_GENE * genes)
    if seconds > (run.limits.time_limit or math.inf) + 1:
        raise InputError(
            f"with {setting}={size:,} one generation would take about {seconds:,.0f} s, which is "
            "more than the time limit. Choose a smaller one, or allow more time"
        )
    return size


def population_size(run: Run, size: int, default: int, *, in_pairs: bool = False) -> int:
    """Return the size of a population of matrices. The default shrinks to fit a huge instance."""
    genes = run.problem.n_var
    if size == default and size * genes > _MOST_USUAL_GENES:
        size = max(_SMALLEST, int(_MOST_USUAL_GENES / genes))
        logging.getLogger("qcsp").info(f"The instance is so large that the population is {size}.")
    return checked_size(run, "population", size, genes, in_pairs=in_pairs)
