"""The standard sets: their index, and how they are loaded, downloaded and written as files."""

import csv
import hashlib
import io
import json
import logging
import os
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase
from functools import cache
from pathlib import Path
from typing import Any, overload
from zipfile import ZipFile

import platformdirs

from qcsp.io import benchmark_formats
from qcsp.io.benchmark_formats import instance_from_native
from qcsp.io.files import MAX_INSTANCE_BYTES, at, read_bytes, write_atomically
from qcsp.io.options import FilePath
from qcsp.io.read import read
from qcsp.io.tables.write import csv_bytes
from qcsp.model import InputError, Instance, Job, Plan
from qcsp.model.errors import unknown
from qcsp.model.figures import measure, with_paths
from qcsp.model.objectives import DEFAULT_WEIGHTS, NAMED_WEIGHTS, weighted_sum
from qcsp.outputs import write

DATA = Path(__file__).with_name("data")

_MAKESPAN = {"makespan": 1.0}
_ON_TIME = NAMED_WEIGHTS["on-time"]
_MEISEL_BIERWIRTH = "Meisel and Bierwirth (2011)"


@dataclass(frozen=True)
class Description:
    """A set in words, and the weights under which its values hold."""

    content: str
    source: str
    weights: Mapping[str, float]


SETS = {
    "kim-park": Description("One vessel, 10-50 tasks", "Kim and Park (2004)", _MAKESPAN),
    "meisel-bierwirth": Description("Sets A-C: 10-100 tasks", _MEISEL_BIERWIRTH, _MAKESPAN),
    "meisel-bierwirth-d-f": Description("Sets D-F: 50 tasks", _MEISEL_BIERWIRTH, _MAKESPAN),
    "meisel-bierwirth-large": Description("Sets D+ and E+: 100 tasks", "bidQCSP", _MAKESPAN),
    "real-vessels": Description("Vessels from practice, 73-85 tasks", "bidQCSP", _MAKESPAN),
    "whole-quay": Description("Several vessels, 12-120 bays", "Made up", DEFAULT_WEIGHTS),
    "staggered": Description("Vessels that reuse berths", "Made up", DEFAULT_WEIGHTS),
    "terminal": Description("Rates, breaks, breakdowns and caps", "Made up", _ON_TIME),
    "weeks": Description("A terminal's week, 12-26 calls", "Made up", _ON_TIME),
}


@dataclass(frozen=True)
class Entry:
    """One instance in the index.

    Attributes:
        value: The best known weighted value.
        bound: A lower bound on that value, where the index has one.
        source: Where the value comes from.
        note: What is in doubt or was corrected.
        member: Its file in the archive. Empty for an instance that the package ships.
        bays: The number of bays, which the member's header often gets wrong.
        typo: Text in the member that is wrong, without white space.
        mended: What replaces the typo.
    """

    instance: str
    value: float
    bound: float | None
    source: str
    note: str
    member: str
    bays: int | None
    typo: str
    mended: str


def is_set(text: str) -> bool:
    """Return whether the text names a standard set, or a part of one."""
    return text.partition("/")[0] in SETS


def select(text: str) -> tuple[str, tuple[Entry, ...]]:
    """Return the set that SET or SET/PATTERN names, and those of its entries that match."""
    name, _, pattern = text.partition("/")
    if name not in SETS:
        raise unknown("set", name, SETS)
    chosen = tuple(each for each in entries(name) if fnmatchcase(each.instance, pattern or "*"))
    if not chosen:
        raise unknown(f"instance of {name}", pattern, (each.instance for each in entries(name)))
    return name, chosen


def as_flag(weights: Mapping[str, float]) -> str:
    """Return weights as `--weights` takes them."""
    return ",".join(f"{objective}={weight:g}" for objective, weight in weights.items() if weight)


def plans_file(name: str) -> Path:
    """Return the file that has a made-up set's best known plans, as rows of a Job's fields."""
    return DATA / f"{name}.plans.json"


@cache
def entries(name: str) -> tuple[Entry, ...]:
    with (DATA / f"{name}.csv").open(encoding="utf-8", newline="") as file:
        return tuple(map(_entry, csv.DictReader(file)))


def _entry(row: Mapping[str, str]) -> Entry:
    return Entry(
        instance=row["instance"],
        value=float(row["value"]),
        bound=float(row["bound"]) if "bound" in row else None,
        bays=int(row["bays"]) if "bays" in row else None,
        **{name: row.get(name, "") for name in ("source", "note", "member", "typo", "mended")},
    )


@dataclass(frozen=True, repr=False)
class BenchmarkSet(Sequence[Instance]):
    """The instances of a standard set, by position or by name. A slice is a smaller set.

    Given to `compare`, it brings its `weights` and its `reference` along.

    Attributes:
        name: The set's name.
        instances: Its instances.
        entries: What the index says of each: `value`, `bound`, `source` and `note`.
    """

    name: str
    instances: tuple[Instance, ...]
    entries: tuple[Entry, ...]

    @property
    def weights(self) -> Mapping[str, float]:
        """The objective under which the best known values hold."""
        return dict(SETS[self.name].weights)

    @property
    def reference(self) -> Mapping[str, float]:
        """The best known weighted value, by the instance's name."""
        return {entry.instance: entry.value for entry in self.entries}

    def plan(self, instance: str) -> Plan:
        """Return a plan with the instance's best known value. Only the made-up sets have them."""
        quay = self[instance]
        if not (file := plans_file(self.name)).exists():
            raise InputError(f"{self.name} has best known values, but no plans")
        jobs = tuple(Job(*row) for row in json.loads(file.read_bytes())["jobs"][instance])
        plan = with_paths(quay, Plan(jobs, instance=instance, weights=self.weights))
        objectives = measure(quay, plan)
        bound = next(entry.bound for entry in self.entries if entry.instance == instance)
        weighted = weighted_sum(self.weights, objectives)
        return replace(plan, objectives=objectives, weighted=weighted, lower_bound=bound)

    def __len__(self) -> int:
        return len(self.instances)

    @overload
    def __getitem__(self, key: int | str) -> Instance: ...

    @overload
    def __getitem__(self, key: slice) -> "BenchmarkSet": ...

    def __getitem__(self, key: int | str | slice) -> "Instance | BenchmarkSet":
        if isinstance(key, slice):
            return replace(self, instances=self.instances[key], entries=self.entries[key])
        if not isinstance(key, str):
            return self.instances[key]
        by_name = {instance.name: instance for instance in self.instances}
        if key not in by_name:
            raise unknown("instance", key, by_name)
        return by_name[key]

    def __repr__(self) -> str:
        return f"<BenchmarkSet {self.name} of {len(self)} instances>"


def names() -> list[str]:
    """Return the names of the standard sets."""
    return list(SETS)


def load(name: str, *, archive: FilePath | None = None) -> BenchmarkSet:
    """Load a standard set, or a part of one.

    The classical sets are in a public archive of 0.5 MB, which is downloaded the first time.
    The made-up sets come with the package.

    Args:
        name: A set, such as "kim-park". After a slash, a pattern picks some of its instances:
            "kim-park/k13", "kim-park/k?3".
        archive: A copy of the archive, to use in place of the download. It is cached too.

    Raises:
        InputError: If the name is unknown, the download fails, or `archive` is another file.
    """
    name, entries = select(name)
    if entries[0].member:
        instances = read_members(entries, archive)
    else:
        instances = [read(DATA / name / f"{entry.instance}.json") for entry in entries]
    return BenchmarkSet(name, tuple(instances), entries)


# Write standard sets as ordinary files, for other tools to read.


_HEADER = ["set", "instance", "weights", "value", "bound", "source", "note"]


def save(sets: Sequence[BenchmarkSet], folder: Path) -> None:
    """Write a folder for each set, and one reference.csv that keeps the rows of earlier calls."""
    reference = folder / "reference.csv"
    rows = _earlier_rows(reference)
    for each in sets:
        weights = as_flag(each.weights)
        for instance, entry in zip(each, each.entries, strict=True):
            write(instance, _made(folder / each.name) / f"{instance.name}.json")
            if not entry.member:
                plans = _made(folder / each.name / "plans")
                write(each.plan(instance.name), plans / f"{instance.name}.plan.json")
            figures = [None if n is None else f"{n:.10g}" for n in (entry.value, entry.bound)]
            row = [each.name, instance.name, weights, *figures, entry.source, entry.note]
            rows[instance.name] = row
    write_atomically(reference, csv_bytes([_HEADER, *rows.values()]))


def _earlier_rows(reference: Path) -> dict[str, list[Any]]:
    if not reference.is_file():
        return {}
    try:
        header, *rows = csv.reader(reference.read_text("utf-8-sig").splitlines())
    except (OSError, ValueError, csv.Error):
        header = []
    if header != _HEADER:
        raise InputError(f"{reference}: this command did not write it; choose another folder")
    return {row[1]: row for row in rows if row[1:]}


def _made(folder: Path) -> Path:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: the folder cannot be made: {error.strerror}") from None
    return folder


# The public archive that holds the classical sets. It is fetched once, checked and cached.


URL = (
    "https://raw.githubusercontent.com/cdfsun/bidQCSP/"
    "c1b0121c567d8d843f499f8d3298d7baba2aae29/test.zip"
)
SHA256 = "e3eddeb9b88ae8881361ce51162bab510c995dc2f99e4635db1ea732f4eadb4b"

_WAIT_SECONDS = 20


def read_members(entries: Iterable[Entry], archive: FilePath | None) -> list[Instance]:
    """Return the entries' instances, from the given copy of the archive or else from the cache."""
    content = _downloaded() if archive is None else _given(Path(archive))
    # Some names are in a Chinese code page. The index spells them as zipfile does, in cp437.
    with ZipFile(io.BytesIO(content)) as members:
        return [_instance(entry, members.read(entry.member)) for entry in entries]


def cached_file() -> Path:
    folder = os.environ.get("QCSP_DATA") or platformdirs.user_cache_dir("qcsp")
    return Path(folder) / f"bidQCSP-{SHA256[:8]}.zip"


def _instance(entry: Entry, member: bytes) -> Instance:
    # Commas part the numbers, so white space means nothing, even where it splits a number.
    text = "".join(member.decode("ascii").split())
    fields = benchmark_formats.parse_brackets(text.replace(entry.typo, entry.mended), assumed=[])
    instance = instance_from_native({**fields, "b": entry.bays}, entry.instance)
    # The members do not say where the vessel ends, so it ends at its last task.
    return replace(instance, vessels=(replace(instance.vessels[0], length=0),))


def _given(path: Path) -> bytes:
    """Return a user's copy of the archive, and cache it so that it need be given only once."""
    with at(path):
        content = read_bytes(path, MAX_INSTANCE_BYTES)
        if (found := hashlib.sha256(content).hexdigest()) != SHA256:
            raise InputError(
                f"it is not the archive of the standard sets: its SHA-256 is {found}, "
                f"not {SHA256}. The archive is at {URL}"
            )
    if not cached_file().exists():
        with suppress(OSError, InputError):  # A cache that cannot be written is no loss here.
            cached_file().parent.mkdir(parents=True, exist_ok=True)
            write_atomically(cached_file(), content)
    return content


def _downloaded() -> bytes:
    import pooch

    def download(url: str, target: str, _: object) -> None:
        logging.getLogger("qcsp").info("Downloading %s to %s", url, cached.parent)
        pooch.HTTPDownloader(timeout=_WAIT_SECONDS)(url, target, None)

    cached = cached_file()
    pooch.get_logger().setLevel(logging.WARNING)
    try:
        pooch.retrieve(URL, f"sha256:{SHA256}", cached.name, cached.parent, downloader=download)
        return cached.read_bytes()
    except ValueError:
        cause = "what came has another SHA-256 than the archive"
    except OSError as error:  # The errors of requests are of this kind too.
        cause = _cause(error)
    raise InputError(
        f"cannot download the standard sets: {cause}. Fetch {URL} in another way, "
        "and give it once with --archive FILE (in Python, archive=)"
    )


def _cause(error: OSError) -> str:
    if (response := getattr(error, "response", None)) is not None:
        return f"the server answers {response.status_code} {response.reason}"
    if hasattr(error, "request"):
        return "the server cannot be reached"
    return f"{cached_file().parent} cannot be written to (QCSP_DATA names another folder)"
