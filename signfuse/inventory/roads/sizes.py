"""A limit of height, width, length or weight against the nodes and ways of the road ahead."""

from typing import NamedTuple

from signfuse.inventory.findings import OsmStatus
from signfuse.inventory.roads.quantities import Dimension, Quantity, parse_all
from signfuse.inventory.roads.route import Route, Stretch
from signfuse.inventory.roads.rules import Subject
from signfuse.inventory.roads.verdict import Verdict, on_way_ahead, written
from signfuse.inventory.roads.ways import Tags, suffix


class _Mapped(NamedTuple):
    """The tags of one way or node that give such a limit."""

    distance: float
    way: int
    node: int | None
    tags: Tags
    limits: list[Quantity]

    def __str__(self) -> str:
        what = f"way {self.way}" if self.node is None else f"node {self.node} of way {self.way}"
        where = f", {self.distance:.0f} m on," if self.distance > 20 else ""
        return f"{what}{where} has {written(self.tags)}"


def check_size(subject: Subject, route: Route) -> Verdict:
    rule, limit = subject.rule, subject.rule.limit
    way = on_way_ahead(route, subject.error, lambda each: Verdict("unsure", "", each.id)).way
    here = next(each for each in route.stretches if each.id == way and each.end >= min(0, route.legs[-1].end))
    mapped = _along(subject, route, here.start)
    numbered = [each for each in mapped if each.limits]
    if limit is None:
        if numbered:
            return _about(numbered[0], "unsure", f"The sign's number was not read; {numbered[0]}.")
        return Verdict("missing", f"The road ahead has no {rule.key}. The sign's number was not read.", way)
    # A limit on the way beside the sign is the sign's own. A later one may have another sign.
    own = [each for each in numbered if each.way == way and each.node is None and _is_legal(each.tags)]
    for each in own or numbered:
        if any(map(limit.same_as, each.limits)):
            if subject.plates and set(each.tags) <= {rule.key, f"{rule.key}:physical"}:
                return _about(each, "unsure", f"On the road ahead, {each}.")
            return _about(each, "agrees", f"On the road ahead, {each}.")
    denied = [each for each in mapped if not {"none", "default", "no"}.isdisjoint(each.tags.values())]
    if other := own or [each for each in numbered if _is_legal(each.tags)] or denied:
        key = next((each for each in _directed(rule.key) if each in other[0].tags), rule.key)
        return _about(other[0], "differs", f"The sign says {limit}, but {other[0]}.", {key: str(limit)})
    if route.cut:
        return Verdict("unsure", f"The road ahead leaves the extract, with no {rule.key} so far.", way)
    reason = f"The sign says {limit}, and the road ahead has no {rule.key}. Tag the part that it limits."
    return Verdict("missing", reason, way, {}, {rule.key: str(limit)})


def _about(mapped: _Mapped, status: OsmStatus, reason: str, proposed: Tags | None = None) -> Verdict:
    return Verdict(status, reason, mapped.way, mapped.tags, proposed or {}, mapped.node)


def _directed(key: str) -> list[str]:
    return [f"{key}:{suffix(forward)}" for forward in (True, False)]


def _limits(tags: Tags, dimension: Dimension) -> list[Quantity]:
    """A tag for this direction overrides the general one, and a legal limit the room that was measured."""
    limits = {
        key: parse_all(text, dimension)
        for key, text in tags.items()
        if tags.keys().isdisjoint(_directed(key))
    }
    legal = [each for key, own in limits.items() if not key.endswith(":physical") for each in own]
    return legal or [each for own in limits.values() for each in own]


def _is_legal(tags: Tags) -> bool:
    """Whether they say more than the room that was measured, which is usually more than is allowed."""
    return any(not key.endswith(":physical") for key in tags)


def _along(subject: Subject, route: Route, first_way_start: float) -> list[_Mapped]:
    """Nearest first. A sign may hang on the barrier itself, so a node just behind it counts."""
    behind = -3 * subject.error - 3
    places: list[tuple[float, Stretch, int | None, Tags]] = [
        (each.start, each, None, each.tags) for each in route.stretches if each.start >= first_way_start
    ]
    for leg in route.legs:
        node = route.network.node_at(leg.branch.to)
        if node and leg.end > behind and not any(key.startswith("traffic_sign") for key in node.tags):
            places.append((leg.end, route.at(leg.end), node.id, node.tags))
    # Mappers write one weight limit as maxweight, maxweightrating or maxweight:hgv.
    found, family = [], subject.rule.key.partition(":")[0].removesuffix("rating")
    for distance, way, node_id, tags in sorted(places, key=lambda place: place[0]):
        own = {
            key: text
            for key, text in tags.items()
            if key.startswith(family) and suffix(not way.forward) not in key
        }
        if own:
            found.append(_Mapped(distance, way.id, node_id, own, _limits(own, subject.rule.dimension)))
    return found
