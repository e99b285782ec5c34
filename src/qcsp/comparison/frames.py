"""Outcomes as tidy tables."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from qcsp.comparison.design import Design
from qcsp.comparison.folder import plan_file
from qcsp.comparison.trial import Outcome, Trial
from qcsp.model import InputError

Finished = Sequence[tuple[Trial, Outcome]]

RUN = ["instance", "algorithm", "seed"]
_MEASURES = ("weighted", "lower_bound", "seconds", "evaluations", "generations")
_DERIVED = ("reference", "gap_percent", "plans", "hypervolume", "igd_plus")


def refuse_clashing_names(design: Design) -> None:
    taken = Counter([*header(design), *_DERIVED])
    for name in design.figures:
        if taken[name] > 1:
            raise InputError(f"an objective cannot be named {name!r}: runs.csv has such a column")


def header(design: Design) -> list[str]:
    return [*RUN, "status", *design.figures, *_MEASURES, "proof", "error", "plan"]


def row(design: Design, trial: Trial, outcome: Outcome) -> list[Any]:
    return [
        *_run(trial),
        outcome.status,
        *map(outcome.objectives.get, design.figures),
        *(getattr(outcome, name) for name in _MEASURES),
        outcome.proof,
        outcome.error,
        None if outcome.status == "failed" else plan_file(trial),
    ]


def runs(design: Design, finished: Finished, known: Mapping[str, float] | None) -> pd.DataFrame:
    """Without known values, an instance's reference is the best that any run found."""
    frame = pd.DataFrame([row(design, *each) for each in finished], columns=header(design))
    for name in (*design.figures, *_MEASURES):
        frame[name] = pd.to_numeric(frame[name])
    if known is None:
        frame["reference"] = frame.groupby("instance")["weighted"].transform("min")
    else:
        frame["reference"] = frame["instance"].map(known).astype(float)
    frame["gap_percent"] = gap_percent(frame["weighted"], frame["reference"])
    return frame


def gap_percent(values: pd.Series, reference: pd.Series) -> pd.Series:
    """There is no gap from a reference of 0 to anything but 0."""
    excess = (values - reference).round(9)
    return (100 * excess / reference.replace(0, np.nan)).mask(excess == 0, 0.0).round(6)


def traces(finished: Finished) -> pd.DataFrame:
    rows = [[*_run(trial), *moment] for trial, outcome in finished for moment in outcome.trace]
    return pd.DataFrame(rows, columns=[*RUN, "seconds", "evaluations", "weighted"])


def points(design: Design, finished: Finished) -> pd.DataFrame:
    rows = [[*_run(trial), *point] for trial, outcome in finished for point in outcome.points]
    return pd.DataFrame(rows, columns=[*RUN, *(design.objectives or ())])


def _run(trial: Trial) -> tuple[str, str, int]:
    return trial.instance.name, trial.label, trial.seed
