"""The simulator as a compiled objective: a plan's value over a few scenarios."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from qcsp._jit.kernels import kernel
from qcsp.decoding.arrays import Records, arrays_of
from qcsp.decoding.genomes import order_capacity
from qcsp.decoding.schedules import Schedule
from qcsp.model import OBJECTIVES, Instance
from qcsp.plug_ins.compiled import Compiled, compiled
from qcsp.simulation.conditions import Conditions
from qcsp.simulation.layouts import Script, Setting, State, new_script, new_state
from qcsp.simulation.playing import Outcomes, play
from qcsp.simulation.queues import ENTRY, sort
from qcsp.simulation.results import tail_length
from qcsp.simulation.scenarios import Draws
from qcsp.simulation.scripts import write_script
from qcsp.simulation.settings import new_setting

_SPARE_JOBS = 2000  # beyond those that the annealer's lists have room for
_SPLINTERED = 1e15  # the value of a plan with even more jobs


class Trial(NamedTuple):
    """All that one thread needs to estimate the value of plans."""

    setting: Setting
    script: Script
    state: State
    draws: Draws
    outcomes: Outcomes
    weights: np.ndarray  # over the five objectives
    values: Records  # the runs' weighted values, as entries that can be sorted
    tail: int  # how many of them count, the highest


def simulated_objective(
    conditions: Conditions, draws: Draws, weights: Mapping[str, float], tied: bool
) -> Compiled:
    """The mean, or the mean of the tail, of a weighted sum of the built-in objectives."""

    def new_trial(instance: Instance) -> Trial:
        arrays, runs = arrays_of(instance, tied=tied), len(draws.keys)
        setting = new_setting(instance, arrays, conditions)
        script = new_script(arrays, order_capacity(arrays) + _SPARE_JOBS)
        return Trial(
            setting,
            script,
            new_state(setting, script),
            draws,
            Outcomes.empty(arrays, runs),
            np.array([weights.get(name, 0) for name in OBJECTIVES], float),
            np.empty(runs, ENTRY),
            tail_length(conditions.tail, runs),
        )

    return compiled(estimate, data=new_trial)


@kernel
def estimate(schedule: Schedule, trial: Trial) -> float:
    """Play a candidate under each of the trial's scenarios."""
    if len(schedule.jobs) > len(trial.script.jobs):
        return _SPLINTERED
    write_script(trial.setting.arrays, schedule.jobs, trial.script)
    play(trial.setting, trial.script, trial.state, trial.draws, trial.outcomes)
    runs = len(trial.values)
    for run in range(runs):
        trial.values[run].time, trial.values[run].index = 0, run
        for objective in range(len(trial.weights)):
            trial.values[run].time += (
                trial.weights[objective] * trial.outcomes.scores[run, objective]
            )
    if trial.tail < runs:
        sort(trial.values)
    total = 0.0
    for run in range(runs - trial.tail, runs):
        total += trial.values[run].time
    return total / trial.tail
