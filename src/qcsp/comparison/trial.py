"""One run of a comparison: what is sent to a worker, and what comes back."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

from qcsp.io.schema import FORMAT, Record
from qcsp.model import Instance


@dataclass(frozen=True)
class Trial:
    instance: Instance
    label: str
    seed: int
    entrant: bytes  # pickled, with the user's own code in it
    code: str  # the digest that the worker's qcsp must have
    key: str  # a digest of all that bears on the result


class Outcome(Record):
    """What a run came to, as it is stored. For a front, the figures are those of its pick."""

    format: int = FORMAT
    status: str = "failed"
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


@dataclass(frozen=True)
class Answer:
    outcome: Outcome
    plan: str = ""  # the file of the plan or the front
    traceback: str = ""

    @classmethod
    def failure(cls, error: str, traceback: str = "") -> "Answer":
        return cls(Outcome(error=error), traceback=traceback)


Runner = Callable[[Sequence[Trial]], Iterator[tuple[Trial, Answer]]]
"""Has trials carried out somewhere, and yields each answer as it comes."""
