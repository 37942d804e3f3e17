"""An inventory as its corrections leave it."""

import contextlib
from collections import defaultdict
from collections.abc import Container, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Generic, Protocol, TypeVar

from signfuse.core.results import PLATE_FIELDS
from signfuse.core.text import printable
from signfuse.inventory.corrections.finding import SAME_SPOT, TWIN_RADIUS, Finder, Found
from signfuse.inventory.corrections.lines import Correction, Reference, View, Was, in_force
from signfuse.inventory.corrections.places import distance
from signfuse.inventory.signs import Inventory, MappedSign

Kept = TypeVar("Kept", bound=Inventory)

_KINDS = {"reject": "fate", "restore": "fate", "merge": "fate"}
"""The last correction of a kind wins. Every other action is a kind of its own."""


class Names(Protocol):
    """What follows from a label. That needs countries and the rules for values, from above this package."""

    def renamed(self, sign: MappedSign, line: Correction) -> MappedSign:
        """With the line's `label`, and nothing of the old meaning. Raises `ValueError` for an unknown one."""

    def valued(self, sign: MappedSign, line: Correction) -> MappedSign:
        """With the line's `value`, and the name, code and tags for it."""

    def replated(self, sign: MappedSign) -> MappedSign:
        """With the tags that hold now that its plates have changed."""


@dataclass(frozen=True)
class Corrected(Generic[Kept]):
    inventory: Kept
    landed: Mapping[str, tuple[int, ...]]
    """By a line's id, the id of its sign; and for a merge, that of the sign that remains."""
    problems: tuple[str, ...]
    """A sentence for each line that was not applied."""


def apply_corrections(inventory: Kept, lines: Sequence[Correction], names: Names) -> Corrected[Kept]:
    """Signs keep their ids, and added ones get the next that are free."""
    lines = in_force(lines)
    signs = _Signs(inventory.signs, lines, names)
    landed, problems = {}, []
    decided: dict[int, dict[str, Correction]] = {}
    for line in lines:
        try:
            found = signs.of(line)
            if line.action in ("rename", "value"):  # an unknown label must not displace an earlier one
                (names.renamed if line.action == "rename" else names.valued)(found[0], line)
        except ValueError as error:
            problems.append(printable(f"{line.source}: {_described(line)} {error}, and is not applied"))
            continue
        landed[line.id or ""] = tuple(sign.id for sign in found)
        _decide(decided.setdefault(found[0].id, {}), line)
    every = {sign.id: sign for sign in (*inventory.signs, *signs.new)}
    changed = {number: _changed(every[number], own, names) for number, own in decided.items()}
    untied = {number for number, sign in changed.items() if sign.plate_of != every[number].plate_of}
    every |= changed
    heirs = _heirs([line for line in lines if (line.id or "") in landed], landed)
    for number, heir in heirs.items():
        if heir is not None:
            every[heir] = _joined(every[heir], every[number])
    kept = {number: sign for number, sign in every.items() if number not in heirs}
    corrected = _with_plates(kept, heirs, changed, untied, names)
    return Corrected(replace(inventory, signs=corrected), landed, tuple(problems))


class _Signs:
    """The signs of an inventory, and those that the corrections add."""

    def __init__(self, signs: Sequence[MappedSign], lines: Sequence[Correction], names: Names) -> None:
        references = [*lines, *(line.into for line in lines if line.into)]
        self._finder = Finder(signs, [*references, *(each for x in references for each in x.neighbours)])
        self._next, self._names = max((sign.id for sign in signs), default=0) + 1, names
        self._added: dict[str | None, MappedSign] = {}
        self._renamed = {_key(line): line.label for line in lines if line.action == "rename" and line.box}
        fates = {_key(line): line for line in lines if line.action in _KINDS}
        self._rejected = {key for key, line in fates.items() if line.action == "reject"}
        self._rejected |= {key for key, x in fates.items() if x.into and _key(x.into) in self._rejected}
        self._gone: set[int] = set()
        self._found_again = self._match_added(lines)
        self.new: list[MappedSign] = []

    def of(self, line: Correction) -> list[MappedSign]:
        """Raises `ValueError` where there is no sign, or several."""
        if line.action == "add":
            self._added[line.id] = self._add(line)
            return [self._added[line.id]]
        found = [self._find(line, line.label if line.action == "rename" else None, line.action != "reject")]
        if line.action == "reject" and self._holds_a_neighbour(found[0], line):
            found = ["more than one sign"]
        if line.into and line.action == "merge":
            found.append(self._find(line.into))
        if miss := next((each for each in found if isinstance(each, str)), None):
            raise ValueError(f"finds {miss}")
        signs = [each for each in found if not isinstance(each, str)]
        if line.action in _KINDS:
            (self._gone.discard if line.action == "restore" else self._gone.add)(signs[0].id)
        return signs

    def _find(self, reference: Reference, label: str | None = None, by_new_label: bool = True) -> Found:
        if reference.added:
            return self._added.get(reference.added, "no sign")
        label = self._renamed.get(_key(reference), label) if by_new_label else None
        return self._finder.find(reference, renamed_to=label)

    def _holds_a_neighbour(self, found: Found, line: Correction) -> bool:
        """A duplicate was rejected, and this survey has joined it to the record that was kept."""
        kept = (each for each in line.neighbours if _key(each) not in self._rejected)
        return any(sign is found for sign in self._finder.holders(kept, line.was or Was()))

    def _match_added(self, lines: Sequence[Correction]) -> dict[str | None, MappedSign]:
        """By a line's id, the added signs that this survey has found for itself. Each stands for one."""
        later: dict[str | None, dict[str, Correction]] = defaultdict(dict)
        for line in (line for line in lines if line.added):
            _decide(later[line.added], line)
        pairs = []
        for line in (line for line in lines if line.action == "add"):
            if (fate := later[line.id].get("fate")) and fate.action != "restore":
                continue
            with contextlib.suppress(ValueError):
                first = self._blank(line)
                sign = _changed(first, later[line.id], self._names)
                was = Was(**{key: getattr(sign, key) for key in ("label", "latitude", "longitude", "facing")})
                # Its twins are those of the place where it was put first.
                knows_twins = line.twins is not None and distance(first, sign) <= TWIN_RADIUS / 2
                found = self._finder.by_place(line, was, None if knows_twins else SAME_SPOT)
                if not isinstance(found, str):
                    pairs.append((distance(found, was), line.id, found))
        pairs.sort(key=lambda pair: -pair[0])
        return dict({found.id: (name, found) for _, name, found in pairs}.values())

    def _add(self, line: Correction) -> MappedSign:
        """A sign that is added in the place of a rejected one is not that one."""
        if (found := self._found_again.get(line.id)) and found.id not in self._gone:
            return found
        self.new.append(replace(self._blank(line), id=self._next + len(self.new)))
        return self.new[-1]

    def _blank(self, line: Correction) -> MappedSign:
        blank = MappedSign(id=0, label="", name="", score=1.0, sightings=())
        return replace(self._names.renamed(_moved(blank, line), line), renamed_from=None)


def _key(view: View) -> tuple[object, ...]:
    return view.image, view.box, view.frame


def _decide(own: dict[str, Correction], line: Correction) -> None:
    """Keeps a sign's last line of each kind, in the order decided."""
    own.pop(kind := _KINDS.get(line.action, line.action), None)
    own[kind] = line


def _changed(sign: MappedSign, own: Mapping[str, Correction], names: Names) -> MappedSign:
    """`own` is in the order decided, so a renaming drops a value that was set before it."""
    for kind, line in own.items():
        if kind == "rename" and not _is_named_since(sign, line):
            sign = names.renamed(sign, line)
        elif kind == "value":
            sign = names.valued(sign, line)
        elif kind == "move":
            sign = _moved(sign, line)
        elif kind == "condition":
            sign = replace(sign, condition=line.condition)
    return sign


def _is_named_since(sign: MappedSign, line: Correction) -> bool:
    """A newer model gives the sign that label itself, and may have read its value too."""
    before = line.was.label if line.was else None
    return before is not None and sign.label == line.label != before and sign.value is not None


def _moved(sign: MappedSign, line: Correction) -> MappedSign:
    facing = sign.facing if line.facing is None else round(line.facing) % 360
    return replace(
        sign, latitude=line.latitude, longitude=line.longitude, facing=facing, accuracy=None, placed_by="hand"
    )


def _heirs(lines: Iterable[Correction], landed: Mapping[str, tuple[int, ...]]) -> dict[int, int | None]:
    """For each sign that goes, the one that it is merged into in the end, or None if it is rejected."""
    fates: dict[int, int | None] = {}

    def end(number: int | None) -> int | None:
        while number is not None and number in fates:
            number = fates[number]
        return number

    for line in (line for line in lines if line.action in _KINDS):
        number, *into = landed[line.id or ""]
        fates.pop(number, None)
        if line.action == "reject":
            fates[number] = None
        elif into and not _leads_to(fates, into[0], number):
            fates[number] = into[0]
    return {number: end(number) for number in fates}


def _leads_to(fates: Mapping[int, int | None], start: int | None, number: int) -> bool:
    while start is not None and start != number:
        start = fates.get(start)
    return start == number


def _joined(sign: MappedSign, other: MappedSign) -> MappedSign:
    """`sign` keeps its name and its place, and gains the other's sightings and plates."""
    counts = [each.sighting_count or len(each.sightings) for each in (sign, other)]
    times = [time for each in (sign, other) for time in (each.first_seen, each.last_seen) if time]
    return replace(
        sign,
        sightings=sign.sightings + other.sightings,
        plates=sign.plates + other.plates,
        best=sign.best if sign.sightings else other.best,
        sighting_count=sum(counts) if sign.sighting_count or other.sighting_count else None,
        first_seen=min(times, key=_on_its_clock, default=None),
        last_seen=max(times, key=_on_its_clock, default=None),
    )


def _on_its_clock(time: datetime) -> datetime:
    """A time with no zone cannot be compared with one that has."""
    return (time - offset if (offset := time.utcoffset()) else time).replace(tzinfo=None)


def _with_plates(
    kept: Mapping[int, MappedSign],
    heirs: Mapping[int, int | None],
    changed: Mapping[int, MappedSign],
    untied: Container[int],
    names: Names,
) -> tuple[MappedSign, ...]:
    """No sign lists a plate that has gone, and no plate names a sign that has."""
    signs = []
    for sign in kept.values():
        if sign.plate_of is not None and sign.plate_of in heirs:
            owner = heirs[sign.plate_of]
            sign = replace(sign, plate_of=None if owner == sign.id else owner)
        plates = {}
        for plate in sign.plates:
            number = heirs.get(plate.id, plate.id)
            if number is None or number == sign.id or plate.id in untied:
                continue
            if number in kept and (number != plate.id or number in changed):
                plate = replace(plate, id=number, **{key: getattr(kept[number], key) for key in PLATE_FIELDS})
            plates[number] = plate
        if tuple(plates.values()) != sign.plates or (sign.plates and sign.id in heirs.values()):
            sign = names.replated(replace(sign, plates=tuple(plates.values())))
        signs.append(sign)
    return tuple(signs)


def _described(line: Correction) -> str:
    what = f" of {line.was.label}" if line.was and line.was.label else ""
    frame = f", frame {line.frame}" if line.frame is not None else ""
    return f"`{line.action}`{what}" + (f" in {line.image}{frame}" if line.image else "")
