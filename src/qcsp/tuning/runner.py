"""`tune` and its result: train settings on some instances, and test the best on others."""

import logging
import tempfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import nullcontext, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import pandas as pd

from qcsp.algorithms.base import find_algorithm
from qcsp.comparison import statistics
from qcsp.comparison.contestant import Contestant
from qcsp.comparison.inputs import ReferenceFront, Source
from qcsp.comparison.results import Comparison
from qcsp.comparison.runner import carry_out, runner
from qcsp.comparison.store import Folder, Store, locked, write_or_warn
from qcsp.comparison.study import Study
from qcsp.comparison.summary import Block, Heading, markdown
from qcsp.io.files import LockedError, write_atomically
from qcsp.io.options import FilePath
from qcsp.io.tables.write import csv_bytes
from qcsp.model import InputError
from qcsp.model.errors import whole_number
from qcsp.model.objectives import Weights
from qcsp.plugins.criteria import Constraints
from qcsp.plugins.timing import TimingRules
from qcsp.run import Limits

_MOST_TRIALS = 10_000
_BEGINNINGS = {"trials.csv": b"trial,change_percent", "summary.md": b"## Tuned settings"}
_log = logging.getLogger("qcsp")


@dataclass(frozen=True, repr=False)
class Tuning:
    """The best settings on the training instances, and how they did on the test instances.

    Attributes:
        settings: The settings to give `solve` or a `Contestant`, including the fixed ones.
        trials: A row for each trial, with its settings and its `change_percent` in training.
            Below 0 is better, also for fronts, where it is the loss of hypervolume.
        test: The comparison of the labels "tuned" and "default" on the test instances.
    """

    settings: Mapping[str, Any]
    trials: pd.DataFrame
    test: Comparison

    @property
    def verdict(self) -> str:
        """What Wilcoxon's test, paired by test instance, says."""
        if self.test.wilcoxon.empty:
            return "There is no test, as all runs of one side failed."
        pair = self.test.wilcoxon.iloc[0]
        record = (
            f"Against the defaults, the tuned settings win on {pair.wins} test instances, "
            f"tie on {pair.ties} and lose on {pair.losses}."
        )
        if pd.isna(pair.p):
            count = pair.wins + pair.ties + pair.losses
            return f"{record} There is no test: {statistics.too_few(count)}."
        if pair.p >= statistics.LEVEL:
            return f"{record} That may be chance (Wilcoxon, p = {pair.p:.2g})."
        side = "better" if pair.effect > 0 else "worse"
        return f"{record} They are significantly {side} (Wilcoxon, p = {pair.p:.2g})."

    def to_markdown(self) -> str:
        """The settings and the verdict, and then the summary of the test."""
        return f"{markdown(self._blocks())}\n{self.test.to_markdown()}"

    def __repr__(self) -> str:
        return f"<Tuning of {len(self.trials)} trials, best {dict(self.settings)}>"

    def _blocks(self) -> Iterator[Block]:
        yield Heading("Tuned settings")
        yield " ".join(f"--set {name}={value}" for name, value in self.settings.items())
        change, measure = self.trials["change_percent"].min(), "weighted objective"
        if "hypervolume" in self.test.runs:
            change, measure = 0 - change, "hypervolume"
        yield (
            f"The best of {len(self.trials)} trials changed the {measure} by {change:+.2f}% on the "
            "training instances. That figure flatters it, as it was chosen there. All that "
            "follows is from the test instances."
        )
        yield self.verdict


def tune(
    instances: Source | Iterable[Source],
    algorithm: Any = "memetic",
    *,
    test: Source | Iterable[Source] | None = None,
    space: Mapping[str, Any] | None = None,
    settings: Mapping[str, Any] | None = None,
    trials: int = 30,
    seeds: int | Iterable[int] = 2,
    seed: int = 1,
    weights: Weights | None = None,
    objectives: Sequence[str] | None = None,
    constraints: Constraints = (),
    timing: TimingRules = (),
    time_limit: float | None = None,
    generations: int | None = None,
    evaluations: int | None = None,
    reference_front: ReferenceFront | None = None,
    archive: FilePath | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    output: FilePath | None = None,
) -> Tuning:
    """Search an algorithm's settings on training instances, and test the best on others.

    It needs the extra `tune`. The arguments that are not listed are those of `compare`.

    Args:
        instances: The instances to train on.
        algorithm: Anything that `solve` or `front` takes as its algorithm.
        test: The instances to test on. By default every second of `instances` is held back.
        space: For each setting to search, a range `(low, high)`, a list of choices, or a
            distribution of Optuna. By default every number and switch, around its default.
        settings: Settings that stay fixed, also for the default that the best is tested against.
        trials: How many settings are tried.
        seeds: The runs of each trial on each instance: a list, or N for 1 to N.
        seed: The random seed of the search over settings.
        objectives: The objectives of a front, to tune for its hypervolume. That is also done if the
            algorithm finds only fronts.
        output: A folder for the results. Given again, the search goes on where it was.

    Raises:
        InputError: For bad input, or if an instance is among both the training and the test ones.
    """
    try:
        from qcsp.tuning.sampler import DEFAULT, distributions, train, with_settings
    except ImportError:
        raise InputError("tuning needs Optuna: in a clone, pip install '.[tune]'") from None
    default = Contestant(algorithm, label=DEFAULT, settings=settings or {})
    searched = distributions(find_algorithm(algorithm).with_settings(settings), space)
    whole_number("the number of trials", trials, 1, _MOST_TRIALS)
    whole_number("the seed", seed, 0, 2**32 - 1)
    limits = Limits(time_limit, generations, evaluations)
    options: dict[str, Any] = {"weights": weights, "constraints": constraints, "archive": archive}
    options |= {"objectives": objectives, "timing": timing, "reference_front": reference_front}
    study = Study.of(instances, [default], seeds=seeds, limits=limits, **options)
    if test is None:
        training, testing = _halves(study)
    else:
        training = study
        testing = Study.of(test, [default], seeds=study.seeds, limits=limits, **options)
    _refuse_overlap(training, testing)

    if output is not None:
        _refuse_others_files(Path(output))

    place = tempfile.TemporaryDirectory(prefix="qcsp-") if output is None else nullcontext(output)
    with runner(training, workers, scheduler) as run, place as folder, locked(Path(folder)):
        store = Store(Path(folder, "training"))
        rows: list[dict[str, Any]] = []
        for tried, change in train(training, searched, trials, seed, store, run):
            rows.append({"trial": len(rows) + 1, "change_percent": change, **tried})
            table = csv_bytes([list(rows[0]), *([*row.values()] for row in rows)])
            with suppress(LockedError):  # It is open elsewhere, and is written again at the end.
                write_atomically(Path(folder, "trials.csv"), table)
        best = min(rows, key=lambda row: row["change_percent"])
        chosen = {**default.settings, **{name: best[name] for name in searched}}
        _log.info("Testing the settings of trial %d.", best["trial"])
        both = {**with_settings(testing, chosen).contestants, **testing.contestants}
        kept = None if output is None else Path(output, "test")
        tuning = Tuning(
            chosen, pd.DataFrame(rows), carry_out(replace(testing, contestants=both), run, kept)
        )
        write_or_warn(Path(folder, "trials.csv"), table)
        write_or_warn(Path(folder, "summary.md"), tuning.to_markdown())
    return tuning


def _halves(study: Study) -> tuple[Study, Study]:
    if len(study.instances) < 2:
        raise InputError("tuning needs instances to train on and others to test on; give more")
    return study.on(study.instances[::2]), study.on(study.instances[1::2])


def _refuse_overlap(training: Study, testing: Study) -> None:
    seen = {(each.quay, each.cranes, each.vessels): each.name for each in training.instances}
    for each in testing.instances:
        if twin := seen.get((each.quay, each.cranes, each.vessels)):
            raise InputError(
                f"the test instance {each.name!r} equals the training instance {twin!r}; "
                "a test means something only on other instances"
            )


def _refuse_others_files(folder: Path) -> None:
    """Refuse a folder in which a file that a tuning writes is there and is someone else's."""
    training = folder / "training"
    taken = ["training"] * training.is_file()
    taken += [
        f"training/{each.name}"
        for each in training.glob("[!.]*")
        if each.name not in ("plans", "records")
    ]
    for name, beginning in _BEGINNINGS.items():
        path = folder / name
        if path.exists() and not (path.is_file() and beginning in path.read_bytes()[:30]):
            taken.append(name)
    if taken:
        raise InputError(f"{folder}: it has a {taken[0]} that no tuning made; choose another")
    Folder(folder / "test")
