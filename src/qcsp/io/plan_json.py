"""Plan and front files. Each is written in the lowest format that holds it."""

import json
from collections.abc import Iterable
from operator import methodcaller
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, Field, PlainValidator

from qcsp.io import json_text
from qcsp.io.files import quoted
from qcsp.io.instance_json import read_origin
from qcsp.io.json_text import Items, Record
from qcsp.model import Berth, Front, InputError, Job, Plan
from qcsp.model.errors import whole_number
from qcsp.model.objectives import FRONT_OBJECTIVES
from qcsp.model.plan import Change, Credit, Mode, Outage, Revision
from qcsp.model.validation import MAX_PLAN_TIME

PLAN_SHEET = "plan file"

_CELL_LETTERS = 30_000  # Excel allows 32,767.
_FIELDS_BY_FORMAT = {  # of a plan and of its jobs
    2: {
        "time_unit",
        "read_with",
        "constraints",
        "outages",
        "credited",
        "revision",
        "moves",
        "fixed",
    },
    3: {"berths", "unmanned", "timing", "recorded_until", "extra"},
}


def _corner(numbers: list[int]) -> list[int]:
    if len(numbers) != 2:
        raise InputError(f"a corner must be [time, bay], not a list of {len(numbers)}")
    return numbers


def _shift(numbers: list[int]) -> list[int]:
    if len(numbers) != 2:
        raise InputError(f"a shift must be [from, to], not a list of {len(numbers)}")
    return numbers


def _within_limits(number: int) -> int:
    return whole_number("the number", number, -MAX_PLAN_TIME, MAX_PLAN_TIME)


# The compiled code counts in 64 bits. Whether a number makes sense is for the checker to say.
_Whole = Annotated[int, AfterValidator(_within_limits)]


def _figure(value: object) -> float:
    """Return a finite number. A whole one stays whole, as a float would round the largest."""
    if isinstance(value, bool) or not isinstance(value, int | float) or not abs(value) < 1e300:
        raise InputError(f"must be a finite number, not {quoted(value)}")
    return value


class _Job(Record):
    crane: str
    vessel: str
    task: str
    bay: _Whole
    start: _Whole
    end: _Whole
    moves: _Whole | None = None
    fixed: bool = False
    extra: _Whole = 0


class _Berth(Record):
    first_bay: _Whole
    berthing: _Whole
    finish: _Whole | None = None
    cranes: Items[str] = []


class _Outage(Record):
    crane: str
    start: _Whole
    end: _Whole | None = None
    bay: _Whole


class _Credit(Record):
    crane: str
    vessel: str
    task: str
    moves: Annotated[int, Field(ge=1, le=MAX_PLAN_TIME)]


class _Change(Record):
    job: Annotated[int, Field(ge=0)]
    moves: Annotated[int, Field(ge=1, le=MAX_PLAN_TIME)]
    was_on: str


class _Revision(Record):
    moves_to_come: Annotated[int, Field(ge=0, le=MAX_PLAN_TIME)] = 0
    min_gain: float = 0
    gain_per_move: float = 0
    breakdown_delays: dict[str, _Whole] = {}
    changes: Items[_Change] = []
    previous: Items[_Job]


class _Plan(Record):
    newest = 3
    format: Literal[1, 2, 3] = 1
    instance: str | None = None
    origin: str | None = None
    time_unit: Annotated[int, Field(ge=1, le=60)] = Plan.time_unit
    read_with: dict[str, str | int | float] = {}
    algorithm: str | None = None
    seed: int | None = None
    mode: Mode = Plan.mode
    window: int | None = None
    replanned_at: _Whole | None = None
    recorded_until: _Whole | None = None
    status: Literal["optimal", "feasible"] = Plan.status
    proof: str | None = None
    weights: dict[str, float] = {}
    weighted: float | None = None
    lower_bound: float | None = None
    objectives: dict[str, Annotated[float, PlainValidator(_figure)]] = {}
    constraints: dict[str, Annotated[float, PlainValidator(_figure)]] = {}
    idle_travel: bool = False  # A front works this out afresh.
    outages: Items[_Outage] = []
    credited: Items[_Credit] = []
    timing: Items[str] = []
    berths: dict[str, _Berth] = {}
    unmanned: dict[str, Items[Annotated[list[_Whole], AfterValidator(_shift)]]] = {}
    jobs: Items[_Job] = []
    paths: dict[str, Items[Annotated[list[_Whole], AfterValidator(_corner)]]] = {}
    revision: _Revision | None = None


class _Front(Record):
    newest = 3
    format: int = 1
    objectives: list[str] = list(FRONT_OBJECTIVES)
    complete: bool = False
    plans: Items[_Plan]


def plan_from_dict(document: dict[str, Any]) -> Plan:
    return _plan(_Plan.of(document))


def front_from_dict(document: dict[str, Any]) -> Front:
    record = _Front.of(document)
    return Front(
        tuple(map(_plan, record.plans)), tuple(record.objectives), complete=record.complete
    )


def plan_to_dict(plan: Plan, *, idle_travel: bool | None = None) -> dict[str, Any]:
    """Return the plan as its file holds it, in plain dicts and lists."""
    jobs = [_job_to_dict(job) for job in plan.jobs]
    fields = {
        "instance": plan.instance,
        "origin": plan.origin and plan.origin.isoformat(),
        "time_unit": None if plan.time_unit == Plan.time_unit else plan.time_unit,
        "read_with": dict(plan.read_with) or None,
        "algorithm": plan.algorithm,
        "seed": plan.seed,
        "mode": None if plan.mode == Plan.mode else plan.mode,
        "window": plan.window,
        "replanned_at": plan.replanned_at,
        "recorded_until": plan.recorded_until,
        "status": plan.status,
        "proof": plan.proof,
        "weights": dict(plan.weights) or None,
        "weighted": plan.weighted,
        "lower_bound": plan.lower_bound,
        "objectives": dict(plan.objectives) or None,
        "constraints": dict(plan.constraints) or None,
        "idle_travel": idle_travel,
        "outages": [_given(vars(outage)) for outage in plan.outages] or None,
        "credited": [_given(vars(credit)) for credit in plan.credited] or None,
        "timing": list(plan.timing) or None,
        "berths": {name: _berth_to_dict(berth) for name, berth in plan.berths.items()} or None,
        "unmanned": {crane: list(map(list, own)) for crane, own in plan.unmanned.items()} or None,
        "jobs": None if plan.is_berth_plan else jobs,
        "paths": {crane: list(map(list, path)) for crane, path in plan.paths.items()} or None,
        "revision": plan.revision and _revision_to_dict(plan.revision),
    }
    given = _given(fields)
    used = set(given).union(*jobs, *given.get("revision", {}).get("previous", ()))
    needed = (number for number, names in _FIELDS_BY_FORMAT.items() if names & used)
    return {"format": max(needed, default=1), **given}


def front_to_dict(front: Front) -> dict[str, Any]:
    needed = {*FRONT_OBJECTIVES, *front.objectives}
    has_figures = all(plan.objectives.keys() >= needed for plan in front)
    marks = front.idle_travel if has_figures else [None] * len(front)
    plans = [plan_to_dict(plan, idle_travel=mark) for plan, mark in zip(front, marks, strict=True)]
    return {
        "format": 3 if front.complete else max((plan["format"] for plan in plans), default=1),
        "objectives": list(front.objectives),
        **({"complete": True} if front.complete else {}),
        "plans": plans,
    }


def plan_to_cells(plan: Plan) -> list[list[str]]:
    """Return the plan's file as rows of one cell, for the hidden sheet of a workbook.

    Each cell is in brackets, so that no reader trims it or takes it for a number or a formula.
    """
    text = json.dumps(plan_to_dict(plan), separators=(",", ":"), default=methodcaller("item"))
    return [[f"[{text[at : at + _CELL_LETTERS]}]"] for at in range(0, len(text), _CELL_LETTERS)]


def plan_from_cells(cells: Iterable[object]) -> Plan:
    return plan_from_dict(json_text.parse("".join(str(cell)[1:-1] for cell in cells)))


def _job_to_dict(job: Job) -> dict[str, Any]:
    return _given(vars(job) | {"fixed": job.fixed or None, "extra": job.extra or None})


def _berth_to_dict(berth: Berth) -> dict[str, Any]:
    return _given(vars(berth) | {"cranes": list(berth.cranes) or None})


def _revision_to_dict(revision: Revision) -> dict[str, Any]:
    return {name: getattr(revision, name) for name in _Revision.model_fields} | {
        "breakdown_delays": dict(revision.breakdown_delays),
        "changes": [_given(vars(change)) for change in revision.changes],
        "previous": [_job_to_dict(job) for job in revision.previous],
    }


def _given(fields: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in fields.items() if value is not None}


def _plan(record: _Plan) -> Plan:
    is_berth_plan = any(berth.finish is not None for berth in record.berths.values())
    if "jobs" not in record.model_fields_set and not is_berth_plan:
        raise InputError("the field 'jobs' is missing")
    fields = dict(record)
    del fields["format"], fields["idle_travel"]
    fields["berths"] = {name: Berth(**vars(berth)) for name, berth in record.berths.items()}
    fields["jobs"] = [Job(**vars(job)) for job in record.jobs]
    fields["origin"] = read_origin(record.origin)
    fields["outages"] = [Outage(**vars(outage)) for outage in record.outages]
    fields["credited"] = [Credit(**vars(credit)) for credit in record.credited]
    fields["revision"] = record.revision and _revision(record.revision, len(record.jobs))
    return Plan(**fields)


def _revision(record: _Revision, jobs: int) -> Revision:
    fields = dict(record)
    fields["previous"] = [Job(**vars(job)) for job in record.previous]
    fields["changes"] = [Change(**vars(change)) for change in record.changes]
    # The jobs may have been edited by hand since, which is for the checker to judge.
    fields["changes"] = [change for change in fields["changes"] if change.job < jobs]
    return Revision(**fields)
