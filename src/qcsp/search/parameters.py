"""The settings of the annealer, and the moves that it is to use."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields
from functools import cache, cached_property
from numbers import Real
from typing import Annotated, Any

import numpy as np
from immutabledict import immutabledict
from pydantic import AfterValidator, Field, TypeAdapter, ValidationError

from qcsp import registry
from qcsp.decoder.arrays import Records
from qcsp.model.errors import InputError, unknown

MOVE_WEIGHTS: Mapping[str, float] = immutabledict(
    reshare=3,
    shift_tails=1,
    hand_over=10,
    reorder=3,
    reverse=1.5,
)
"""The built-in moves by name, with their usual weights."""

MoveChoice = str | Callable[..., Any]
"""The name of a built-in or registered move, `module:name`, or a function."""


def checked_moves(given: Any) -> dict[MoveChoice, float]:
    """Return weights by move, from a mapping, a list of moves, or text like `reshare=0,swap`."""
    if given is None:
        return {}
    if isinstance(given, str):
        pairs = [each.partition("=") for each in given.split(",")]
        given = {name.strip(): _number(weight) if sign else 1 for name, sign, weight in pairs}
    elif isinstance(given, list | tuple) and all(map(_is_choice, given)):
        given = dict.fromkeys(given, 1)
    if not (isinstance(given, Mapping) and all(map(_is_choice, given))):
        raise InputError(f"moves must give a weight for each name or function, not {given!r}")
    weights: dict[Any, Any] = {
        getattr(move, "built_in_name", move): weight for move, weight in given.items()
    }
    for move, weight in weights.items():
        if not (isinstance(weight, Real) and 0 <= float(weight) < math.inf):
            raise InputError(
                f"the move {name_of(move)!r} needs a weight of 0 or more, not {weight!r}"
            )
        if move not in MOVE_WEIGHTS:
            function_of(move)
    if not any({**MOVE_WEIGHTS, **weights}.values()):
        raise InputError("at least one move needs a weight above 0")
    return weights


def function_of(move: MoveChoice) -> Callable[..., Any]:
    """Return the function behind a move that is not built in."""
    if callable(move):
        return move
    if ":" not in move and move not in registry.names("move"):
        raise unknown("move", move, [*MOVE_WEIGHTS, *registry.names("move")])
    function = registry.find("move", move)
    if not callable(function):
        raise InputError(f"the move {move!r} must be a function")
    return function


def name_of(move: MoveChoice) -> str:
    return move if isinstance(move, str) else getattr(move, "__name__", type(move).__name__)


def _is_choice(move: object) -> bool:
    return isinstance(move, str) or callable(move)


def _number(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text


Chance = Annotated[float, Field(ge=0, le=1)]
Amount = Annotated[float, Field(ge=0, le=1e6)]
Temperature = Annotated[float, Field(ge=1e-9, le=1e6)]


@dataclass(frozen=True, kw_only=True)
class Parameters:
    """How `memetic` and `LocalSearch` anneal. Each field is also a setting of `memetic`.

    Temperatures are in units of what it costs to be late by one average task.

    Attributes:
        moves: Weights by move, for those that are to differ from the usual ones. A weight of 0
            switches a move off. Your own moves go here too, by name or as functions.
        steps_per_task: The length of a chain in the first generation. In the nth generation
            a chain is n times as long.
        fresh: The share of children that start from nothing.
        hot: The temperature at which those children begin.
        warm: Any other child starts at a temperature between this and `hot`.
        cold: The last temperature. It is lower where tasks take many units of time.
        softness: How far the surrogate objective smooths its maxima, in temperatures. At 0 the
            search follows the plain objective.
        job_cost: What the surrogate charges for a job, in temperatures. Without it, heat would
            splinter the tasks.
        unscreened: The share of candidates that are decoded although an estimate rejects them.
        tidying: The share of steps spent on shedding travel and jobs that the weights ignore.
        unidirectional: The share of children that search unidirectional schedules first, where
            tasks are whole and all vessels are there at once. That search has moves of its own,
            so it is not used if `moves` are given.
        beam: The share of all steps that may go to beam search, on those same instances.
        one_turn: The share of fresh starts on the lattice in which the cranes may turn.
        second_turn: The share of those in which they may turn twice.
        lattice_hot: About the temperature at which its annealing starts.
        lattice_cold: The temperature at which that ends.
        part_cranes: A quay with over three times as many cranes is annealed in parts of about
            this many. 0 never splits it.
        outer_job: The chance that a hand-over takes a job from the side that faces the taker.
        part_of_job: The chance that a move takes only part of a job, if its task may be split.
        cut: The chance that `reorder` takes only part of a job. It is also the chance that, with
            real cranes, a move does not join two jobs of one task that it has put in a row.
        chain: The chance that a move goes on to one more crane.
        stray: The chance that a hand-over looks beyond one vessel, or changes its amount.
        skip_retired: The chance that a hand-over passes over a crane that has no more work.
        crane_leaves: The chance that `reshare` takes a crane off the vessel.
        crane_joins: The chance that it adds one.
        whole_block: The chance that it takes all of a row of cranes on the vessel, not a few.
        keep_priority: The chance that jobs whose times a move shifts keep their order among the
            other cranes' jobs.
        other_sweep: On the lattice, the chance that tasks go to another sweep.
        even_out: The chance that a hand-over there is answered by the one that best evens it out.
        settle: The chance that a move ends after that.
        pass_on: The chance that the taker passes work on, and does not give any back.
    """

    moves: Annotated[Any, AfterValidator(checked_moves)] = None
    steps_per_task: Annotated[int, Field(ge=1, le=10**9)] = 150
    fresh: Chance = 0.25
    hot: Temperature = 0.17
    warm: Temperature = 0.03
    cold: Temperature = 0.017
    softness: Amount = 3
    job_cost: Amount = 1
    unscreened: Chance = 0.01
    tidying: Annotated[float, Field(ge=0, le=0.5)] = 0.02
    unidirectional: Chance = 0.95
    beam: Annotated[float, Field(ge=0, le=0.9)] = 0.7
    one_turn: Chance = 0.75
    second_turn: Chance = 0.2
    lattice_hot: Temperature = 0.2
    lattice_cold: Temperature = 0.01
    part_cranes: Annotated[int, Field(ge=0)] = 10
    outer_job: Chance = 0.6
    part_of_job: Chance = 0.5
    cut: Chance = 0.1
    chain: Chance = 0.6
    stray: Chance = 0.3
    skip_retired: Chance = 0.8
    crane_leaves: Chance = 0.3
    crane_joins: Chance = 0.35
    whole_block: Chance = 0.3
    keep_priority: Chance = 0.25
    other_sweep: Chance = 0.18
    even_out: Chance = 0.4
    settle: Chance = 0.8
    pass_on: Chance = 0.1

    def __post_init__(self) -> None:
        for field in fields(self):
            if (value := getattr(self, field.name)) is not field.default:
                try:
                    object.__setattr__(
                        self, field.name, _adapter(field.name).validate_python(value)
                    )
                except ValidationError as error:
                    raise InputError(f"{field.name}: {error.errors()[0]['msg']}") from None

    @cached_property
    def move_weights(self) -> dict[MoveChoice, float]:
        """The weights of all moves, the built-in ones first."""
        return dict([*MOVE_WEIGHTS.items(), *(self.moves or {}).items()])

    @cached_property
    def odds(self) -> Records:
        """The chances as one record, for the kernels."""
        names = [field.name for field in fields(self) if field.type is Chance]
        values = tuple(getattr(self, name) for name in names)
        return np.array([values], [(name, float) for name in names])


@cache
def _adapter(name: str) -> TypeAdapter:
    return TypeAdapter(Parameters.__annotations__[name])
