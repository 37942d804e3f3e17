"""Join the passes that saw one sign: the likeliest pairs first, and never two that are known to differ."""

from collections.abc import Iterable
from heapq import heappop, heappush
from itertools import chain
from math import cos, dist, hypot, log, radians, sin

import numpy as np

from signfuse.core.arrays import Array
from signfuse.locate.earth import to_space

SPOT = np.dtype(
    [
        ("latitude", "f8"),
        ("longitude", "f8"),
        ("error", "f8"),  # metres in each direction, from the camera to the sign
        ("gps_error", "f8"),  # likewise, of the camera
        ("facing", "f8"),  # radians
        ("aside", "f8"),  # metres from the camera's trajectory
        ("rise", "f8"),  # metres above the camera
        ("log_size", "f8"),
        ("time", "f8"),
        ("label", "i4"),  # 0 if unnamed
        ("placed_by", "i1"),
    ]
)
"""Where one pass put a sign. What is not known is NaN."""

GATE = 3.6
"""Two spots may be one sign if they differ by fewer errors than this, all told."""
FARTHEST = 40.0
"""Metres, however unsure they are."""
FACING_SPREAD, WIDEST_FACING = radians(25), radians(60)
TRAITS = {"aside": 3.5, "rise": 0.6, "log_size": 0.3}
"""What GPS error does not touch, and how much each differs between passes: by a lane, for `aside`."""
CORNER = 15.0
"""Metres. At a corner, a sign stands this much nearer to one road than to another at right angles to it."""
UNNAMED_COST = 2.0
"""Added to the squared difference where a spot has no name to agree with."""
GPS_MEMORY = 600.0
"""Seconds. Passes that are closer in time have the same GPS error."""
SHARED_ERROR = 0.3
"""The share of the variance that every pass has in common, such as the same buildings' reflections."""
STRAY_METRES, STRAY_RATIO, WELL_SEEN = 30.0, 3, 6
"""A sign is a stray if its like stands this near, and was seen this many times as often, and this often."""
NEIGHBOURS, MOST_ROUNDS = 8, 20


class _Group:
    """Spots that are one sign, as weighted means."""

    __slots__ = ("crowds", "facing", "label", "members", "point", "rivals", "traits", "variance", "weight")

    def __init__(self, member: int, point: list[float], values: list[float], label: int) -> None:
        self.members, self.point, self.label = {member}, point, label
        self.variance, angle, *self.traits = values
        self.weight = 1 / self.variance
        self.facing = (sin(angle), cos(angle)) if angle == angle else (0.0, 0.0)
        self.rivals: set[int] = set()
        self.crowds: set[int] = set()

    def agreement(self, other: "_Group") -> float:
        """The cosine of the angle between their facings; 1 if either has none."""
        (x, y), (other_x, other_y) = self.facing, other.facing
        lengths = hypot(x, y) * hypot(other_x, other_y)
        return (x * other_x + y * other_y) / lengths if lengths else 1.0

    def is_rival_of(self, other: "_Group") -> bool:
        """Between sets, this takes only as long as the smaller is."""
        return not (self.rivals.isdisjoint(other.members) and self.crowds.isdisjoint(other.crowds))

    def is_stray_of(self, other: "_Group") -> bool:
        """Whether this is a few passes' double box or GPS leap, beside a sign that many passes agree on."""
        return (
            len(other.members) >= max(WELL_SEEN, STRAY_RATIO * len(self.members))
            and self.label == other.label != 0
            and self.agreement(other) >= cos(WIDEST_FACING)
            and dist(self.point, other.point) < STRAY_METRES
        )

    def difference(self, other: "_Group") -> float:
        """In errors, squared. The variance stays that of one pass, as passes share much of their error."""
        if self.label and other.label and self.label != other.label:
            return np.inf
        agreement, metres = self.agreement(other), dist(self.point, other.point)
        if agreement < cos(WIDEST_FACING) or metres > FARTHEST:
            return np.inf
        total = metres**2 / (self.variance + other.variance) + 2 * (1 - agreement) / FACING_SPREAD**2
        widths = (1 + (1 - agreement**2) * (CORNER / TRAITS["aside"]) ** 2, 1, 1)
        for mine, theirs, width in zip(self.traits, other.traits, widths, strict=True):
            if (square := (mine - theirs) ** 2) == square:
                total += square / width
        return total + UNNAMED_COST * (not (self.label and other.label))

    def absorb(self, other: "_Group") -> None:
        self.weight += other.weight
        share = other.weight / self.weight

        def blend(mine: Iterable[float], theirs: Iterable[float]) -> list[float]:
            pairs = zip(mine, theirs, strict=True)
            return [a if b != b else b if a != a else a + share * (b - a) for a, b in pairs]

        self.point, self.traits = blend(self.point, other.point), blend(self.traits, other.traits)
        x, y = blend(self.facing, other.facing)
        self.facing, self.label = (x, y), self.label or other.label
        self.members |= other.members
        self.crowds |= other.crowds
        self.rivals |= other.rivals
        self.variance = len(self.members) / self.weight


def merge(
    spots: Array, rivals: Iterable[tuple[int, int]] = (), crowds: Iterable[tuple[int, int]] = ()
) -> list[list[int]]:
    """The spots of each sign. A spot with no position stays alone.

    `rivals` are pairs that are two signs. `crowds` pair a spot with a frame, whose spots all differ.
    """
    placed = np.flatnonzero(np.isfinite(spots["latitude"]))
    some = spots[placed]
    points = to_space(some["latitude"], some["longitude"]).tolist() if len(some) else []
    traits = (some[name] / spread for name, spread in TRAITS.items())
    values = np.stack([some["error"] ** 2 + some["gps_error"] ** 2, some["facing"], *traits], axis=1)
    rows = zip(placed.tolist(), points, values.tolist(), some["label"].tolist(), strict=True)
    groups = {row[0]: _Group(*row) for row in rows}
    for one, other in rivals:
        if one in groups and other in groups:
            groups[one].rivals.add(other)
            groups[other].rivals.add(one)
    for one, frame in crowds:
        if one in groups:
            groups[one].crowds.add(frame)
    remaining = list(groups.values())
    for _ in range(MOST_ROUNDS):
        before, remaining = len(remaining), _join(remaining)
        if len(remaining) == before:
            break
    pairs = [pair[::way] for pair in _neighbours(remaining) for way in (1, -1)]
    strays = {one for one, other in pairs if remaining[one].is_stray_of(remaining[other])}
    remaining = [group for number, group in enumerate(remaining) if number not in strays]
    alone = np.flatnonzero(np.isnan(spots["latitude"]))
    return sorted([sorted(group.members) for group in remaining] + alone[:, None].tolist())


def _join(groups: list[_Group]) -> list[_Group]:
    """One round over neighbouring pairs. A pair is judged afresh if either has grown since it was queued."""

    def queued(one: int, other: int) -> list[tuple[float, int, int, int]]:
        a, b = groups[one], groups[other]
        if one == other or (difference := a.difference(b)) > GATE**2 or a.is_rival_of(b):
            return []
        # A vague spot is close to everything, in errors. It waits for the sure ones.
        return [(difference + 2 * log(a.variance + b.variance), one, other, len(a.members) + len(b.members))]

    home = list(range(len(groups)))
    # A heap of them all would be slow to reach into, so only those that are judged afresh go in one.
    first = sorted((entry for pair in _neighbours(groups) for entry in queued(*pair)), reverse=True)
    queue: list[tuple[float, int, int, int]] = []
    while first or queue:
        _, one, other, size = heappop(queue) if queue and (not first or queue[0] < first[-1]) else first.pop()
        now = [_root(home, one), _root(home, other)]
        if now[0] == now[1]:
            continue
        now.sort(key=lambda number: -len(groups[number].members))
        if {one, other} == set(now) and size == len(groups[one].members) + len(groups[other].members):
            groups[now[0]].absorb(groups[now[1]])
            home[now[1]] = now[0]
        else:
            for entry in queued(*now):
                heappush(queue, entry)
    return [group for number, group in enumerate(groups) if home[number] == number]


def _root(home: list[int], number: int) -> int:
    while home[number] != number:
        number = home[number]
    return number


def _neighbours(groups: list[_Group]) -> list[list[int]]:
    """Each group's nearest few, in place and facing. That keeps a thousand passes of one road linear."""
    from scipy.spatial import KDTree

    if len(groups) < 2:
        return []
    metres = FARTHEST / 4
    points = np.array(
        [(*group.point, metres * group.facing[0], metres * group.facing[1]) for group in groups]
    )
    _, found = KDTree(points).query(points, NEIGHBOURS + 1, distance_upper_bound=FARTHEST + metres)
    own = np.broadcast_to(np.arange(len(groups))[:, None], found.shape)
    real = (found < len(groups)) & (found != own)
    keys = np.unique(np.minimum(own, found)[real] * len(groups) + np.maximum(own, found)[real])
    return np.stack(np.divmod(keys, len(groups)), axis=1).tolist()


def centres(spots: Array, signs: list[list[int]]) -> Array:
    """A spot for each sign. Its `gps_error` is what is left after averaging passes at different times."""
    order = np.fromiter(chain.from_iterable(signs), np.int64)
    sign = np.repeat(np.arange(len(signs)), [len(members) for members in signs])
    parts, count = spots[order], np.bincount(sign)
    weights = 1 / (parts["error"] ** 2 + parts["gps_error"] ** 2)
    weights /= np.bincount(sign, weights)[sign]

    def mean(values: Array) -> Array:
        return np.bincount(sign, weights * values)

    whole = parts[np.lexsort((weights, sign))[np.cumsum(count) - 1]]
    east = (parts["longitude"] - whole["longitude"][sign] + 180) % 360 - 180
    whole["latitude"] = mean(parts["latitude"])
    whole["longitude"] = (whole["longitude"] + mean(east) + 180) % 360 - 180
    x, y = (mean(np.nan_to_num(part(parts["facing"]))) for part in (np.sin, np.cos))
    whole["facing"] = np.where(np.hypot(x, y) > 0, np.arctan2(x, y), np.nan)

    by_time = np.lexsort((parts["time"], sign))
    later = (np.diff(parts["time"][by_time]) > GPS_MEMORY) & (np.diff(sign) == 0)
    left = SHARED_ERROR + (1 - SHARED_ERROR) / (1 + np.bincount(sign[1:], later, len(signs)))
    for name in ("error", "gps_error"):
        whole[name] = np.sqrt(mean(parts[name] ** 2) * left)
    return whole
