"""The crane moves that the stowage messages of one call ask for, and what they leave out."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import combinations

from qcsp.io.edifact import Box, Message, Place
from qcsp.io.files import WARNING, quoted
from qcsp.io.tables.headers import plain
from qcsp.model import InputError

Moves = dict[str, list[Box]]
"""By operation, the box of each move, in the cell that it leaves or goes to."""

_SECTIONS = {"discharge": ("DIS",), "load": ("LOA",), "restow": ("RES", "SHI")}
_AMENDMENTS = {"add": "adds to", "delete": "deletes from", "change": "changes"}
_PORTS_SHOWN = 20


@dataclass(frozen=True)
class MoveCounter:
    """Counts the moves of one call.

    Attributes:
        ports: The codes that the port goes by.
        terminal: The terminal's code, or "" for all terminals of the port.
        alongside: Whether a lone bay plan holds both the discharge and the load. None leaves that
            to its header.
        assumed: Receives what was assumed or left out.
    """

    ports: Sequence[str]
    terminal: str
    alongside: bool | None
    assumed: list[str]

    def moves(self, messages: Sequence[Message]) -> Moves:
        """Return the moves. Each operation is counted from one source, so none counts twice."""
        _refuse_other_ships(messages)
        self._check_terminals(messages)
        current = self._current(_amended(messages, self.assumed))
        moves = self._on_board(current.get("arrival"), current.get("departure"))
        instructions = [current[role] for role in current if role not in ("arrival", "departure")]
        sources: dict[str, Message] = {}
        for message in instructions:
            for operation, boxes in self._instructed(message).items():
                if operation in sources:
                    raise self._rivals(sources[operation], message, operation)
                sources[operation] = message
                # A bay plan says what is on board, so it is trusted before an instruction.
                if moves.setdefault(operation, boxes) is not boxes:
                    self.assumed.append(
                        f"the {len(moves[operation]):,} moves to {operation} are those of the "
                        f"bay plans, not the {len(boxes):,} of {message.source}"
                    )
        if not moves:
            raise InputError(
                f"nothing is to be moved at {quoted(self._name)}; {_other_ports(messages)}"
            )
        for message in current.values():
            if message.port not in self.ports and message.next_port not in ("", *self.ports):
                self.assumed.append(
                    f"{message.source} was not made at {self._name} or the port before, "
                    "so the stowage may be different there"
                )
        return moves

    @property
    def _name(self) -> str:
        return f"{' or '.join(self.ports)} {self.terminal}".strip()

    def _is_here(self, place: Place) -> bool:
        """A box that names the port and no terminal belongs to any terminal."""
        is_elsewhere = self.terminal and place.terminal not in ("", self.terminal)
        return place.port in self.ports and not is_elsewhere

    def _arriving(self, boxes: Iterable[Box]) -> list[Box]:
        return [box for box in boxes if self._is_here(box.bound_for)]

    def _leaving(self, boxes: Iterable[Box]) -> list[Box]:
        return [box for box in boxes if self._is_here(box.loaded_at)]

    def _note(self, what: str, boxes: Sequence[Box]) -> None:
        if boxes:
            self.assumed.append(f"{what}: {len(boxes):,}, such as {boxes[0]}")

    def _check_terminals(self, messages: Sequence[Message]) -> None:
        boxes = [box for message in messages for box in message.boxes]
        places = (place for box in boxes for place in (box.loaded_at, box.bound_for))
        terminals = Counter(place.terminal for place in places if place.port in self.ports)
        unnamed, listed = terminals.pop("", 0), _listed(terminals)
        if not self.terminal:
            if len(terminals) > 1:
                self.assumed.append(
                    f"{WARNING}the boxes of all terminals count: {listed}; "
                    "choose one with --terminal"
                )
        elif self.terminal not in terminals:
            raise InputError(
                f"no box names the terminal {quoted(self.terminal)}; "
                + (f"they name {listed}" if terminals else "leave --terminal out")
            )
        elif unnamed:
            self.assumed.append(
                f"{WARNING}boxes that name the port but no terminal count too: {unnamed:,}"
            )

    def _current(self, messages: Sequence[Message]) -> dict[str, Message]:
        """Return the messages by their role, without those that a later one replaces."""
        plans = [message for message in messages if message.kind == "BAPLIE"]
        current: dict[str, Message] = {}
        for message in messages:
            if message.kind == "BAPLIE":
                role = "departure" if self._shows_departure(message, plans) else "arrival"
            else:  # Instructions to discharge and to load may come apart.
                role = " ".join(sorted({box.handling for box in message.boxes}))
            if earlier := current.get(role):
                if message.function == "original":
                    is_load = role in ("departure", "LOA")
                    raise self._rivals(earlier, message, "load" if is_load else "discharge")
                self.assumed.append(f"{message.source} replaces {earlier.source}")
            current[role] = message
        return current

    def _rivals(self, one: Message, other: Message, operation: str) -> InputError:
        return InputError(
            f"{one.source} and {other.source} both list boxes to {operation} at {self._name}; "
            "give only the later one"
        )

    def _shows_departure(self, plan: Message, plans: Sequence[Message]) -> bool:
        """Tell by the header or, as senders often omit or misstate its ports, by the boxes."""
        arriving, leaving = self._arriving(plan.boxes), self._leaving(plan.boxes)
        if plan.port not in self.ports:
            return plan.next_port not in self.ports and bool(leaving) and not arriving
        if not arriving or any(other.port not in self.ports for other in plans):
            return True
        return bool(leaving) and all(self._arriving(other.boxes) for other in plans)

    def _on_board(self, arrival: Message | None, departure: Message | None) -> Moves:
        if arrival and departure:
            if self.alongside:
                raise InputError("--alongside is for a single bay plan, and there are two")
            return self._compared(arrival, departure)
        return self._of_one(plan, plan is departure) if (plan := arrival or departure) else {}

    def _of_one(self, plan: Message, is_departure: bool) -> Moves:
        """Return the moves in a lone bay plan, by the ports of its boxes."""
        found = {"discharge": self._arriving(plan.boxes), "load": self._leaving(plan.boxes)}
        counted = {box for boxes in found.values() for box in boxes}
        side, other = ("leaving", "discharge") if is_departure else ("arriving", "load")
        is_under_way = plan.port not in self.ports or plan.next_port not in ("", *self.ports)
        if self.alongside is None and all(found.values()) and not is_under_way:
            self.assumed.append(
                f"{plan.source} was made alongside, so it gives both the discharge and the load "
                "(--no-alongside)"
            )
        elif not self.alongside:
            # On a loop, a ship has boxes both from and for a port. Only one lot is this call's.
            self._note(
                f"{WARNING}{plan.source} shows the ship {side}, so its boxes to {other} at "
                f"{self._name} belong to another call; to count them, give --alongside; left out",
                found.pop(other),
            )
        others = [box for box in plan.boxes if box not in counted]
        self._note(
            f"{WARNING}boxes with no port of {'loading' if is_departure else 'discharge'} "
            f"in {plan.source} are left out",
            [box for box in others if not (box.loaded_at if is_departure else box.bound_for).port],
        )
        self._note_staying(others)
        return {operation: self._lifts(boxes) for operation, boxes in found.items() if boxes}

    def _compared(self, arrival: Message, departure: Message) -> Moves:
        """Return the moves that turn one bay plan into the other, box by box."""
        after = {_identity(box): box for box in departure.boxes}
        gone, staying, moved = [], [], {}
        for box in arrival.boxes:
            later = after.get(_identity(box))
            is_reloaded = (
                later
                and self._is_here(box.bound_for)
                and self._is_here(later.loaded_at)
                and later.bound_for != box.bound_for
            )
            if later is None or is_reloaded:
                gone.append(box)
                continue
            staying.append(after.pop(_identity(box)))
            if later.cell != box.cell:
                moved[box] = later
        new = list(after.values())
        self._note(
            f"{WARNING}boxes for {self._name} that are still on board in {departure.source} "
            "are not discharged",
            self._arriving(staying),
        )
        self._note(
            f"boxes from {self._name} that are on board since an earlier call are not loaded",
            self._leaving(staying),
        )
        self._note_staying([box for box in staying if not self._is_here(box.bound_for)])
        off = [box for box in gone if box.bound_for.port not in self.ports]
        on = [box for box in new if box.loaded_at.port not in self.ports]
        found = {
            "discharge": self._arriving(gone) + self._unannounced(off, staying, departure),
            "load": self._leaving(new) + self._unannounced(on, staying, arrival),
        }
        moves = {operation: self._lifts(boxes) for operation, boxes in found.items()}
        moves["restow"] = self._lifts(list(moved)) + self._lifts(list(moved.values()))
        return {operation: boxes for operation, boxes in moves.items() if boxes}

    def _unannounced(self, boxes: list[Box], staying: list[Box], lacking: Message) -> list[Box]:
        """Return the boxes of other ports that were moved here, as only one plan has them.

        If they outnumber those that both plans have, the other plan is only a part of the cargo.
        """
        what = f"{WARNING}boxes of other ports, or of none, that {lacking.source} does not list"
        moved = [box for box in boxes if box.number] if len(boxes) <= len(staying) else []
        self._note(f"{what} count as moved here", moved)
        self._note(
            f"{what} are left out, as it seems not to name all boxes on board",
            [box for box in boxes if not (moved and box.number)],
        )
        return moved

    def _note_staying(self, boxes: Sequence[Box]) -> None:
        if places := Counter(
            " ".join(box.bound_for).strip() for box in boxes if box.bound_for.port
        ):
            self.assumed.append(f"boxes stay on board for {_listed(places)}")

    def _instructed(self, message: Message) -> Moves:
        """The instructions are for the port in the header, or else for the ports of their boxes."""
        is_for_port = message.port in self.ports
        found: Moves = {}
        idle = dict.fromkeys(message.boxes)
        for operation, sections in _SECTIONS.items():
            for box in (box for box in message.boxes if box.handling in sections):
                place = box.loaded_at if operation == "load" else box.bound_for
                is_named = operation != "restow" and self._is_here(place)
                if is_named or (
                    is_for_port and (operation == "restow" or place.port not in self.ports)
                ):
                    found.setdefault(operation, []).append(box)
                    idle.pop(box, None)
        self._note(
            f"cells of {message.source} that ask for no move, or for one elsewhere, are left out",
            list(idle),
        )
        moves = {
            operation: boxes if operation == "restow" else self._lifts(boxes)
            for operation, boxes in found.items()
        }
        # A restow comes off and goes on again. With only one cell listed, both count there.
        listings = Counter(box.number for box in message.boxes if box.handling in ("RES", "LOA"))
        for box in tuple(moves.get("restow", ())):
            if box.handling == "RES" and not (box.number and listings[box.number] > 1):
                moves["restow"].append(box)
        return moves

    def _lifts(self, boxes: Sequence[Box]) -> list[Box]:
        """Return one box for each cell, since flats that share a cell are lifted as a bundle."""
        cells = defaultdict(list)
        for box in boxes:
            cells[box.cell].append(box)
        self._note(
            "boxes that share a cell are one lift; further boxes in such cells",
            [box for shared in cells.values() for box in shared[1:]],
        )
        return [shared[0] for shared in cells.values()]


def _identity(box: Box) -> str | Box:
    """Return what a box is known by in another message: its number, or else its cell and ports."""
    return box.number or box


def _amended(messages: Sequence[Message], assumed: list[str]) -> list[Message]:
    """Return the whole messages, originals first, with each amendment applied to its own."""
    is_dated = all(message.made for message in messages)
    whole: list[Message] = []
    for message in sorted(
        messages,
        key=lambda m: (m.function != "original", m.made * is_dated, m.function in _AMENDMENTS),
    ):
        if message.function not in _AMENDMENTS:
            whole.append(message)
            continue
        verb = _AMENDMENTS[message.function]
        fitting = [m for m in whole if (m.kind, m.port) == (message.kind, message.port)]
        if not fitting:
            raise InputError(
                f"{message.source} only {verb} an earlier {message.kind} from the same port, as "
                f"the function in its BGM says ({message.function}); give that file too"
            )
        earlier = fitting[-1]
        kept = _not_named(earlier, message)
        if message.function == "delete" and len(earlier.boxes) - len(kept) < len(message.boxes):
            assumed.append(f"{WARNING}{message.source} deletes boxes that {earlier.source} lacks")
        boxes = (*kept, *(() if message.function == "delete" else message.boxes))
        whole[whole.index(earlier)] = replace(earlier, boxes=boxes)
        assumed.append(
            f"{message.source} {verb} {earlier.source}, which then lists {len(boxes):,} boxes"
        )
    return whole


def _not_named(earlier: Message, amendment: Message) -> list[Box]:
    """Return the boxes that an amendment leaves alone.

    It names a box by its number. It also names whatever is in a cell that it changes, or in a cell
    where one side has no number.
    """
    numbers = {(box.handling, box.number) for box in amendment.boxes if box.number}
    cells = {(box.handling, box.cell): box.number for box in amendment.boxes}

    def is_named(box: Box) -> bool:
        number = cells.get((box.handling, box.cell))
        by_cell = amendment.function == "change" or not (number and box.number)
        return (box.handling, box.number) in numbers or (number is not None and by_cell)

    return [box for box in earlier.boxes if not is_named(box)]


def _refuse_other_ships(messages: Sequence[Message]) -> None:
    for one, other in combinations(messages, 2):
        pairs = (one.call_sign, other.call_sign), (one.ship, other.ship)
        agree = [plain(a) == plain(b) for a, b in pairs if a and b]
        if agree and not any(agree):
            raise InputError(
                f"{one.source} is for {quoted(one.ship or one.call_sign)}, but {other.source} for "
                f"{quoted(other.ship or other.call_sign)}; give the files of one call at a time"
            )


def _other_ports(messages: Sequence[Message]) -> str:
    boxes = [box for message in messages for box in message.boxes]

    def lists() -> Iterator[str]:
        off = (box.bound_for.port for box in boxes if box.handling in ("", "DIS"))
        on = (box.loaded_at.port for box in boxes if box.handling in ("", "LOA"))
        for words, ports in (("to discharge at", off), ("loaded at", on)):
            if counts := Counter(filter(None, ports)):
                yield f"{words} {_listed(counts)}"

    text = ", and ".join(lists())
    return f"there are boxes {text}" if text else "no box names a port"


def _listed(counts: Counter[str]) -> str:
    return ", ".join(f"{code} ({count:,})" for code, count in counts.most_common(_PORTS_SHOWN))
