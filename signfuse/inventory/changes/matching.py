"""Pairing signs with a register's entries, one to one, by place, facing and meaning."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from signfuse.core.arrays import Array
from signfuse.inventory.changes import shift
from signfuse.inventory.changes.assignment import assign
from signfuse.inventory.changes.geometry import Places, degrees_between, towards
from signfuse.inventory.changes.meaning import Likeness, likeness
from signfuse.inventory.registers.register import Entry

_ERRORS_IN_RADIUS = 2.45
"""As for round normal errors. A survey's `accuracy` has more, so its rare large errors still find a pair."""
_USUAL_ERROR, _LEAST_ERROR, _MOST_ERROR = 3.0, 2.0, 8.0
"""Metres on each axis."""
_FARTHEST, _MOST_CANDIDATES = 50.0, 32
_GATES = np.array([4.0, 3.5, 2.5, 3.0, 2.2, 0.0])
"""For each likeness, how many errors apart a pair may be. The less alike, the more the place must say."""
_PENALTIES = np.array([0.0, 1.0, 9.0, 10.0, 14.0, 0.0])
_ALONE = 30.0
"""What a sign with no entry costs: more than any pair that is allowed."""
_UNSHIFTED = 2.0
"""What it costs to explain a pair without its neighbours' shift."""
_FACING_ERROR, _MOST_TURN = 20.0, 70.0
_MOVED = 25.0
"""Metres. Within this, a sign of the same kind that is too far off to match may be the same one, moved."""
_SHIFT_REACH = 300.0

Facings = Literal["ours", "opposite", "unrelated"]
"""What a register's facings are. Some give the way that the traffic goes, and some a symbol's rotation."""
TURNS: dict[Facings, float] = {"ours": 1, "opposite": -1, "unrelated": np.nan}
"""What makes ours of them."""


@dataclass(frozen=True, slots=True)
class Pair:
    sign: int
    entry: int
    likeness: Likeness
    distance: float
    """Metres, as recorded."""
    is_far: bool
    """Too far apart for their errors to explain, though nothing else is left for either."""


@dataclass(frozen=True, eq=False)
class Side:
    """The signs of the survey, or of the register. All have a position."""

    entries: Sequence[Entry]
    places: Places
    facing: Array
    """A step of one metre; NaN where it is not known."""
    error: Array

    @classmethod
    def of(cls, entries: Sequence[Entry]) -> "Side":
        error = np.array([(each.accuracy or 0) / _ERRORS_IN_RADIUS or _USUAL_ERROR for each in entries])
        return cls(
            entries,
            Places.of([(each.latitude, each.longitude) for each in entries]),
            towards(np.array([each.facing for each in entries], float)),
            np.clip(error, _LEAST_ERROR, _MOST_ERROR),
        )


@dataclass(frozen=True, eq=False)
class Matching:
    pairs: list[Pair]
    shifts: Array
    """For each entry, the step to where the survey would have put it."""
    usual_shift: float | None
    """The median length of those that were found."""
    facings: Facings


def match(seen: Side, seconds: Array, known: Side, may_turn: bool) -> Matching:
    """`seconds` is when each sign was seen."""
    signs, entries = seen.places.nearest(known.places, _MOST_CANDIDATES, _FARTHEST)
    offset = known.places[entries].steps_to(seen.places[signs])
    alike = _likenesses(seen, known, signs, entries)
    turn = degrees_between(seen.facing[signs], known.facing[entries])
    facings = _facings(signs, offset, alike, turn) if may_turn else "ours"
    turn = degrees_between(seen.facing[signs], known.facing[entries] * TURNS[facings])
    turn = np.nan_to_num(turn, nan=_FACING_ERROR / 2)
    faces = turn <= _MOST_TURN

    voting = faces & (alike <= Likeness.UNTOLD) & (np.abs(offset) <= shift.FARTHEST)
    shifts = shift.shifts(seen.places.space, seconds, signs[voting], offset[voting])
    error = np.hypot(seen.error[signs], known.error[entries])
    plain, shifted = (np.abs(offset) / error) ** 2, (np.abs(offset - shifts[signs]) / error) ** 2
    square = np.fmin(plain, shifted)
    cost = np.where(np.isnan(shifted), plain, np.minimum(shifted, plain + _UNSHIFTED))
    cost += (turn / _FACING_ERROR) ** 2 + _PENALTIES[alike]

    fits = np.flatnonzero(faces & (square < _GATES[alike] ** 2))
    close = fits[assign(signs[fits], entries[fits], cost[fits], _ALONE)]
    left = ~np.isin(signs, signs[close]) & ~np.isin(entries, entries[close])
    fits = np.flatnonzero(left & faces & (alike == Likeness.SAME) & (np.sqrt(square) * error <= _MOVED))
    far = fits[assign(signs[fits], entries[fits], np.abs(offset[fits]), 2 * _FARTHEST)]
    pairs = [
        Pair(int(signs[n]), int(entries[n]), Likeness(alike[n]), float(abs(offset[n])), is_far)
        for chosen, is_far in ((close, False), (far, True))
        for n in chosen
    ]
    found = np.flatnonzero(np.isfinite(shifts))
    around = np.zeros(len(known.entries), complex)
    rows, nearest = known.places.nearest(seen.places[found], 1, _SHIFT_REACH)
    around[rows] = shifts[found[nearest]]
    return Matching(pairs, around, float(np.median(np.abs(shifts[found]))) if len(found) else None, facings)


def _likenesses(seen: Side, known: Side, signs: Array, entries: Array) -> Array:
    """Worked out once for each two kinds."""
    kinds = list({each.kind: None for side in (seen, known) for each in side.entries})
    number = {kind: index for index, kind in enumerate(kinds)}
    now, then = (np.array([number[each.kind] for each in side.entries], int) for side in (seen, known))
    both, which = np.unique(now[signs] * len(kinds) + then[entries], return_inverse=True)
    found = [likeness(kinds[n // len(kinds)], kinds[n % len(kinds)]) for n in both.tolist()]
    return np.array(found, int)[which]


def _facings(signs: Array, offset: Array, alike: Array, turn: Array) -> Facings:
    """From how each sign faces beside the nearest entry of its kind."""
    near = np.flatnonzero((alike <= Likeness.UNTOLD) & (np.abs(offset) < _MOVED) & np.isfinite(turn))
    turns = turn[near[np.unique(signs[near], return_index=True)[1]]]
    if len(turns) >= 3 and np.mean(turns > 180 - _MOST_TURN) >= 0.8:
        return "opposite"
    return "unrelated" if len(turns) >= 6 and np.mean(turns <= _MOST_TURN) < 0.5 else "ours"
