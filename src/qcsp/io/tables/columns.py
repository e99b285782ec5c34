"""The match between a sheet's columns and a layout's. An unknown one that may matter is refused."""

import re
from collections import defaultdict
from dataclasses import dataclass
from difflib import get_close_matches
from functools import cached_property

from qcsp.io.files import quoted
from qcsp.io.tables.cells import Cell, folded, unit_of
from qcsp.io.tables.dates import is_date, is_day, is_weekday, time_of_day
from qcsp.io.tables.headers import (
    DATE_WORDS,
    IGNORE,
    PART_WORDS,
    TIME_WORDS,
    Fits,
    Layout,
    has_word,
    plain,
    without,
)
from qcsp.model.errors import InputError

_SAMPLE = 50  # distinct cells, by which a column's content is judged
_OTHER_FACTS = re.compile(r"\bvoy|航次|\bimo\b|\bdraft|\bdraught|weight|\bteus?\b|cut.?off")
_FACTS = re.compile(
    r"""\b(service|line|operator|agent|agency|carrier|owner|flag|call\ ?sign|mmsi|code|id|ref|seq
    |colou?r|terminal|pol|pod|reefers?|iso|size|row|make|model|manufacturer|outreach|swl|height
    |beam|dwt|gt|reason)\b|(^|(next|last|prev|previous)\ )port$
    |^(\#|no\.?|nr\.?|op)$|航线|船公司|代理|序号""",
    re.VERBOSE,
)
_ALL_IS_WELL = re.compile(r"ok|confirmed|planned|scheduled|expected|active|available|in service")
_INFORMAL_TIME = re.compile(
    r"^((mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? +(\d|[ap]m)|\d\d?/ ?[012]\d[0-5][05]\b)"
)
_RECORD_KEEPING = (
    "updated update printed created modified edited issued revised booking built inspection "
    "inspected serviced timestamp 更新 打印 创建"
)
_OUT_OF_USE = re.compile(
    r"\b(down|out of|broken|maint|repair|unavail|not avail|inactive|off\b)|故障|维修|停用"
)


@dataclass(frozen=True, eq=False)
class Source:
    """A column as the sheet has it."""

    index: int
    header: str | None
    cells: list[Cell]  # one for each row of the table

    @cached_property
    def sample(self) -> list[Cell]:
        return [cell for cell in dict.fromkeys(self.cells) if cell is not None][:_SAMPLE]

    @cached_property
    def holds_days(self) -> bool:
        if self.holds_weekdays:
            return True
        return any(map(is_day, self.sample)) and all(map(is_day, filter(is_date, self.sample)))

    @cached_property
    def holds_weekdays(self) -> bool:
        return bool(self.sample) and all(map(is_weekday, self.sample))

    @cached_property
    def holds_times_of_day(self) -> bool:
        return any(time_of_day(cell, bare=True) is not None for cell in self.sample)

    def fits(self, test: Fits) -> bool:
        return bool(test(folded(self.header or "").replace("_", " "), self.sample))

    def __str__(self) -> str:
        return quoted(self.header) if self.header else f"number {self.index + 1}, with no header,"


def match_columns(
    sources: list[Source], layout: Layout, assumed: list[str]
) -> dict[str, list[Source]]:
    """Return the sources of each column: one, or a date and a time, or the parts of an amount."""
    named = defaultdict(list)
    for source in sources:
        named[layout.column(source.header)].append(source)
    named.pop(IGNORE, None)
    spare = named.pop(None, [])
    found = {str(column): rivals for column, rivals in named.items()}
    _reconsider(found, spare, layout)
    _recognise_by_content(found, spare, layout, assumed)
    _pair_dates_and_times(found, spare, layout)
    columns = {column: _choose(column, rivals, layout) for column, rivals in found.items()}

    needed = [group for group in layout.required if group[0] not in layout.optional]
    missing = [group for group in needed if columns.keys().isdisjoint(group)]
    lenient = {*layout.only_if, *(c for c, kind in layout.kinds.items() if kind == "label")}
    absent = [column for column in layout.other_names if column not in {*columns, *lenient}]
    for source in spare:
        if missing or any(map(_is_figure, source.sample)):
            _refuse_misspelling(source, absent)
    if missing:
        headers = ", ".join(quoted(source.header) for source in sources[:20] if source.header)
        lacks = ", ".join(" or ".join(group[:2]) for group in missing)
        remedy = f'; name one so, or give --column "HEADER={missing[0][0]}"'
        remedy = remedy if layout.matters else ""
        raise InputError(f"the header has no column {lacks}; it has {headers}{remedy}")
    if layout.matters:
        _refuse_what_may_matter(spare, columns, layout)
    return columns


def is_harmless(header: str | None, cells: list[Cell], layout: Layout) -> bool:
    """Whether a column is known to have no bearing on a plan, as "Service" has none."""
    text = folded(header or "").replace("_", " ")
    if layout.column(header) == IGNORE or all(
        _ALL_IS_WELL.fullmatch(folded(str(c))) for c in cells
    ):
        return True
    if "weight" in text and not unit_of(header):
        return False  # It may be a priority.
    matters = layout.matters and re.search(layout.matters, text, re.VERBOSE)
    return _is_other_fact(text) or bool(_FACTS.search(text) and not matters)


def _reconsider(found: dict[str, list[Source]], spare: list[Source], layout: Layout) -> None:
    """Set aside the columns whose cells belie their header, as an "Op" that names the operator."""
    for column, test in layout.only_if.items():
        for source in list(found.get(column, [])):
            is_told = (meaning := layout.meaning(source.header)) and meaning.rank < 0
            if source.sample and not (is_told or source.fits(test)):
                found[column].remove(source)
                spare.append(source)
        if found.get(column) == []:
            del found[column]
    for source in [s for s in spare if plain(s.header) in layout.completing]:
        beside, column = layout.completing[plain(source.header)]
        if beside in found and column not in found:
            found[column] = [source]
            spare.remove(source)


def _recognise_by_content(
    found: dict[str, list[Source]], spare: list[Source], layout: Layout, assumed: list[str]
) -> None:
    """Find columns by their cells, as a "Type" that says "Disch" and "Load" is the operation."""
    groups = [spare, *(own for c, own in found.items() if c == "task" or layout.adds_up(c))]
    for column, test in layout.by_content.items():
        for group in () if column in found else groups:
            if fitting := [source for source in group if source.sample and source.fits(test)]:
                group.remove(fitting[0])
                found[column] = fitting[:1]
                assumed.append(f"the column {fitting[0]} gives the {column.replace('_', ' ')}")
                break
    for column in [column for column, own in found.items() if not own]:
        del found[column]


def _pair_dates_and_times(
    found: dict[str, list[Source]], spare: list[Source], layout: Layout
) -> None:
    """Give each column headed just "Time", or one of several headed "Date", to its neighbour."""
    loose = [
        s
        for s in spare
        if plain(s.header) in ("", "lt", *TIME_WORDS.split()) and s.holds_times_of_day
    ]
    if len(days := found.get("date", [])) > 1 and (
        dates := [s for s in days if not s.holds_weekdays]
    ):
        spare += [source for source in days if source not in dates]
        found["date"] = dates
    if len(found.get("date", [])) > 1:
        spare += (days := found.pop("date"))
        loose += days
    for source in loose:
        partners = [
            own
            for column, own in found.items()
            if layout.kinds.get(column) == "moment"
            and len(own) == 1
            and (own[0].holds_times_of_day if source.holds_days else own[0].holds_days)
        ]
        sides = (1, -1) if source.holds_days else (-1, 1)
        beside = [own for side in sides for own in partners if own[0].index == source.index + side]
        if beside or (source.header and len(partners) == 1):
            (beside or partners)[0].append(source)
            spare.remove(source)


def _choose(column: str, rivals: list[Source], layout: Layout) -> list[Source]:
    rivals = [source for source in rivals if source.sample] or rivals[:1]
    ranks = {s: meaning.rank if (meaning := layout.meaning(s.header)) else 2 for s in rivals}
    kind = layout.kinds.get(column)
    if kind == "moment" and len(rivals) == 2:
        day, time = sorted(rivals, key=lambda source: not source.holds_days)
        if day.holds_days and time.holds_times_of_day and not time.holds_days:
            return [day, time]
    if kind == "label":
        return [min(rivals, key=ranks.__getitem__)]
    if kind == "amount":
        parts = [source for source in rivals if has_word(source.header, PART_WORDS)]
        if len({folded(str(source.header)) for source in parts}) == len(rivals):
            return parts
        rivals = [source for source in rivals if source not in parts] or rivals
    best, *others = sorted(rivals, key=ranks.__getitem__)
    for other in others:
        is_outranked = ranks[best] < ranks[other] and (ranks[best] < 0 or kind is None)
        if other.cells != best.cells and not is_outranked:
            raise InputError(
                f"the columns {best} and {other} both give {column}; rename or delete one"
            )
    return [best]


def _refuse_misspelling(source: Source, absent: list[str]) -> None:
    if source.sample and plain(source.header) in absent and (unit := unit_of(source.header)):
        raise InputError(
            f"the column {source} is in {unit}; give the number of moves, "
            f'or give --column "{source.header}=ignore"'
        )
    close = get_close_matches(plain(source.header), absent, 1, 0.8)
    if source.sample and close and close[0] != plain(source.header):
        raise InputError(
            f"unknown column {source}; did you mean {close[0]!r}? "
            "If not, give it a name that is less alike"
        )


def _refuse_what_may_matter(
    spare: list[Source], columns: dict[str, list[Source]], layout: Layout
) -> None:
    filled = {column: own for column, own in columns.items() if own[0].sample}
    moments = [own for column, own in filled.items() if layout.kinds.get(column) == "moment"]
    lacks_times = any(filled.keys().isdisjoint(group) for group in layout.wanted_times) or any(
        len(own) == 1 and own[0].holds_days for own in moments
    )
    # Next to "Discharge" and "Load", with no total to check them, more numbers may be more moves.
    amounts = {column: own[-1].index for column, own in filled.items() if layout.adds_up(column)}
    unchecked = amounts.values() if amounts.keys().isdisjoint(("moves", "total", "work")) else ()
    for source in spare:
        header = folded(source.header or "").replace("_", " ")
        suggests = re.search(str(layout.matters), header, re.VERBOSE) or (
            source.index - 1 in unchecked
        )
        if source.sample and layout.words_matter and re.search(layout.words_matter, header):
            raise _unknown_meaning(source, source.sample[0])
        if not moments and layout.wanted_times[0] and _holds_informal_times(source):
            raise _unknown_meaning(source, source.sample[0])
        for cell in () if _is_other_fact(header) else source.sample:
            if (suggests and _is_figure(cell)) or (lacks_times and _is_moment(cell)):
                raise _unknown_meaning(source, cell)


def _holds_informal_times(source: Source) -> bool:
    """Whether a column holds such times as "Mon 0600-1800" or "14/0600"."""
    fits = [_INFORMAL_TIME.search(folded(str(cell))) for cell in source.sample]
    return bool(fits) and all(fits) and not _is_other_fact(folded(source.header or ""))


def _unknown_meaning(source: Source, cell: Cell) -> InputError:
    remedy = "give it a header"
    if source.header:
        remedy = (
            f'give --column "{source.header}=MEANING" with one of qcsp\'s columns, or '
            f'--column "{source.header}=ignore"'
        )
    return InputError(
        f"the column {source} may matter, as it holds {quoted(cell)}, "
        f"but its meaning is not known; {remedy}"
    )


def _is_other_fact(header: str) -> bool:
    """Whether a header is one like "Arrival draft" or "Last updated", and unlike "Updated ETA"."""
    rest = without(header, f"{_RECORD_KEEPING} {DATE_WORDS} {TIME_WORDS} last on at of year")
    dates_the_record = has_word(header, _RECORD_KEEPING) and not rest
    return dates_the_record or bool(_OTHER_FACTS.search(header))


def _is_figure(cell: Cell) -> bool:
    if isinstance(cell, str):
        return bool(re.match(r"\W*\d", cell) or is_date(cell) or _OUT_OF_USE.search(folded(cell)))
    return not isinstance(cell, bool)


def _is_moment(cell: Cell) -> bool:
    """Whether a cell is plainly a date or a time. 0412 is not, as it may number a voyage."""
    if is_date(cell) or ":" not in str(cell):
        return is_date(cell)
    is_remark = _OUT_OF_USE.search(folded(str(cell))) and re.search(r"\d:\d\d", str(cell))
    return bool(is_remark) or time_of_day(cell) is not None  # "down from 12:00" is one too.
