"""A comparison's folder: what was compared, the table of its runs, and each run's own files."""

import csv
import json
import logging
import re
from codecs import BOM_UTF8
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path
from typing import Any, Literal
from unicodedata import normalize

from filelock import FileLock, Timeout

from qcsp.comparison.fingerprints import Fingerprints, digest
from qcsp.comparison.record import Result, Trial
from qcsp.io import json_text
from qcsp.io.files import LockedError, at, write_atomically, writing
from qcsp.io.json_text import Record
from qcsp.io.plan_json import plan_from_dict
from qcsp.io.tables.write import csv_bytes
from qcsp.model import DEFAULT_WEIGHTS, OBJECTIVES, InputError, Instance
from qcsp.model.checker import check
from qcsp.outputs import write

SETTINGS, RUNS, EARLIER = "settings.json", "runs.csv", "earlier"

_TABLES = "traces.csv", "resources.csv", "fronts.csv", "front-traces.csv", "reference-points.csv"
_SUMMARIES = *_TABLES, "summary.md", "summary.tex"
_PLOT = re.compile(
    r"(gaps|profile|time-to-target|critical-difference|convergence|hypervolume|igd-plus"
    r"|(convergence|fronts|attainment|attainment-difference)-[\w-]+)\.png"
)
_DEVICE = re.compile(r"CON|PRN|AUX|NUL|(COM|LPT)[0-9¹²³]", re.IGNORECASE)  # reserved on Windows
_OF_FORMAT_3 = {"reference_fronts", "timing"}
_log = logging.getLogger("qcsp")


class Setup(Record):
    """All that is needed to sum the results up, or to repeat the comparison.

    Attributes:
        instances: A digest of each instance, by its name.
        sets: The standard set of each instance that comes from one.
        algorithms: Each contestant's options, limits and settings, by its label.
        weights: The objective on each instance.
        objectives: The axes of the fronts. None if single plans are compared.
        conditions: The uncertainty under which plans are judged.
        reference: Known values by instance.
        reference_kind: Whether those were given, or came with standard sets.
        reference_points: By instance, where the fixed hypervolume is measured from.
        reference_fronts: By instance, the points that its fronts are measured against.
    """

    versions: dict[str, str]
    search_code: str
    python: str
    platform: str
    cores: int
    instances: dict[str, str]
    sets: dict[str, str] = {}
    seeds: list[int]
    algorithms: dict[str, dict[str, Any]]
    weights: dict[str, dict[str, float]]
    objectives: list[str] | None = None
    constraints: list[str] = []
    conditions: dict[str, Any] | None = None
    reference: dict[str, float] = {}
    reference_kind: Literal["given", "best known"] | None = None
    reference_points: dict[str, dict[str, float]] = {}
    reference_fronts: dict[str, list[list[int | float]]] = {}
    timing: list[str] = []

    @property
    def figures(self) -> list[str]:
        """The objectives that have a column in the table of runs."""
        weighed = (name for weights in self.weights.values() for name in weights)
        means = (f"mean_{name}" for name in OBJECTIVES if self.conditions)
        return list(dict.fromkeys([*OBJECTIVES, *weighed, *means, *(self.objectives or ())]))

    def to_json(self) -> str:
        """Return the text of settings.json, in the lowest format that holds it."""
        unused = {name for name in _OF_FORMAT_3 if not getattr(self, name)}
        file = SettingsFile(format=2 if unused == _OF_FORMAT_3 else 3, comparison=self)
        return file.model_dump_json(indent=2, exclude={"comparison": unused}) + "\n"


class SettingsFile(Record):
    newest = 3
    format: int = 2
    comparison: Setup


def setup_from_dict(document: dict[str, Any]) -> Setup:
    if document.get("format") == 1:
        document = {**document, "comparison": _upgraded(document["comparison"])}
    return SettingsFile.of(document).comparison


def _upgraded(fields: dict[str, Any]) -> dict[str, Any]:
    """Format 1 had one objective for all instances, and repeated it for each algorithm."""
    first = next(iter(fields["algorithms"].values()))
    weights = dict(DEFAULT_WEIGHTS if first["objectives"] else first["weights"][0])
    by_instance = dict.fromkeys(fields["instances"], weights)
    return {**fields, "weights": by_instance, "objectives": first["objectives"]}


class Folder:
    """Where a comparison is written. It may hold an earlier one, but no other files of its kind."""

    def __init__(self, path: Path) -> None:
        self.path, self.store = path, Store(path)
        self._runs: list[Sequence[Any]] = []
        self._are_runs_written = False
        if not holds_comparison(path):
            for name in (SETTINGS, RUNS, "instances", "plans", "records", "plots", *_SUMMARIES):
                if (path / name).exists():
                    raise InputError(
                        f"{path}: it has a {name} that no comparison made; choose another folder"
                    )

    def begin(self, setup: Setup, instances: Sequence[Instance], reused: Iterable[Result]) -> None:
        """Say what is being compared, and clear away the summaries of anything else."""
        listed = {row.get("plan") for row in listed_runs(self.path)}
        with writing(self.path):
            if listed - {None, "", *(result.plan for result in reused)}:
                self._set_aside()
            write_atomically(self.path / SETTINGS, setup.to_json())
            plots = (each for each in self.path.glob("plots/*") if _PLOT.fullmatch(each.name))
            for old in (*map(self.path.joinpath, _SUMMARIES), *plots):
                with suppress(PermissionError):  # It is open elsewhere, and writing it will say so.
                    old.unlink(missing_ok=True)
        for part in ("instances", "plots"):
            make_folder(self.path / part)
        for instance, name in zip(instances, file_names(setup.instances).values(), strict=True):
            write(instance, self.path / "instances" / f"{name}.json")

    def write(self, name: str, content: bytes | str) -> None:
        write_or_warn(self.path / name, content)

    def list_runs(self, rows: Sequence[Sequence[Any]]) -> None:
        """Add rows to runs.csv, the header first. While the file is locked, they wait."""
        self._runs += rows
        was_written, self._are_runs_written = self._are_runs_written, False
        with suppress(LockedError), writing(path := self.path / RUNS):
            if was_written:
                with path.open("ab") as file:
                    file.write(csv_bytes(rows).removeprefix(BOM_UTF8))
            else:
                write_atomically(path, csv_bytes(self._runs))
            self._are_runs_written = True

    def _set_aside(self) -> None:
        """Keep a comparison that has runs which the new one leaves out, so that it still opens."""
        places = (self.path / EARLIER / str(number) for number in count(1))
        make_folder(place := next(each for each in places if not each.exists()))
        # A copy, so that the folder is known as a comparison's even if this is cut short.
        write_atomically(place / SETTINGS, (self.path / SETTINGS).read_bytes())
        for name in (RUNS, "instances", *_SUMMARIES):
            if (self.path / name).exists():
                (self.path / name).rename(place / name)
        _log.info("The folder's last comparison is kept in %s.", place)


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Make the folder and keep other commands out of it. The lock ends with the process."""
    make_folder(folder)
    lock = FileLock(folder / ".lock")
    with writing(folder):
        try:
            lock.acquire(blocking=False)
        except Timeout:
            raise InputError(
                f"{folder}: another command is using this folder; wait for it, or choose another"
            ) from None
    try:
        yield
    finally:
        lock.release()


def write_or_warn(path: Path, content: bytes | str) -> None:
    """Write a table or a picture. One that is open in another program stops nothing."""
    try:
        write_atomically(path, content)
    except LockedError as error:
        _log.warning("%s. It is out of date until the same command is given again.", error)


def holds_comparison(path: Path) -> bool:
    try:
        return json.loads((path / SETTINGS).read_bytes()).keys() >= {"comparison"}
    except (OSError, ValueError, AttributeError, RecursionError):
        return False


def listed_runs(path: Path) -> list[dict[str, str]]:
    """The rows of the folder's runs.csv, as text."""
    try:
        with (path / RUNS).open(encoding="utf-8-sig", errors="replace", newline="") as file:
            return list(csv.DictReader(file, restval=""))
    except (OSError, csv.Error):
        return []


class Store:
    """The folders records/ and plans/, with files named by all that bears on a run.

    A finished run is never overwritten, unless one of its files is damaged.
    """

    def __init__(self, path: Path) -> None:
        self.path = path
        self.fingerprints = Fingerprints()

    def find(self, trial: Trial) -> Result | None:
        """Return the result of an earlier run, unless it failed, is damaged or is out of date."""
        for name in _names(trial):
            if (result := self._intact(name, trial)) is None:
                break
            if all(self.fingerprints[module] == then for module, then in result.loaded.items()):
                return _placed(result, trial, name)
        return None

    def add(self, trial: Trial, result: Result) -> Result:
        """Store the result, and return it with the name of its run and of its plan's file."""
        name = next(name for name in _names(trial) if self._intact(name, trial) is None)
        for part in ("plans", "records"):
            make_folder(self.path / part)
        # The record comes last: once it is there, so is the plan.
        if result.plan_text:
            write_atomically(self.path / "plans" / name, result.plan_text)
        write_atomically(self.path / "records" / name, result.to_json())
        return _placed(result, trial, name)

    def read(self, name: str) -> Result | None:
        """Return the finished run with this name, if its record is whole and its plan is there."""
        try:
            result = Result.of(dict(json.loads((self.path / "records" / name).read_bytes())))
        except (OSError, ValueError, TypeError, RecursionError):
            return None
        is_whole = result.status != "failed" and (self.path / "plans" / name).is_file()
        return result if is_whole else None

    def count(self) -> int:
        return len(list(self.path.glob("plans/*.json")))

    def _intact(self, name: str, trial: Trial) -> Result | None:
        """Return the run as `read` does, if its plan also passes the checker.

        Of a front only the first plan is checked, so that a large study resumes quickly.
        """
        if (result := self.read(name)) is None:
            return None
        try:
            document = json.loads((self.path / "plans" / name).read_bytes())
            first, *others = document.get("plans", [document])
            verdict = check(trial.instance, plan_from_dict(first), deadlines=False)
        except (OSError, ValueError, TypeError, AttributeError, RecursionError):
            return None
        return result if verdict and len(others) == len(result.points[1:]) else None


def file_name(name: str, *, marked: bool = False) -> str:
    """Return the name if any system takes it for a file, and else a likeness with a digest."""
    safe = re.sub(r"[^\w-]+", "_", name).encode()[:60].decode(errors="ignore")
    is_safe = safe == name and not _DEVICE.fullmatch(name)
    return name if is_safe and not marked else f"{safe}-{digest(name)[:6]}"


def file_names(names: Collection[str]) -> dict[str, str]:
    """Return a file name for each name, distinct also where files ignore case, as on macOS."""
    folded = {name: normalize("NFKC", name).upper().casefold() for name in names}
    uses = Counter(folded.values())
    return {name: file_name(name, marked=uses[folded[name]] > 1) for name in names}


def make_folder(path: Path) -> None:
    try:
        path.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{path}: cannot be the output folder: {error.strerror}") from None


def _names(trial: Trial) -> Iterator[str]:
    """Runs with one key differ if a module that they imported was edited. They are numbered."""
    stem = f"{file_name(trial.instance.name)}.{file_name(trial.label)}.{trial.seed}.{trial.key}"
    yield f"{stem}.json"
    yield from (f"{stem}-{number}.json" for number in count(2))


def _placed(result: Result, trial: Trial, name: str) -> Result:
    run = {"instance": trial.instance.name, "algorithm": trial.label, "seed": trial.seed}
    plan = None if result.status == "failed" else f"plans/{name}"
    return result.model_copy(update={**run, "plan": plan, "plan_text": ""})


def open_folder(path: Path) -> tuple[Setup, list[Result], Store]:
    """Read back the comparison that a folder holds, in any format."""
    if not holds_comparison(path):
        raise InputError(f"{path}: it is not the folder of a comparison: it has no such {SETTINGS}")
    is_set_aside = path.resolve().parent.name == EARLIER and not (path / "records").exists()
    store, rows = Store(path.resolve().parents[1] if is_set_aside else path), listed_runs(path)
    try:
        with at(path / SETTINGS):
            document = json_text.parse((path / SETTINGS).read_text("utf-8-sig"))
            setup = setup_from_dict(document)
        names = _as_in_csv([*setup.instances, *setup.algorithms])
        results = [_result(row, names, store) for row in rows]
        if document["format"] == 1:
            setup = _with_reference(setup, rows, results)
    except InputError:
        raise
    except (LookupError, TypeError, ValueError, AttributeError, StopIteration):
        raise InputError(f"{path}: its {SETTINGS} or its {RUNS} is damaged") from None
    if not results:
        raise InputError(f"{path}: no run of the comparison has ended yet")
    return setup, results, store


def _result(row: Mapping[str, str], names: Mapping[str, str], store: Store) -> Result:
    name = Path(row["plan"]).name
    if name and (result := store.read(name)):
        result.plan = f"plans/{name}"
    else:
        result = Result(error=row["error"] or "the files of the run are missing or damaged")
    result.instance, result.algorithm = names[row["instance"]], names[row["algorithm"]]
    result.seed = int(row["seed"])
    return result


def _as_in_csv(names: Iterable[str]) -> dict[str, str]:
    """Return each name by its cell, which may have a mark that keeps it from being a formula."""
    cells = {name: csv_bytes([[name]]).decode("utf-8-sig") for name in names}
    return {next(csv.reader([cell]))[0]: name for name, cell in cells.items()}


def _with_reference(
    setup: Setup, rows: Sequence[Mapping[str, str]], results: Sequence[Result]
) -> Setup:
    """Format 1 has the reference only as a column, which is the best run's if none was given."""
    stated: dict[str, float] = {}
    best: dict[str, float] = {}
    for row, run in zip(rows, results, strict=True):
        if row.get("reference"):
            stated[run.instance] = float(row["reference"])
        if run.weighted is not None:
            best[run.instance] = min(run.weighted, best.get(run.instance, run.weighted))
    if not stated or stated == best:
        return setup
    return setup.model_copy(update={"reference": stated, "reference_kind": "given"})
