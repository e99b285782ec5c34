"""Rate a partial schedule by the work that would be left over if tasks could be cut anywhere."""

from qcsp._jit.kernels import inline, routine
from qcsp.decoding.arrays import INDEX, NEVER, NOBODY, Records
from qcsp.search.beam.course import BACK, OUT, Course
from qcsp.search.beam.partial_schedules import NOT_BEGUN, Times


@routine
def work_left(
    course: Course, deadline: int, bays: Records, crane: int, first: int, times: Times
) -> int:
    """The work left if each crane took all it has time for, or minus the time not needed.

    `crane` goes on from the bay `first`. The `bays` are used up.
    """
    top = len(bays)
    for k in range(crane, -1, -1):
        load = 0
        for b in range(first, -1, -1):
            bay = bays[INDEX(b)]
            if bay.work:
                load += bay.work
                times = _take_all_it_can(course, deadline, k, b, bay, times)
            times = one_bay_on(course, times)
            if times[2] + max(times[OUT], times[BACK]) <= 0:
                break
        while top and not bays[INDEX(top - 1)].work:
            top -= 1
        if not top:
            return load - (k + 1) * deadline
        pass_by(course, k, bays[: top + k * course.pitch])
        first, times = top - 1, NOT_BEGUN
    left = 0
    for bay in bays[:top]:
        left += bay.work
    return left


@inline
def _take_all_it_can(
    course: Course, deadline: int, k: int, b: int, bay: Records, times: Times
) -> Times:
    """First in the time that either sweep has anyway, then with slack where less of it is lost."""
    opens = opening_times(course, k, b, bay)
    out, back, slack = begun(times, opens, deadline)
    if slack <= 0 and times[2] == NEVER:
        return times
    spare_out, spare_back = out - opens[OUT], back - opens[BACK]
    load_out = min(bay.work, max(0, spare_out))
    load_back = min(bay.work - load_out, max(0, spare_back))
    lost_out, lost_back = max(0, -spare_out), max(0, -spare_back)
    more = max(0, min(bay.work - load_out - load_back, slack - min(lost_out, lost_back)))
    if lost_out <= lost_back:
        load_out += more
    else:
        load_back += more
    if load_out:
        bay.load[OUT], (out, slack) = load_out, after_work(out, slack, opens[OUT], load_out)
    if load_back:
        bay.load[BACK], (back, slack) = load_back, after_work(back, slack, opens[BACK], load_back)
    bay.work -= load_out + load_back
    return out, back, slack


@inline
def opening_times(course: Course, k: int, b: int, bay: Records) -> tuple[int, int]:
    given = course.opens[INDEX(k), INDEX(b)]
    return max(given[OUT], bay.clear[OUT]), max(given[BACK], bay.clear[BACK])


@inline
def begun(times: Times, opens: tuple[int, int], deadline: int) -> Times:
    """The times as they are or, for a crane with no work yet, if it turns at this bay."""
    if times[2] == NEVER:
        return opens[OUT], opens[BACK], deadline - opens[OUT] - opens[BACK]
    return times


@inline
def after_work(time: int, slack: int, opens: int, work: int) -> tuple[int, int]:
    """One sweep's time, and the slack, that are left after work in a bay."""
    short = max(0, opens + work - time)
    return time + short - work, slack - short


@inline
def one_bay_on(course: Course, times: Times) -> Times:
    return times[OUT] - course.travel, times[BACK] - course.travel, times[2]


@inline
def pass_by(course: Course, k: int, bays: Records) -> None:
    """Time crane k's loads, and make `clear` that of the next crane."""
    for sweep in range(2):
        clear = -NEVER
        for b in range(len(bays) + course.pitch):
            clear += course.travel
            if b < len(bays):
                clear = max(clear, bays[b].clear[sweep])
            if b >= course.pitch:
                bays[INDEX(b - course.pitch)].clear[sweep] = clear
            if b < len(bays) and bays[b].load[sweep] != NOBODY:
                clear = max(clear, course.opens[k, b, sweep]) + bays[b].load[sweep]
                bays[b].load[sweep] = NOBODY
