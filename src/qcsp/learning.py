"""A Gymnasium environment in which an agent plans the cranes job by job.

It needs the extra `learning`.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from qcsp._jit.kernels import kernel
from qcsp.algorithms.dispatching import name_of
from qcsp.decoder.arrays import NEVER, Arrays, Records
from qcsp.decoder.decode import Timeline
from qcsp.model import InputError, Instance, Plan
from qcsp.model.errors import whole_number
from qcsp.problems import WholeQuayProblem
from qcsp.problems.builder import Builder
from qcsp.run import Run

try:
    import gymnasium
    from gymnasium import spaces
except ImportError as error:
    raise ImportError(
        "qcsp.learning needs Gymnasium: in a clone, pip install '.[learning]'"
    ) from error

__all__ = ["DispatchEnv", "from_policy"]

Observation = dict[str, np.ndarray]
Policy = Callable[[Observation, np.ndarray], int]

_LARGEST = float(np.finfo(np.float32).max)


class DispatchEnv(gymnasium.Env[Observation, np.int64]):
    """An episode builds one plan, and each step adds one job to it.

    An action is a crane, a task and a part, numbered `(crane * tasks + task) * parts + part`. Part
    0 does all that is left of the task. Part p does `(parts - p) / parts` of a split task's moves,
    rounded up, and is allowed only if that is less than the part before it does.

    The reward is minus what the job adds to the weighted value, so an episode's rewards add up to
    `-env.plan().weighted`. Your own objectives count in the last step. An action that is not
    allowed changes nothing, earns 0 and sets `info["invalid_action"]`. `info["action_mask"]` has
    the mask as Gymnasium's `sample` takes it. In the last step, `info["violation"]` says by how
    much the plan misses deadlines and breaks your constraints.

    An observation is a dict of float32 arrays. Times are divided by `time_scale`, and bays by the
    quay's length.

    | Key | Shape | Columns |
    |---|---|---|
    | `cranes` | cranes, 4 | Its bay; when its last job ends; its time on duty so far; the time that it takes for work that takes 1 at the standard rate |
    | `tasks` | tasks, 6 | Its bay; the work left; its vessel's earliest berthing; its finish so far; its due time, or -1; its weight |
    | `jobs` | cranes, tasks, 5 | For the action with part 0: 1 if it is allowed, and then its start, its end, and the travel and the waiting that it adds |

    Args:
        instance: The instance to plan, or a Problem.
        parts: How many sizes of job a split task offers.
        **criteria: For an instance: `weights`, `constraints` and `timing`, as in `solve`.

    Attributes:
        builder: The `Builder` that holds the episode's jobs. Read it, but change only a copy.
        time_scale: A rough length of a plan: the last berthing, plus the work for each crane.
    """  # noqa: E501

    def __init__(
        self, instance: Instance | WholeQuayProblem, *, parts: int = 4, **criteria: Any
    ) -> None:
        self.builder = Builder(instance, **criteria)
        self.parts = whole_number("parts", parts, 1, 100)
        (cranes, tasks), given = self.builder.problem.shape, self.builder.problem.arrays.tasks
        if not tasks:
            raise InputError("the instance has no task, so an episode would have no step")
        self.time_scale = max(1.0, float(given["release"].max() + given["work"].sum() / cranes))
        self._shapes = {"cranes": (cranes, 4), "jobs": (cranes, tasks, 5), "tasks": (tasks, 6)}
        self.action_space = _Actions(cranes * tasks * self.parts)
        self.observation_space: Any = spaces.Dict(
            {key: spaces.Box(-_LARGEST, _LARGEST, shape) for key, shape in self._shapes.items()}
        )
        self._value = 0.0
        self._observe()

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Observation, dict[str, Any]]:
        """Take back all jobs. Nothing in the environment is random."""
        super().reset(seed=seed)
        self.builder.undo(len(self.builder))
        self._value = 0.0
        return self._observe()

    def step(self, action: Any) -> tuple[Observation, float, bool, bool, dict[str, Any]]:
        """Add the action's job, and return what Gymnasium's `step` returns."""
        job, before = self.job_of(action), self._value
        if job:
            self.builder.place(*job)
            self._value = self.builder.weighted
        observation, info = self._observe()
        info["invalid_action"] = job is None
        if not self._is_open:
            info["violation"] = self.builder.violation
        return observation, before - self._value, not self._is_open, False, info

    def action_masks(self) -> np.ndarray:
        """Return whether each action is allowed now, as booleans."""
        return self._moves > 0

    def job_of(self, action: Any) -> tuple[int, int, int] | None:
        """Return the `(crane, task, moves)` of an action, or None if it is not allowed now."""
        if isinstance(action, np.ndarray) and action.size == 1:  # as many agents give it
            action = action.item()
        action = whole_number("the action", action, 0, len(self._moves) - 1)
        crane, task = divmod(action // self.parts, self.builder.problem.shape[1])
        moves = self._moves.item(action)
        return (crane, task, moves) if moves else None

    def plan(self) -> Plan:
        """Return the plan of an episode that has ended."""
        return self.builder.plan()

    def _observe(self) -> tuple[Observation, dict[str, Any]]:
        builder, options = self.builder, self.builder.options()
        cranes, jobs, tasks = (np.zeros(shape, np.float32) for shape in self._shapes.values())
        moves = np.zeros((len(cranes) * len(tasks), self.parts), np.int32)
        arrays, scales = (
            builder.problem.arrays,
            (1 / self.time_scale, 1 / builder.instance.quay.bays),
        )
        _describe(arrays, builder.timeline, options, *scales, cranes, jobs, tasks, moves)
        self._moves, self._is_open = moves.ravel(), bool(len(options))
        info = {"action_mask": self.action_masks().view(np.int8)}
        return {"cranes": cranes, "jobs": jobs, "tasks": tasks}, info


class _Actions(spaces.Discrete):
    """Discrete actions whose `sample` also takes the boolean mask of `action_masks`."""

    def sample(self, mask: Any = None, *others: Any, **named: Any) -> Any:
        is_boolean = isinstance(mask, np.ndarray) and mask.dtype == bool
        return super().sample(mask.astype(np.int8) if is_boolean else mask, *others, **named)


gymnasium.register("qcsp/Dispatch-v0", f"{__name__}:DispatchEnv")


def from_policy(policy: Policy, *, parts: int = 4) -> Callable[..., None]:
    """Return an algorithm that lets a policy play a `DispatchEnv`. This is also a decorator.

    The algorithm's one setting is `episodes`, of which it keeps the best. The default is 1.

    Args:
        policy: Takes an observation and the action mask, and returns an action that is allowed.
        parts: That of the environment for which the policy was made.
    """

    def algorithm(run: Run, episodes: int = 1) -> None:
        env = DispatchEnv(run.problem, parts=parts)
        for _ in range(whole_number("episodes", episodes, 1)):
            (observation, _), has_ended = env.reset(), False
            while not (has_ended or run.finished):
                action = policy(observation, env.action_masks())
                observation, _, has_ended, _, info = env.step(action)
                if info["invalid_action"]:
                    raise InputError(
                        f"the policy {name_of(policy)!r} chose action {action}, which is masked"
                    )
            if not has_ended:
                return
            run.score([env.builder.jobs])

    algorithm.__name__, algorithm.__doc__ = name_of(policy), policy.__doc__
    return algorithm


@kernel
def _describe(
    arrays: Arrays,
    line: Timeline,
    options: Records,
    per_time: float,
    per_bay: float,
    cranes: np.ndarray,
    jobs: np.ndarray,
    tasks: np.ndarray,
    moves: np.ndarray,
) -> None:
    """Fill in the three arrays of an observation, and the moves of each action that is allowed."""
    for k in range(len(cranes)):
        crane, given = line.cranes[k], arrays.cranes[k]
        cranes[k, 0] = (crane.y + k * arrays.pitch) * per_bay
        cranes[k, 1] = line.stays[crane.last_stay].end * per_time
        cranes[k, 2], cranes[k, 3] = crane.work * per_time, given.slowness / given.slowness_divisor
    for t in range(len(tasks)):
        task = arrays.tasks[t]
        vessel = arrays.vessels[task.vessel]
        tasks[t, 0] = task.bay * per_bay
        tasks[t, 1] = task.work * per_time * line.tasks[t].moves_left / task.moves
        tasks[t, 2] = vessel.berthing * per_time
        tasks[t, 3] = line.vessels[task.vessel].finish * per_time
        tasks[t, 4], tasks[t, 5] = (
            -1 if vessel.due == NEVER else vessel.due * per_time,
            vessel.weight,
        )
    parts = moves.shape[1]
    for option in options:
        k, t, task = option.crane, option.task, arrays.tasks[option.task]
        jobs[k, t, 0], jobs[k, t, 1], jobs[k, t, 2] = (
            1,
            option.start * per_time,
            option.end * per_time,
        )
        jobs[k, t, 3], jobs[k, t, 4] = option.move * per_time, option.wait * per_time
        least = moves[k * len(tasks) + t, 0] = option.moves
        for part in range(1, parts if task.split else 1):
            size = (task.moves * (parts - part) + parts - 1) // parts
            if size < least:
                least = moves[k * len(tasks) + t, part] = size
