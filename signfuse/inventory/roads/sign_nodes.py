"""Whether the sign itself is mapped already, in a `traffic_sign` tag."""

import re
from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from signfuse.catalogue import OTHER, meanings
from signfuse.catalogue.tables import listed_countries, national_signs
from signfuse.inventory.roads.network import Network, Node, metres_from, turn
from signfuse.inventory.roads.quantities import Quantity, parse, parse_all
from signfuse.inventory.roads.route import Route
from signfuse.inventory.roads.rules import Subject, kind_of
from signfuse.inventory.roads.ways import Tags, suffix

KEYS = ("traffic_sign", "traffic_sign:forward", "traffic_sign:backward")

_ITEM = re.compile(r'(?:"[^"]*"|\[[^\]]*\]|[^,;])+')
_CODE = re.compile(r"(?:([A-Za-z]{2}):)?([^\[]+)(?:\[([^\]]*)\])?.*", re.DOTALL)
_COMPASS = "N NNE NE ENE E ESE SE SSE S SSW SW WSW W WNW NW NNW"
_POINTS = {name: 22.5 * index for index, name in enumerate(_COMPASS.split())}
_SAME_DIRECTION = 60
"""Degrees."""
_DETAILS = ("hazard", "city_limit", "overtaking", "overtaking:hgv")
"""The tags that tell apart signs that share a word such as `traffic_sign=hazard`."""


class SignTag(NamedTuple):
    """A mapped sign that is, or may be, of the same kind as the one that was seen."""

    same: bool
    """False if it has another number, or a code that is not known."""
    node: int | None
    tags: Tags
    directed: bool
    """Whether it says which traffic it is for."""


def node_radius(error: np.ndarray | float) -> np.ndarray:
    """Metres within which a node beside the road can be the same sign."""
    return np.minimum(6 + 3 * error, 40)


def stated_direction(tags: Tags) -> bool | float | None:
    """Whether the node is for forward traffic on its way, or else its facing in degrees, if it says."""
    keys = ("traffic_sign:direction", "direction", "stop:direction", "traffic_signals:direction")
    text = next((tags[key].strip() for key in keys if key in tags), "")
    if text in ("forward", "backward"):
        return text == "forward"
    return float(text) if re.fullmatch(r"-?\d{1,3}(\.\d+)?", text) else _POINTS.get(text.upper())


def mapped_sign(
    subject: Subject, network: Network, near: Sequence[Node], route: Route | None
) -> SignTag | None:
    """One that is the same if there is any, and otherwise the nearest with another number."""
    found = []
    for node, key, tags, directed in _sign_tags(subject, network, near, route):
        same = _compare(subject, tags[key], tags)
        if same is not None:
            shown = {
                each: tags[each] for each in (key, subject.rule.key) if each in tags and each != "highway"
            }
            found.append(SignTag(same, node, shown, directed))
    return max(found, key=lambda each: each.same, default=None)


def unknown_sign(
    subject: Subject, network: Network, near: Sequence[Node], route: Route | None
) -> SignTag | None:
    """In a country whose codes we lack, such as Japan, a mapped sign with any code may be this one."""
    if subject.country in listed_countries():
        return None
    for node, key, tags, directed in _sign_tags(subject, network, near, route):
        if any(":" in code and code not in _kinds() for code, _ in _codes(tags[key], "")):
            return SignTag(False, node, {key: tags[key]}, directed)
    return None


def _sign_tags(
    subject: Subject, network: Network, near: Sequence[Node], route: Route | None
) -> Iterator[tuple[int | None, str, Tags, bool]]:
    """The tags around the sign that are for its traffic."""
    radius, seen = float(node_radius(subject.error)), set()
    for leg in sorted(route.legs, key=lambda leg: abs(leg.end)) if route else ():
        # On the way, a mapper puts it only roughly level with the sign.
        if abs(leg.end) < radius + 8 and (node := network.node_at(leg.branch.to)):
            seen.add(node.id)
            yield from _for_traffic(node, leg.heading, leg.branch.forward)
    for node in near:
        offset = metres_from(subject.longitude, subject.latitude, np.array([node.longitude, node.latitude]))
        if node.id in seen or np.hypot(*offset) > radius:
            continue
        branch = next(network.branches(node.id), None)
        if branch is None:
            yield from _for_traffic(node, subject.heading, None)
        elif route is None or subject.rule.topic == "sign":
            heading = network.measure(branch)[1] + (0 if branch.forward else 180)
            for forward, course in ((True, heading), (False, heading + 180)):
                if subject.heading is None or abs(turn(course - subject.heading)) < _SAME_DIRECTION:
                    yield from _for_traffic(node, course, forward)
    if route:
        way = route.at(2 * subject.error)
        for key in ("traffic_sign", f"traffic_sign:{suffix(way.forward)}"):
            if key in way.tags:
                yield None, key, way.tags, False


def _for_traffic(
    node: Node, heading: float | None, forward: bool | None
) -> Iterator[tuple[int, str, Tags, bool]]:
    """`forward` is None for a node that is on no way."""
    for each in (True, False):
        if (key := f"traffic_sign:{suffix(each)}") in node.tags and forward in (each, None):
            yield node.id, key, node.tags, forward is not None
    if "traffic_sign" in node.tags:
        stated = stated_direction(node.tags)
        if isinstance(stated, bool) and forward is not None:
            fits = stated == forward
        elif isinstance(stated, float) and heading is not None:
            fits = abs(turn(stated + 180 - heading)) < _SAME_DIRECTION
        else:
            fits = None
        # A town's sign has a face for each direction.
        if fits is not False or node.tags["traffic_sign"] == "city_limit":
            yield node.id, "traffic_sign", node.tags, bool(fits)


def _compare(subject: Subject, text: str, tags: Tags) -> bool | None:
    """True if the list holds this sign, False if only its kind with another number, and otherwise None."""
    rule, answers = subject.rule, []
    for code, bracket in _codes(text, subject.country.code if subject.country else ""):
        numbers = _numbers_if_same_kind(subject, code, tags)
        if numbers is None:
            continue
        if rule.limit is None:
            return True
        # A number in a code is in the unit of the sign, unless it says otherwise.
        stated = parse(bracket, rule.dimension)
        if stated and re.fullmatch(r"[\d.,]+", bracket.strip()):
            numbers, stated = [stated.number], None
        limits = [stated] if stated else [Quantity(each, rule.limit.unit, rule.dimension) for each in numbers]
        limits = limits or parse_all(tags.get(rule.key, ""), rule.dimension)
        answers.append(not limits or any(map(rule.limit.same_as, limits)))
    return any(answers) if answers else None


def _codes(text: str, prefix: str) -> Iterator[tuple[str, str]]:
    """Each code of a list such as `DE:274-30,1001-30[200]` with its country, and what its brackets hold."""
    for item in _ITEM.findall(text):
        if match := _CODE.fullmatch(item.strip()):
            prefix, name = (match[1] or prefix).upper().replace("UK", "GB"), match[2].strip()
            is_word = not match[1] and re.fullmatch(r"[a-z_]+", name)
            yield name if is_word else f"{prefix}:{name.upper()}", match[3] or ""


def _numbers_if_same_kind(subject: Subject, code: str, tags: Tags) -> list[float] | None:
    """The numbers that the code itself stands for, or None if it is another kind of sign."""
    sign, rule = subject.sign, subject.rule
    if ":" not in code:
        return [] if _is_word_for(subject, code, tags) else None
    kinds = _kinds().get(code, ())
    stem, _, last = code.rpartition("-")
    if not kinds and any(kind == rule.kind for kind, _ in _kinds().get(stem, ())):
        return [float(last)] if last.isdecimal() else []
    numbers = [number for kind, number in kinds if kind == rule.kind]
    if numbers:
        return [] if None in numbers else [number for number in numbers if number is not None]
    own = sign.code and next(_codes(sign.code, ""), ("", ""))[0]
    return [] if code == own else None


def _is_word_for(subject: Subject, word: str, tags: Tags) -> bool:
    rule, general = subject.rule, meanings().get(subject.sign.label)
    own = general.osm if general else dict(subject.sign.osm)
    if word == "maxspeed" and ("end-of" in rule.kind) != (tags.get("maxspeed") in ("implicit", "none")):
        return False
    if word in ("yes", "no", "none") or word not in (own.get("traffic_sign"), rule.word, rule.key):
        return False
    if word == "hazard" and "hazard" in tags and "hazard" not in own:
        return False
    return all(tags.get(key, own[key]) in (own[key], "both") for key in _DETAILS if key in own)


@cache
def _kinds() -> Mapping[str, list[tuple[str, float | None]]]:
    """Each national code's kinds of sign and numbers. `DE:274` is there too, for `DE:274[30]`."""
    found: dict[str, list[tuple[str, float | None]]] = {}
    for sign in (sign for place in listed_countries() for sign in national_signs(place)):
        if sign.code and sign.label != OTHER:
            (code, bracket), (kind, number) = next(_codes(sign.code, "")), kind_of(sign.label)
            if number is None and sign.osm.get("maxspeed", "").isdecimal():
                number = float(sign.osm["maxspeed"])
            found.setdefault(code, []).append((kind, None if bracket else number))
            if number is not None and code.endswith(f"-{number:g}"):
                found.setdefault(code.rpartition("-")[0], []).append((kind, None))
    return found
