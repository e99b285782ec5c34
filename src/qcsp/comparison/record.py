"""One run of a comparison: the trial that a worker is sent, and the result that comes back."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

from pydantic import Field

from qcsp.io.json_text import Record
from qcsp.model import Instance, Plan

RUN = ["instance", "algorithm", "seed"]
"""The columns that name a run in every table."""


@dataclass(frozen=True, eq=False)
class Trial:
    """A run that is to be made.

    Attributes:
        searcher: The pickled Searcher that makes the run, with the user's own code in it.
        has_plug_ins: Whether that uses any code besides qcsp and its libraries.
        code: The digest that the worker's qcsp must have.
        key: A digest of all that is known beforehand to bear on the result.
        start: A plan to search from.
    """

    instance: Instance
    weights: Mapping[str, float]
    label: str
    seed: int
    searcher: bytes
    has_plug_ins: bool
    code: str
    key: str
    start: Plan | None = None


class Snapshot(Record):
    """The front that a search had found at some moment."""

    seconds: float
    evaluations: int
    points: list[list[int | float]]


class Result(Record):
    """The outcome of a run. For a front, the figures are those of its best plan.

    Attributes:
        status: "infeasible" means that the plan is legal, but breaks a user's constraint.
        trace: Seconds, evaluations and the weighted value at each improvement.
        points: The objectives of each plan on a front.
        history: That front at earlier moments of the search.
        violation: By how much the plan breaks the constraints, in sum.
        total_seconds: From the call to the finished plan or front, without compiling.
        peak_mb: The most memory that the worker held in that time.
        loaded: A fingerprint of each module that the run's plug-ins imported.
    """

    newest = 3
    format: int = 2
    status: Literal["optimal", "feasible", "infeasible", "failed"] = "failed"
    error: str | None = None
    objectives: dict[str, int | float] = {}
    weighted: float | None = None
    lower_bound: float | None = None
    proof: str | None = None
    seconds: float | None = None
    evaluations: int | None = None
    generations: int | None = None
    trace: list[list[int | float]] = []
    points: list[list[int | float]] = []
    history: list[Snapshot] = []
    violation: float | None = None
    total_seconds: float | None = None
    peak_mb: int | None = None
    loaded: dict[str, str] = {}

    # The rest is not in a result's own file.
    instance: str = Field(default="", exclude=True)
    algorithm: str = Field(default="", exclude=True)
    seed: int = Field(default=0, exclude=True)
    plan: str | None = Field(default=None, exclude=True)  # the name of the plan's file
    plan_text: str = Field(default="", exclude=True)
    traceback: str = Field(default="", exclude=True)

    @property
    def run(self) -> tuple[str, str, int]:
        return self.instance, self.algorithm, self.seed

    def to_json(self) -> str:
        """Return the text of its file, in the lowest format that holds it."""
        if self.history:
            return self.model_copy(update={"format": 3}).model_dump_json() + "\n"
        return self.model_dump_json(exclude={"history"}) + "\n"


Runner = Callable[[Sequence[Trial]], Iterator[tuple[Trial, Result]]]
"""A function that has trials carried out somewhere, and yields each result as it comes."""
