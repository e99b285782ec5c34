"""The plan that every algorithm returns: who does what and when, and how good that is."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from datetime import datetime
from typing import TYPE_CHECKING, Literal

from immutabledict import immutabledict

from qcsp.model.display import displayed

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

    from qcsp.model.instance import Instance

CranePath = tuple[tuple[int, int], ...]
"""Corners (time, bay), from (0, the crane's bay) on. After the last the crane stands."""

Mode = Literal["whole-quay", "per-vessel"]


@dataclass(frozen=True)
class Job:
    """One crane's unbroken work on one task, which pauses while the crane is off.

    Attributes:
        crane: The name of the crane that does it.
        vessel: The name of the vessel.
        task: The name of the vessel's task.
        bay: Where it is done, counted along the quay.
        start: When it starts, set-up included.
        end: When it ends.
        moves: How many of the task's moves it does. If None, it does `work` of the task's work.
        fixed: Whether a search from this plan has to leave these moves with this crane.
        extra: The time on duty that timing rules added to it.
    """

    crane: str
    vessel: str
    task: str
    bay: int
    start: int
    end: int
    moves: int | None = None
    fixed: bool = False
    extra: int = 0

    @property
    def work(self) -> int:
        """The time from its start to its end."""
        return self.end - self.start


@dataclass(frozen=True)
class Berth:
    """Where and when a plan puts a vessel.

    Attributes:
        first_bay: The bay of the quay at which its left end lies.
        berthing: When it is alongside.
        finish: In a berth plan, when its work is done.
        cranes: In a berth plan, the neighbouring cranes that it holds until then.
    """

    first_bay: int
    berthing: int
    finish: int | None = None
    cranes: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "cranes", tuple(self.cranes))


@dataclass(frozen=True)
class Outage:
    """A breakdown that a replan was told of: the crane is parked at `bay` from `start`.

    Attributes:
        crane: The crane's name.
        start: When it stopped.
        end: When it works again. None if the instance says so, by a time off from `start`.
        bay: Where it stands.
    """

    crane: str
    start: int
    end: int | None
    bay: int


@dataclass(frozen=True)
class Credit:
    """Moves that were reported as done, beyond those that the rules leave time for in a job."""

    crane: str
    vessel: str
    task: str
    moves: int


@dataclass(frozen=True)
class Change:
    """Moves of one job that a replan took from another crane, or put in another order.

    Attributes:
        job: The job's place in the new plan's `jobs`.
        moves: How many of its moves changed in this way.
        was_on: The crane that was to do them. If that is the job's own, their order changed.
    """

    job: int
    moves: int
    was_on: str


@dataclass(frozen=True)
class Revision:
    """How a replan differs from the plan that it replaced.

    Attributes:
        previous: The old plan's jobs, on the new plan's clock.
        changes: The changed moves. Their sum is the objective `changes`.
        moves_to_come: All moves that were not yet begun.
        breakdown_delays: By vessel, how much later it finishes than without the new outages.
        min_gain: What the weighted value had to gain before the replan changed anything.
        gain_per_move: What it had to gain besides for a move that changed crane: a quarter of
            that for a new order, and thrice that beyond a fifth of the moves to come.
    """

    previous: tuple[Job, ...]
    changes: tuple[Change, ...] = ()
    moves_to_come: int = 0
    breakdown_delays: Mapping[str, int] = immutabledict()
    min_gain: float = 0
    gain_per_move: float = 0

    def __post_init__(self) -> None:
        object.__setattr__(self, "previous", tuple(self.previous))
        object.__setattr__(self, "changes", tuple(self.changes))
        object.__setattr__(self, "breakdown_delays", immutabledict(self.breakdown_delays))


@dataclass(frozen=True)
class Improvement:
    """A moment at which the best weighted value fell."""

    seconds: float
    evaluations: int
    weighted: float


@dataclass(frozen=True)
class Search:
    """What a run spent. Files leave it out, so that equal plans give equal files."""

    seconds: float
    evaluations: int
    generations: int
    trace: tuple[Improvement, ...] = field(default=(), repr=False)
    interrupted: bool = False
    restarts_agree: bool = False
    """Whether at least three searches from nothing came within 1% of the best plan."""

    @property
    def still_improving(self) -> bool:
        """Whether the last third of the evaluations gained more than 0.5%."""
        earlier = [each for each in self.trace if 3 * each.evaluations <= 2 * self.evaluations]
        return bool(earlier) and self.trace[-1].weighted < 0.995 * earlier[-1].weighted


@dataclass(frozen=True, repr=False)
class Plan:
    """Jobs, crane paths and objectives for the instance that `instance` names.

    A plan from a search has all its fields; one written by hand needs only jobs.

    Attributes:
        jobs: Each crane's pieces of work. A berth plan has none.
        paths: By crane, the corners (time, bay) of its way along the quay.
        objectives: The value of each objective.
        instance: The name of the instance that it was made for.
        origin: That instance's date and time of time 0.
        weights: The weight of each objective in `weighted`.
        weighted: The weighted sum of the objectives.
        lower_bound: No legal plan has a lower weighted sum.
        status: "optimal" only when `lower_bound` proves it over all legal plans.
        proof: What an exact model proved, in words. That may be less than `"optimal"`.
        algorithm: The name of the algorithm that found it.
        seed: The seed of that search.
        mode: `"whole-quay"`, or `"per-vessel"` if cranes were tied to vessels.
        window: The length of the rolling horizon, if there was one.
        replanned_at: When it was last changed under way.
        search: The time and the evaluations that the search spent.
        constraints: The violation of each constraint that it was made under; 0 or less is kept.
        time_unit: The instance's seconds in one unit of time.
        read_with: The options that its instance was read with on the command line.
        outages: The breakdowns so far. `known_instance` adds them to the instance.
        credited: Reported moves that no job holds. `known_instance` takes them off their tasks.
        revision: What the last replan changed.
        berths: The berth of each vessel that has `positions`; in a berth plan, of every call.
        unmanned: By crane, the start and end of each shift in which it has no gang.
        timing: The names of the timing rules that it was made under.
        recorded_until: The jobs that ended by then are a record of work done under earlier rates,
            gangs or times off, and are not held to the present ones.
    """

    jobs: tuple[Job, ...]
    paths: Mapping[str, CranePath] = immutabledict()
    objectives: Mapping[str, float] = immutabledict()
    instance: str | None = None
    origin: datetime | None = None
    weights: Mapping[str, float] = immutabledict()
    weighted: float | None = None
    lower_bound: float | None = None
    status: Literal["optimal", "feasible"] = "feasible"
    proof: str | None = None
    algorithm: str | None = None
    seed: int | None = None
    mode: Mode = "whole-quay"
    window: int | None = None
    replanned_at: int | None = None
    search: Search | None = field(default=None, compare=False)
    constraints: Mapping[str, float] = immutabledict()
    time_unit: int = 60
    read_with: Mapping[str, str | int | float] = immutabledict()
    outages: tuple[Outage, ...] = ()
    credited: tuple[Credit, ...] = ()
    revision: Revision | None = None
    berths: Mapping[str, Berth] = immutabledict()
    unmanned: Mapping[str, tuple[tuple[int, int], ...]] = immutabledict()
    timing: tuple[str, ...] = ()
    recorded_until: int | None = None

    def __post_init__(self) -> None:
        for name in ("paths", "unmanned"):
            given = getattr(self, name)
            if not isinstance(given, immutabledict):  # Those of another plan need no copy.
                pairs = {crane: tuple(map(tuple, own)) for crane, own in given.items()}
                object.__setattr__(self, name, immutabledict(pairs))
        for name in ("jobs", "outages", "credited", "timing"):
            object.__setattr__(self, name, tuple(getattr(self, name)))
        for name in ("objectives", "weights", "constraints", "read_with", "berths"):
            object.__setattr__(self, name, immutabledict(getattr(self, name)))

    @property
    def is_berth_plan(self) -> bool:
        """Whether it gives each vessel a stay and a block of cranes, in place of jobs."""
        return not self.jobs and any(berth.finish is not None for berth in self.berths.values())

    @property
    def gap(self) -> float | None:
        """The largest share of `weighted` that a better plan could save."""
        if self.weighted is None or self.lower_bound is None:
            return None
        return 1 - self.lower_bound / self.weighted if self.weighted else 0.0

    def to_frame(self) -> "pd.DataFrame":
        """Return a table with a row for each job, or for each vessel of a berth plan."""
        import pandas as pd

        if self.is_berth_plan:
            return pd.DataFrame({"vessel": name, **vars(b)} for name, b in self.berths.items())
        columns = [each.name for each in fields(Job) if each.name != "extra" or self.timing]
        # A job that states no moves does one for each unit of its work.
        moves = [job.work - job.extra if job.moves is None else job.moves for job in self.jobs]
        frame = pd.DataFrame(map(vars, self.jobs), columns=columns)
        return frame.assign(moves=pd.array(moves, dtype="Int64"))

    def plot(self, instance: "Instance | None" = None, ax: "Axes | None" = None) -> "Axes":
        """Draw the time-space diagram on `ax`, or on a new pyplot figure, and return the axes.

        Without its `instance`, the picture lacks the vessels' lengths, arrivals and due times, and
        the cranes' breaks.
        """
        drawn = (instance, self) if instance else displayed("notebook.outline", self)
        return displayed("plot_plan", *drawn, ax)

    def _repr_html_(self) -> str:
        return displayed("notebook.plan_card", self)

    def __repr__(self) -> str:
        figures = "".join(f", {name}={value}" for name, value in self.objectives.items())
        size = f"{len(self.berths)} berths" if self.is_berth_plan else f"{len(self.jobs)} jobs"
        return f"<Plan of {size}, weighted={self.weighted}{figures}, {self.status}>"
