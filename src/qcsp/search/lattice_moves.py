"""The random changes that annealing tries on a lattice."""

from qcsp._jit.kernels import inline, routine
from qcsp.decoding.arrays import NEVER, Arrays, Records
from qcsp.search.draws import Stream, below, chance, coin, either_side, uniform
from qcsp.search.lattice import EMPTY, Lattice, lane_for, move_with_links


@inline
def change(arrays: Arrays, lattice: Lattice, odds: Records, stream: Stream) -> None:
    """Hand tasks to a neighbour, who may hand others back or on; or change their sweep."""
    giver, side = lattice.lane_of[below(stream, len(arrays.tasks))], either_side(stream)
    sweeps = len(lattice.present)
    if sweeps > 1 and chance(stream, odds.other_sweep):
        _change_sweep(arrays, lattice, giver, side, odds, stream)
        if coin(stream):
            return
    bay = EMPTY
    for turn in range(6):
        crane, sweep = lattice.lanes[giver].crane, lattice.lanes[giver].sweep
        if sweeps > 1 and chance(stream, odds.other_sweep):
            sweep = below(stream, sweeps)
            giver = lane_for(arrays, lattice, sweep, crane) if coin(stream) else giver
        if not 0 <= crane + side < len(arrays.cranes):
            side = -side
        if lattice.lanes[giver].highest == EMPTY or len(arrays.cranes) == 1:
            return
        taker = lane_for(arrays, lattice, sweep, crane + side)
        # Left to chance, hand-overs of whole tasks would hardly ever cancel out.
        evens_out = turn > 0 and chance(stream, odds.even_out)
        if evens_out:
            work = _excess(arrays, lattice, crane, side) // 2
            bay, tasks = _nearest_share(arrays, lattice, giver, taker, side, work, bay, stream)
        else:
            bay = _outer_bay(lattice, giver, side, stream)
            in_cell = lattice.cells[giver, bay].tasks
            tasks = 1 if chance(stream, odds.part_of_job) else 1 + below(stream, in_cell)
        task = arrays.tasks[lattice.stack[lattice.bays[bay].stack_from]]
        if not (tasks and task.first_crane <= crane + side <= task.last_crane):
            return
        _move_tasks(arrays, lattice, bay, giver, taker, tasks)
        if chance(stream, odds.settle if evens_out else odds.pass_on / 2):
            return
        if chance(stream, odds.pass_on):
            giver = taker
        elif _excess(arrays, lattice, crane, side) < 0 or chance(stream, odds.stray):
            giver, side = taker, -side


@inline
def _change_sweep(
    arrays: Arrays, lattice: Lattice, giver: int, side: int, odds: Records, stream: Stream
) -> None:
    """Let a crane do part of a bay, or all bays from one on, in another of its sweeps."""
    sweeps, lane = len(lattice.present), lattice.lanes[giver]
    taker = lane_for(
        arrays, lattice, (lane.sweep + 1 + below(stream, sweeps - 1)) % sweeps, lane.crane
    )
    bay = lane.lowest + below(stream, lane.highest - lane.lowest + 1)
    while not lattice.cells[giver, bay].tasks:
        bay += side
    if not chance(stream, odds.stray):
        tasks = 1 + below(stream, lattice.cells[giver, bay].tasks + 1)
        _move_tasks(arrays, lattice, bay, giver, taker, tasks)
        return
    while lane.lowest <= bay <= lane.highest:
        _move_tasks(arrays, lattice, bay, giver, taker, lattice.cells[giver, bay].tasks)
        bay += side


@inline
def _outer_bay(lattice: Lattice, number: int, side: int, stream: Stream) -> int:
    """One of a lane's bays, more likely the further out to that side."""
    lane = lattice.lanes[number]
    inwards = int(uniform(stream) ** 2 * (lane.highest - lane.lowest + 1))
    bay = lane.highest - inwards if side > 0 else lane.lowest + inwards
    while not lattice.cells[number, bay].tasks:
        bay += side
    return bay


@inline
def _nearest_share(
    arrays: Arrays,
    lattice: Lattice,
    giver: int,
    taker: int,
    side: int,
    work: int,
    just_moved: int,
    stream: Stream,
) -> tuple[int, int]:
    """Among a lane's outer bays: a bay, and how many of its tasks come nearest to `work`."""
    lane, bays_left = lattice.lanes[giver], 1 + below(stream, 6)
    bay = lane.highest if side > 0 else lane.lowest
    nearest, least_error = (bay, 0), NEVER
    while bays_left and lane.lowest <= bay <= lane.highest:
        if bay != just_moved and lattice.cells[giver, bay].tasks:
            tasks, error, bays_left = 0, work, bays_left - 1
            for step in range(lattice.bays[bay].stack_to - lattice.bays[bay].stack_from):
                t = _in_turn(lattice, bay, step, taker < giver)
                if lattice.lane_of[t] == giver:
                    tasks, error = tasks + 1, error - arrays.tasks[t].work
                    if abs(error) < least_error:
                        nearest, least_error = (bay, tasks), abs(error)
                    if error <= 0:
                        break
        bay -= side
    return nearest


@routine
def _move_tasks(
    arrays: Arrays, lattice: Lattice, bay: int, giver: int, taker: int, count: int
) -> None:
    for step in range(lattice.bays[bay].stack_to - lattice.bays[bay].stack_from):
        t = _in_turn(lattice, bay, step, taker < giver)
        if count and lattice.lane_of[t] == giver:
            move_with_links(arrays, lattice, t, taker)
            count -= 1


@inline
def _in_turn(lattice: Lattice, bay: int, step: int, to_earlier_lane: bool) -> int:
    """An earlier lane gets a bay's tasks from the first on, and a later lane from the last."""
    span = lattice.bays[bay]
    return lattice.stack[span.stack_from + step if to_earlier_lane else span.stack_to - 1 - step]


@inline
def _excess(arrays: Arrays, lattice: Lattice, crane: int, side: int) -> int:
    """How much later than its neighbour a crane would finish, by their work alone."""
    excess = arrays.cranes[crane].free - arrays.cranes[crane + side].free
    for sweep in range(len(lattice.present)):
        excess += lattice.lanes[lane_for(arrays, lattice, sweep, crane)].load
        excess -= lattice.lanes[lane_for(arrays, lattice, sweep, crane + side)].load
    return excess
