"""Which road a sign governs: how well each way near it, in each direction, explains its place and facing."""

from collections.abc import Sequence
from math import hypot
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from signfuse.core.arrays import Array
from signfuse.inventory.roads.network import Branch, Network, metres_from
from signfuse.inventory.roads.route import Route, follow
from signfuse.inventory.roads.rules import KEEP_LEFT, Subject
from signfuse.inventory.roads.ways import Rank, Tags, allows, half_width, oneway, rank

UNMAPPED = 1e-4
"""The weight of a road that the file lacks. A mapped road has as much when it is about 25 m away."""

_VERGE = 1.5
"""Metres from the edge of a road to its signs."""
_SETBACK_ERROR = 2.0
"""Metres by which that varies, together with the error of the map's line."""
_FACING_ERROR = 12.0
"""Degrees."""
_LEAD = 4.0
"""Metres by which a sign may stand before the way whose rule it starts."""
_START, _AT_START = 14.0, 3.0
"""In so many metres at the start of a way, a rule's sign is so many times as likely as elsewhere."""
_TRACK_ERROR = 4.0
"""Metres between a GPS track and the line of the road that was driven."""
_TRACK_SAMPLES = (-30, -20, -10, 0, 10, 20)
"""Metres past the sign at which a road is compared with the track."""
_AHEAD = {"height": 250, "width": 250, "weight": 250, "length": 250, "priority": 80}
"""Metres of road that a check looks along. The others need no more than the way ahead."""
_GIVES_WAY = {"motorway": 0.05, "trunk": 0.1, "primary": 0.25, "secondary": 0.5}
"""How often a main road has a stop or give-way sign, beside a side street's 1."""
_LEAST_SHARE = 0.003
_FOR_PATHS = ("bicycle", "cycl", "pedestrian", "path", "equestrian")


class Candidate(NamedTuple):
    weight: float
    side: float
    """The factor of `weight` that comes from the side of the road on which the sign stands."""
    route: Route

    def times(self, factor: float) -> "Candidate":
        return self._replace(weight=self.weight * factor)


def search_radius(error: Array) -> Array:
    """Metres within which a sign's road must lie."""
    return np.minimum(22 + 3 * error, 80)


def candidates(subject: Subject, network: Network, ways: Sequence[int], track: Array) -> list[Candidate]:
    """The likeliest first. `track` is (segments, 2 ends, 2): where the cameras went near the sign."""
    if not ways:
        return []
    firsts = [np.arange(network.starts[way], network.starts[way + 1] - 1) for way in ways]
    owner, vertices = np.repeat(np.arange(len(ways)), list(map(len, firsts))), np.concatenate(firsts)
    start, end = (_metres(subject, network.points[vertices + step]) for step in (0, 1))
    length = np.maximum(np.hypot(*(end - start).T), 1e-6)
    east, north = (end - start).T / length
    along, right = -start[:, 0] * east - start[:, 1] * north, start[:, 1] * east - start[:, 0] * north
    is_first, is_last = np.diff(owner, prepend=-1) > 0, np.diff(owner, append=len(ways)) > 0
    tags = [network.tags[way] for way in ways]
    setback = np.array([half_width(each) + _VERGE for each in tags])[owner]
    on_right = np.array([_chance_on_right(subject, each) for each in tags])[owner]
    before = np.cumsum(length) - length
    before -= before[is_first][owner]
    after = np.bincount(owner, length)[owner] - before - length
    found = []
    for forward in (True, False):
        past, ends = (along, (is_first, is_last)) if forward else (length - along, (is_last, is_first))
        level = _level_with(subject, past, length, *ends)
        level *= _near_start(subject, past + (before if forward else after))
        level *= _facing(subject, np.degrees(np.arctan2(east, north)) + (0 if forward else 180))
        to_right, to_left = (level * _across(subject, side * right, setback) for side in (1, -1))
        if not forward:
            to_right, to_left = to_left, to_right
        fit = on_right * to_right + (1 - on_right) * to_left
        either_side = np.bincount(owner, to_right + to_left).tolist()
        for index, total in enumerate(np.bincount(owner, fit).tolist()):
            if total > UNMAPPED * _LEAST_SHARE:
                best = int(np.argmax(fit * (owner == index)))
                branch = Branch(ways[index], int(vertices[best]) + (not forward), forward)
                weight = total * _prior(subject, tags[index], forward)
                found.append((weight, total / either_side[index], branch, float(past[best])))
    least = max((each[0] for each in found), default=0) * _LEAST_SHARE
    ahead, obey = _AHEAD.get(subject.rule.topic, 40), subject.rule.topic != "oneway"
    kept = [
        Candidate(weight, side, follow(network, branch, distance, ahead, obey))
        for weight, side, branch, distance in found
        if weight > least
    ]
    # A camera sees the signs that bar or point down a street without being driven that way.
    if len(kept) > 1 and len(track) and not subject.rule.bars_entry and subject.rule.to_traffic == 180:
        driven = [0.02 + _driven(subject, each.route, _metres(subject, track)) for each in kept]
        kept = [each.times(share / max(driven)) for each, share in zip(kept, driven, strict=True)]
    return sorted(kept, key=lambda each: -each.weight)


def _metres(subject: Subject, points: Array) -> Array:
    return metres_from(subject.longitude, subject.latitude, points)


def _bell(miss: Array, error: float) -> Array:
    """A normal curve of height 1, with a low and wider one for the gross errors."""
    squared = (miss / error) ** 2
    return 0.97 * np.exp(-squared / 2) + 0.03 * np.exp(-squared / 10)


def _level_with(subject: Subject, past: Array, length: Array, is_first: Array, is_last: Array) -> Array:
    """The chance that a sign seen `past` metres down each segment stands level with it.

    A rule's sign may stand just before its way begins. At a fork, it then belongs to either branch, and not
    to the one that goes straighter on.
    """
    spread = hypot(subject.error, 1.0)
    lead = 0 if subject.rule.topic in ("priority", "sign") else _LEAD
    start, end = -lead * is_first, length - lead * is_last
    before_start, before_end = ndtr((start - past) / spread), ndtr((end - past) / spread)
    return np.maximum(before_end - before_start, 0) + 0.2 * (ndtr((length - past) / spread) - before_end)


def _near_start(subject: Subject, past_start: Array) -> Array | float:
    """A way is split where its rule changes, so the rule's sign is likelier there than farther on."""
    if subject.rule.topic in ("priority", "sign"):
        return 1.0
    return 1 + (_AT_START - 1) * ndtr((_START - past_start) / subject.error)


def _across(subject: Subject, aside: Array, setback: Array) -> Array:
    """The density, for each metre, of a sign that far to one side of the road's line."""
    error = hypot(subject.error, _SETBACK_ERROR)
    return _bell(aside - setback, error) / (2.5 * error)


def _facing(subject: Subject, heading: Array) -> Array | float:
    if subject.heading is None:
        return 0.3
    error = _FACING_ERROR * (1 if subject.rule.to_traffic == 180 else 2)
    return _bell((heading - subject.heading + 180) % 360 - 180, error)


def _chance_on_right(subject: Subject, tags: Tags) -> float:
    if subject.rule.topic == "oneway":
        return 0.5
    usual = 0.8 if oneway(tags) else 0.93
    left = subject.country is not None and subject.country.code in KEEP_LEFT
    return 1 - usual if tags.get("driving_side", "left" if left else "right") == "left" else usual


def _prior(subject: Subject, tags: Tags, forward: bool) -> float:
    """How often such a way has such a sign, beside an ordinary road's 1."""
    rule, own = subject.rule, rank(tags)
    if own == Rank.PATH:
        for_paths = rule.topic == "sign" and any(word in rule.kind for word in _FOR_PATHS)
        chance = 1.0 if for_paths and "warning" not in rule.kind else 0.004
        if rule.topic == "priority" and tags["highway"] in ("cycleway", "path"):
            chance = 0.03
    elif own == Rank.SERVICE:
        private = tags.get("service") in ("driveway", "parking_aisle", "drive-through")
        chance = 0.03 if private or tags["highway"] == "track" else 0.1
        # Gates, garages and yards are where many limits of size stand.
        chance *= 3 if rule.topic in ("height", "width", "weight", "length") else 1
    else:
        chance = 1.0
    if tags.get("tunnel") == "yes" and rule.topic != "height":
        chance *= 0.3
    if rule.topic == "priority":
        chance *= _GIVES_WAY.get(tags["highway"], 1)
    is_slow = own == Rank.SERVICE or tags["highway"] == "living_street"
    if rule.topic == "speed" and rule.limit and rule.limit.metric > 35 and is_slow:
        chance *= 0.2
    if rule.topic == "oneway":
        return chance * (0.3 if not oneway(tags) else 1 if allows(tags, forward) != rule.bars_entry else 0.1)
    return chance if allows(tags, forward) else chance * 0.01


def _driven(subject: Subject, route: Route, track: Array) -> float:
    """From 0 to 1: how closely the track follows this road past the sign."""
    samples, headings = [], []
    for distance in _TRACK_SAMPLES:
        for leg in route.legs:
            if leg.start <= distance < leg.end:
                start, end = _metres(subject, route.network.points[[leg.branch.vertex, leg.branch.to]])
                samples.append(start + (end - start) * (distance - leg.start) / (leg.end - leg.start))
                headings.append(np.radians(leg.heading))
    if not samples:
        return 0.0
    step = track[:, 1] - track[:, 0]
    length = np.maximum(np.hypot(*step.T), 1e-6)
    offset = np.array(samples)[:, None] - track[:, 0]
    share = np.clip((offset * step).sum(axis=2) / length**2, 0, 1)
    miss = np.linalg.norm(offset - share[..., None] * step, axis=2)
    cosine = np.stack([np.sin(headings), np.cos(headings)], axis=1) @ (step.T / length)
    # A rear camera sees the signs of the oncoming traffic.
    aligned = np.select([cosine > 0.8, cosine < -0.8], [1.0, 0.1])
    return float((aligned * np.exp(-((miss / _TRACK_ERROR) ** 2) / 2)).max(axis=1).mean())
