"""A finding for every sign of the survey and every entry of the register, each with its reason."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import count
from typing import Any

import numpy as np

from signfuse.catalogue import Country
from signfuse.core.arrays import Array
from signfuse.inventory.changes.coverage import Coverage, Evidence
from signfuse.inventory.changes.doubles import doubles
from signfuse.inventory.changes.matching import TURNS, Matching, Pair, Side, match
from signfuse.inventory.changes.meaning import Likeness
from signfuse.inventory.findings import Finding, RegisterStatus
from signfuse.inventory.registers.register import Entry, Layout, Register, from_inventory
from signfuse.inventory.roads.rules import KEEP_LEFT
from signfuse.inventory.signs import Inventory, MappedSign

NO_TRACK = (
    "the survey carries no track, so no sign can be called gone. Compare its sightings, or an inventory in "
    "GeoPackage or GeoJSON, which keep the track; or name its journal with --sightings"
)
_MISSING: dict[Evidence, tuple[RegisterStatus, str]] = {
    Evidence.NO_TRACK: (
        "not-passed",
        "It was not seen, and the survey carries no track to show if it was passed.",
    ),
    Evidence.FAR: ("not-passed", "No camera passed this place."),
    Evidence.NOT_IN_VIEW: (
        "not-passed",
        "A camera passed, but did not have this place in view for long enough.",
    ),
    Evidence.FROM_BEHIND: (
        "not-passed",
        "A camera passed, but could have seen only the sign's back or its edge.",
    ),
    Evidence.ONE_WAY: (
        "not-passed",
        "A camera passed in one direction. The register gives no facing, and the sign may face another way.",
    ),
    Evidence.AT_KERB: (
        "gone",
        "A camera had this place in view and found no such sign. The register gives no facing, but the place "
        "is at the kerb where signs face the camera's direction of travel.",
    ),
    Evidence.BOTH_WAYS: (
        "gone",
        "A camera had this place in view from both directions, and found no such sign.",
    ),
    Evidence.FROM_FRONT: ("gone", "A camera had this place in view from the front, and found no such sign."),
}
_FACINGS = {
    "opposite": "the register's facings are opposite to the survey's, and are read as the way of travel",
    "unrelated": "most of the register's facings are not those of the signs that were seen, so none is used",
}
_NOTHING_MATCHES = "It was not seen, but nor was any other sign of the register, so its place may be misread."
_TOO_MANY_TO_BE_GONE = 10
_SIDEWAYS = ("no-entry", "one-way", "street-name")
"""These often face a side road, or stand along the kerb."""
_NO_POSITION = "The register gives no position that can be read."
_LEFT_OUT = "The camera saw a sign near this place, which has been left out of the inventory."
_LEFT_OUT_RADIUS = 12.0
_VAGUE = 20.0
"""Metres. A sign whose accuracy is worse may stand in another street."""
_NOTABLE_SHIFT = 3.0


@dataclass(frozen=True)
class Changes:
    findings: tuple[Finding, ...]
    """The survey's signs in their order, and then the entries that none of them is."""
    rows: tuple[int | None, ...]
    """For each finding, its entry's `row`."""
    notes: tuple[str, ...]
    is_turned: bool


def find_changes(
    inventory: Inventory, register: Register, country: Country | None, left_out: Sequence[MappedSign] = ()
) -> Changes:
    """`left_out` are signs that the camera saw and the inventory does not list, as after a filter."""
    placed = [sign for sign in inventory.signs if sign.latitude is not None]
    seen = _side(placed)
    known = Side.of([entry for entry in register.entries if entry.latitude is not None])
    matching = match(seen, _seconds(placed), known, may_turn=isinstance(register.source, Layout))
    found = [*_seen(inventory, placed, seen, known, matching)]
    coverage = Coverage(inventory.tracks)
    verdicts = _unseen(register, known, matching, coverage, country, left_out)
    for entry in register.entries:
        if entry.latitude is None:
            found.append((_finding("unsure", _NO_POSITION, None, entry), entry))
        elif entry.row in verdicts:
            found.append((_finding(*verdicts[entry.row], None, entry), entry))

    notes = [NO_TRACK] if verdicts and not coverage else []
    if matching.facings != "ours":
        notes.append(_FACINGS[matching.facings])
    if (matching.usual_shift or 0) >= _NOTABLE_SHIFT:
        notes.append(
            f"the survey lies about {matching.usual_shift:.0f} m off the register, which is allowed for"
        )
    if placed and known.entries and not matching.pairs:
        notes.append("no sign matches any of the register's; check its area, --known-crs and --columns")
    rows = tuple(entry.row if entry else None for _, entry in found)
    return Changes(tuple(finding for finding, _ in found), rows, tuple(notes), matching.facings == "opposite")


def _side(signs: Sequence[MappedSign]) -> Side:
    return Side.of(from_inventory(Inventory(tuple(signs))).entries)


def _seen(
    inventory: Inventory, placed: list[MappedSign], seen: Side, known: Side, matching: Matching
) -> Iterator[tuple[Finding, Entry | None]]:
    pairs = {pair.sign: pair for pair in matching.pairs}
    twins, rows = doubles(seen, placed, pairs), count()
    for sign in inventory.signs:
        if sign.latitude is None:
            yield _finding("unsure", "The sign has no position.", sign, None), None
        elif pair := pairs.get(row := next(rows)):
            entry = known.entries[pair.entry]
            yield _finding(*_of_pair(pair, sign, entry), sign, entry, round(pair.distance, 1)), entry
        elif row in twins:
            yield _finding("unsure", f"It may be a second record of sign {twins[row]}.", sign, None), None
        else:
            yield _finding("new", "The register has no such sign here.", sign, None), None


def _unseen(
    register: Register,
    known: Side,
    matching: Matching,
    coverage: Coverage,
    country: Country | None,
    left_out: Sequence[MappedSign],
) -> dict[int, tuple[RegisterStatus, str]]:
    """By the `row` of each entry that has a position and no sign."""
    paired, source = {pair.entry for pair in matching.pairs}, register.source
    missing = np.array([row for row in range(len(known.entries)) if row not in paired], int)
    places = known.places[missing].moved(matching.shifts[missing])
    facing = known.facing[missing] * TURNS[matching.facings]
    # Where a shift was found, it has taken out most of the error.
    slack = np.array([known.entries[row].accuracy or 0 for row in missing]) * (matching.shifts[missing] == 0)
    room = Coverage(source.tracks if isinstance(source, Inventory) else ()).room_beside(known.places[missing])
    evidence = coverage.evidence(places, facing, slack, room, country.code in KEEP_LEFT if country else None)
    doubts = {}
    if not paired and np.sum(evidence >= Evidence.AT_KERB) >= _TOO_MANY_TO_BE_GONE:
        doubts = dict.fromkeys(missing.tolist(), _NOTHING_MATCHES)
    if isinstance(source, Inventory):
        twins = doubles(known, [source.signs[entry.row] for entry in known.entries], paired)
        doubts |= {
            row: f"It may be a second record of the earlier sign {twin}." for row, twin in twins.items()
        }
    others = _side([sign for sign in left_out if sign.latitude is not None])
    doubts |= dict.fromkeys(
        missing[places.nearest(others.places, 1, _LEFT_OUT_RADIUS)[0]].tolist(), _LEFT_OUT
    )
    return {
        known.entries[row].row: _of_missing(Evidence(each), known.entries[row], doubts.get(row))
        for row, each in zip(missing.tolist(), evidence.tolist(), strict=True)
    }


def _seconds(signs: Sequence[MappedSign]) -> Array:
    """A clock with no zone is taken as it stands."""
    times = [sign.first_seen for sign in signs]
    return np.array(
        [x.toordinal() * 86400.0 + x.hour * 3600 + x.minute * 60 + x.second if x else 0 for x in times]
    )


def _of_pair(pair: Pair, sign: MappedSign, entry: Entry) -> tuple[RegisterStatus, str]:
    now, then = _said(sign.name, sign.value), _said(entry.kind.name or "", entry.kind.value)
    if pair.is_far:
        return (
            "unsure",
            f"Such a sign stands {pair.distance:.0f} m away. It was moved, or one position is wrong.",
        )
    if pair.likeness == Likeness.SAME:
        return "unchanged", "The same sign stands here."
    if pair.likeness == Likeness.UNTOLD:
        return "unchanged", "A sign still stands here. There are no names to compare."
    if pair.likeness == Likeness.UNKNOWN:
        return "unsure", f"A sign stands here, but whether {now} is the register's {then} cannot be told."
    return "changed", f"The register has {then}, and the sign is now {now}."


def _said(name: str, value: float | None) -> str:
    return f'"{name}"' if value is None or f"{value:g}" in name else f'"{name} {value:g}"'


def _of_missing(evidence: Evidence, entry: Entry, doubt: str | None) -> tuple[RegisterStatus, str]:
    status, reason = _MISSING[evidence]
    if status == "gone" and doubt:
        return "unsure", doubt
    if status == "gone" and (entry.accuracy or 0) > _VAGUE:
        return "unsure", f"It was not seen, but its place is known only to within {entry.accuracy:.0f} m."
    is_sideways = any(word in label for label in entry.kind.labels for word in _SIDEWAYS)
    if status == "gone" and evidence != Evidence.FROM_FRONT and is_sideways:
        return (
            "unsure",
            "It was not seen, but the register gives no facing, and such a sign may face a side road.",
        )
    return status, reason


def _finding(
    status: RegisterStatus,
    reason: str,
    sign: MappedSign | None,
    entry: Entry | None,
    distance: float | None = None,
) -> Finding:
    said: dict[str, Any] = {"distance": distance}
    if entry:
        said |= {"latitude": entry.latitude, "longitude": entry.longitude, "label": entry.kind.label}
        said |= {"name": entry.kind.name, "before": entry.id, "before_label": entry.kind.label}
        said |= {"before_name": entry.kind.name, "columns": entry.plain_columns}
    if sign:
        said |= {
            "latitude": sign.latitude,
            "longitude": sign.longitude,
            "label": sign.label,
            "name": sign.name,
        }
    return Finding(against="register", status=status, sign=sign.id if sign else None, reason=reason, **said)
