"""The one way to run an experiment, and to open one again."""

import logging
import shutil
import tempfile
import weakref
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from qcsp.comparison import statistics
from qcsp.comparison.inputs import ReferenceFront, ReferencePoint, Source
from qcsp.comparison.pool import cluster, local_workers
from qcsp.comparison.record import Result, Runner
from qcsp.comparison.results import Comparison
from qcsp.comparison.store import RUNS, Folder, file_names, locked, open_folder
from qcsp.comparison.study import Study
from qcsp.comparison.trials import setup_of, trials_of
from qcsp.io.options import FilePath
from qcsp.io.tables.write import csv_bytes
from qcsp.model import InputError
from qcsp.model.errors import printable, whole_number
from qcsp.model.objectives import Weights
from qcsp.plugins.criteria import Constraints
from qcsp.plugins.timing import TimingRules
from qcsp.run import Limits
from qcsp.simulation.conditions import Conditions
from qcsp.threads import available_cores

_MOST_CONVERGENCE_PLOTS = 12
_WIDE = 12, 4.8  # inches, for three objectives
_log = logging.getLogger("qcsp")


def compare(
    instances: Source | Iterable[Source],
    algorithms: Iterable[Any],
    *,
    seeds: int | Iterable[int] = 5,
    weights: Weights | None = None,
    objectives: Sequence[str] | None = None,
    constraints: Constraints = (),
    timing: TimingRules = (),
    conditions: Conditions | None = None,
    time_limit: float | None = None,
    generations: int | None = None,
    evaluations: int | None = None,
    reference: FilePath | Mapping[str, float] | None = None,
    reference_point: ReferencePoint | None = None,
    reference_front: ReferenceFront | None = None,
    archive: FilePath | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    output: FilePath | None = None,
) -> Comparison:
    """Run every algorithm on every instance with every seed, and check each plan.

    Progress goes to the logger "qcsp", at level INFO.

    Args:
        instances: Instances, files, folders of files, and standard sets or their names.
        algorithms: Anything that `solve` takes as its algorithm, or a `Contestant`.
        seeds: A list of seeds, or a number N for the seeds 1 to N.
        weights: The weights of the objectives, as in `solve`. A standard set has its own default.
        objectives: The objectives of the fronts, if fronts are to be compared. They also are if an
            algorithm finds nothing else.
        constraints: Rules for every plan, as in `solve`. A run that cannot keep them has the
            status "infeasible".
        timing: Timing rules for every run, as in `solve`.
        conditions: The uncertainty, as in `solve`. A run's weighted value is then its plan's mean,
            or the mean of its tail, on fresh scenarios that are the same for all runs.
        time_limit: The seconds for each run. With no limit at all it is 5.
        generations: The generations for each run. Unlike a time limit, this repeats exactly.
        evaluations: The candidates that each run may score. This too repeats exactly.
        reference: Known weighted values by instance, or a CSV table with the columns `instance`
            and `value`. The default is a standard set's best known value, or else the best run's.
        reference_point: The point from which to measure a hypervolume in the objectives' units.
            Give a value for each objective, such a point for each instance, or a CSV table.
        reference_front: The fronts against which hypervolume, IGD+ and epsilon are measured. Give
            a front, a file or a list of points for each instance, a folder of files named after
            the instances, or one CSV table. The default is the best known front where qcsp has
            one, and else all the runs' fronts together, which `{}` asks for everywhere.
        archive: A copy of the classical sets' archive, in place of the download.
        workers: The number of cores that the runs share. By default all are used.
        scheduler: The address of a Dask scheduler, which then makes the runs.
        output: A folder for the results. A run that it has already is not made again.

    Raises:
        InputError: For bad input, before any run.
    """
    study = Study.of(
        instances,
        algorithms,
        seeds=seeds,
        limits=Limits(time_limit, generations, evaluations),
        weights=weights,
        objectives=objectives,
        constraints=constraints,
        timing=timing,
        conditions=conditions,
        reference=reference,
        reference_point=reference_point,
        reference_front=reference_front,
        archive=archive,
    )
    with runner(study, workers, scheduler) as run:
        return carry_out(study, run, output)


def read_comparison(folder: FilePath) -> Comparison:
    """Open the folder that a comparison wrote. Nothing is run, and nothing is written.

    Args:
        folder: The `output` of `compare`, of this or an earlier release, or one of the folders
            in its `earlier/`.
    """
    return Comparison(*open_folder(Path(folder)))


def runner(
    study: Study, workers: int | None, scheduler: str | None
) -> AbstractContextManager[Runner]:
    """Return the cluster, or so many processes that each thread of a run has a core."""
    if scheduler:
        if workers is not None:
            raise InputError("a cluster has its own workers; give workers or a scheduler, not both")
        return cluster(scheduler)
    contestants, present = study.contestants.values(), available_cores()
    cores = present if workers is None else whole_number("workers", workers, 1, 1024)
    if cores > present and any(each.time_limit for each in contestants):
        _log.warning("With %d workers on %d cores, runs get less than their time.", cores, present)
    return local_workers(max(1, cores // max(each.workers for each in contestants)))


def carry_out(study: Study, run: Runner, output: FilePath | None) -> Comparison:
    """Make the runs that the folder lacks, and sum all of them up."""
    folder = Folder(Path(tempfile.mkdtemp(prefix="qcsp-") if output is None else output))
    if output is None:
        weakref.finalize(folder.store, shutil.rmtree, folder.path, ignore_errors=True)
    trials, setup = trials_of(study, folder.store.fingerprints), setup_of(study)
    header = statistics.header(setup)
    with locked(folder.path):
        results = {trial: stored for trial in trials if (stored := folder.store.find(trial))}
        if results:
            _log.info("%d of %d runs are stored already.", len(results), len(trials))
        if others := folder.store.count() - len(results):
            left_out = "Left out: %d stored runs that are damaged, or of other settings or code."
            _log.info(left_out, others)
        folder.begin(setup, study.instances, results.values())
        folder.list_runs([header, *(statistics.row(setup, each) for each in results.values())])

        tracebacks: set[str] = set()
        for trial, made in run([trial for trial in trials if trial not in results]):
            results[trial] = result = folder.store.add(trial, made)
            folder.list_runs([statistics.row(setup, result)])
            announce(f"[{len(results)}/{len(trials)}]", result, tracebacks)

        comparison = Comparison(setup, [results[trial] for trial in trials], folder.store)
        if output is not None:
            publish(comparison, folder)
    return comparison


def announce(count: str, result: Result, tracebacks: set[str]) -> None:
    """Log a line for a finished run. A traceback is shown only the first time."""
    run = printable(f"{count} {result.instance}, {result.algorithm}, seed {result.seed}")
    if result.status == "infeasible":
        _log.warning("%s breaks the constraints by %.10g", run, result.violation)
    elif result.status != "failed":
        _log.info("%s: %.10g in %.1f s", run, result.weighted, result.seconds)
    else:
        _log.warning("%s failed: %s", run, printable(result.error or ""))
        if result.traceback and result.traceback not in tracebacks:
            tracebacks.add(result.traceback)
            _log.warning("%s", result.traceback.rstrip())


def publish(comparison: Comparison, folder: Folder) -> None:
    """Write a finished comparison's tables and pictures to its folder."""
    folder.write(RUNS, _csv(comparison.runs))
    folder.write("traces.csv", _csv(comparison.traces))
    folder.write("resources.csv", _csv(comparison.resources))
    if not comparison.fronts.empty:
        folder.write("fronts.csv", _csv(comparison.fronts))
        folder.write("front-traces.csv", _csv(comparison.front_traces))
        points = pd.DataFrame.from_dict(comparison.reference_points, orient="index")
        folder.write("reference-points.csv", _csv(points.reset_index(names="instance")))
    folder.write("summary.md", comparison.to_markdown())
    folder.write("summary.tex", comparison.to_latex())

    from qcsp.plotting.style import CHART_SIZE, picture

    for name, draw in _pictures(comparison):
        has_panels = name.startswith(("fronts", "attain")) and len(comparison.fronts.columns) > 5
        size = _WIDE if has_panels else CHART_SIZE
        folder.write(f"plots/{name}.png", picture(draw, ".png", size))


def _pictures(comparison: Comparison) -> Iterator[tuple[str, Callable[..., Any]]]:
    if comparison.runs["reference"].notna().any() and not comparison.traces.empty:
        yield "gaps", comparison.plot_gaps
        yield "convergence", comparison.plot_convergence
        yield "profile", comparison.plot_profile
        yield "time-to-target", comparison.plot_time_to_target
    if comparison.wilcoxon["p"].notna().any():
        yield "critical-difference", comparison.plot_critical_difference
    stems = file_names(comparison.runs["instance"].unique())
    if len(solved := comparison.traces["instance"].unique()) <= _MOST_CONVERGENCE_PLOTS:
        for name in solved:
            yield f"convergence-{stems[name]}", partial(comparison.plot_convergence, instance=name)
    if not comparison.fronts.empty:
        yield "hypervolume", partial(comparison.plot_convergence, measure="hypervolume")
        yield "igd-plus", partial(comparison.plot_convergence, measure="igd_plus")
    for name, points in comparison.fronts.groupby("instance", sort=False):
        yield f"fronts-{stems[name]}", partial(comparison.plot_fronts, instance=name)
        yield f"attainment-{stems[name]}", partial(comparison.plot_attainment, instance=name)
        if points["algorithm"].nunique() == 2:
            draw = partial(comparison.plot_attainment_difference, instance=name)
            yield f"attainment-difference-{stems[name]}", draw


def _csv(frame: pd.DataFrame) -> bytes:
    """Return a frame as CSV. Whole numbers stay whole, even beside a failed run's empty cell."""
    with np.errstate(invalid="ignore"):  # It tries an infinite gap as a whole number.
        cells = frame.convert_dtypes().astype(object).where(frame.notna(), None)
    return csv_bytes([list(frame.columns), *cells.to_numpy().tolist()])
