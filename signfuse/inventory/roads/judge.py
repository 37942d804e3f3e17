"""One sign's verdict: choose its road, check the road's tags, and weigh what speaks against trusting that."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from signfuse.inventory.formats.osm import node_tags
from signfuse.inventory.roads.governed import UNMAPPED, Candidate
from signfuse.inventory.roads.network import Network, Node
from signfuse.inventory.roads.oneway import check_oneway
from signfuse.inventory.roads.priority import chance_of_approach, check_priority
from signfuse.inventory.roads.route import Route
from signfuse.inventory.roads.rules import Subject, Topic
from signfuse.inventory.roads.sign_nodes import SignTag, mapped_sign, unknown_sign
from signfuse.inventory.roads.sizes import check_size
from signfuse.inventory.roads.speeds import check_speed
from signfuse.inventory.roads.surroundings import is_roadworks
from signfuse.inventory.roads.verdict import Verdict, on_way_ahead, written
from signfuse.inventory.roads.ways import Rank, allows, rank

_SURE = 0.65
"""The share of all the weight that one road needs."""
_SURE_BY_SIDE = 0.85
"""The same, where only the side of the road speaks for it. A sign between two one-way roads is unsure."""
OUTSIDE = "The sign is outside the extract."
_NO_NODE = "No node for this sign is mapped here."
NO_ROAD = "No road in the extract fits the sign's place and facing."

_HARMLESS_PLATES = (
    "all-way",
    "priority-route",
    "bike-route",
    "two-way-traffic",
    "photo-enforced",
    "camera",
    "accident",
)
"""Parts of the labels of plates that leave the rule above them as it is."""


@dataclass
class _Option:
    """One road that the sign may govern."""

    verdict: Verdict
    route: Route
    weight: float = 0
    either_side: float = 0
    """Its weight, if signs stood as often on one side as on the other."""

    def includes(self, verdict: Verdict, route: Route) -> bool:
        """Ways that follow one another are one road, and so are a way's two directions if they end alike."""
        own = self.verdict
        alike = (verdict.way, verdict.status, verdict.proposed) == (own.way, own.status, own.proposed)
        return alike or _leads_along(self.route, route)


def _name_road(subject: Subject, route: Route) -> Verdict:
    """For a sign that no tag of the road stands for."""
    return on_way_ahead(route, subject.error, lambda way: Verdict("missing", _NO_NODE, way.id))


_CHECKS: dict[Topic, Callable[[Subject, Route], Verdict]] = {
    "speed": check_speed,
    "priority": check_priority,
    "oneway": check_oneway,
    "sign": _name_road,
    **dict.fromkeys(("height", "weight", "width", "length"), check_size),
}


def judge(subject: Subject, network: Network, roads: Sequence[Candidate], near: Sequence[Node]) -> Verdict:
    inside = network.covers(subject.longitude, subject.latitude)
    verdict, route = _on_likeliest_road(subject, roads, inside)
    if subject.rule.topic == "sign" and roads:
        verdict = Verdict("missing", _NO_NODE, verdict.way, proposed=node_tags(subject.sign.to_dict()))
    # A way's tags are whole wherever it goes, but the nodes and ways around it stop at the edge.
    if not inside and verdict.status == "missing" and subject.rule.topic not in ("speed", "oneway"):
        verdict = Verdict("unsure", OUTSIDE, verdict.way)
    verdict = _with_doubts(subject, verdict, route)
    if mapped := mapped_sign(subject, network, near, route):
        return _with_sign_tag(subject, verdict, mapped)
    lacks_node = subject.rule.topic == "sign" and verdict.status == "missing"
    if lacks_node and (other := unknown_sign(subject, network, near, route)):
        reason = f"A sign is mapped here as {written(other.tags)}, and what that code means is not known."
        return Verdict("unsure", reason, verdict.way, other.tags, node=other.node)
    return verdict


def _on_likeliest_road(
    subject: Subject, roads: Sequence[Candidate], inside: bool
) -> tuple[Verdict, Route | None]:
    if subject.rule.topic == "priority":
        roads = [each.times(chance_of_approach(subject, each.route)) for each in roads]
    options: list[_Option] = []
    for road in sorted(roads, key=lambda each: -each.weight):
        verdict = _CHECKS[subject.rule.topic](subject, road.route)
        same = next((each for each in options if each.includes(verdict, road.route)), None)
        if same is None:
            options.append(same := _Option(verdict, road.route))
        same.weight += road.weight
        same.either_side += road.weight / road.side
    options.sort(key=lambda each: -each.weight)
    unmapped = UNMAPPED if inside else 5 * UNMAPPED
    if options:
        best, rivals = options[0], options[1:]
        by_side_alone = any(each.either_side > 0.9 * best.either_side for each in rivals)
        total = sum(each.weight for each in options) + unmapped
        if best.weight >= total * (_SURE_BY_SIDE if by_side_alone else _SURE):
            return best.verdict, best.route
    if len(options) < 2 or options[1].weight < unmapped:
        return Verdict("unsure", NO_ROAD if inside else OUTSIDE), None
    first, second = options[0].verdict.way, options[1].verdict.way
    if first == second:
        return Verdict("unsure", f"The sign could be for either direction of way {first}.", first), None
    return Verdict("unsure", f"Two roads fit the sign: ways {first} and {second}."), None


def _leads_along(route: Route, other: Route) -> bool:
    """Whether the two are one road where they pass the sign."""
    mine, theirs = route.at(0), other.at(0)
    return any(
        (way.id, way.forward) == (each.id, each.forward)
        for way, along in ((mine, other), (theirs, route))
        for each in along.stretches
        if each.end > -5 and each.start < 5
    )


def _with_doubts(subject: Subject, verdict: Verdict, route: Route | None) -> Verdict:
    """Nothing lasting is proposed from a sign that may be temporary, or may not mean what its face says."""
    rule, road = subject.rule, route.at(0) if route else None

    def unsure(doubt: str) -> Verdict:
        return replace(verdict, status="unsure", reason=doubt, proposed={})

    if is_roadworks(subject.sign):
        return unsure("A sign for roadworks is temporary, and is not mapped.")
    is_limit = rule.topic not in ("priority", "oneway", "sign")
    at_works = subject.at_roadworks or (road is not None and road.tags["highway"] == "construction")
    if at_works and verdict.reason != OUTSIDE and (is_limit or verdict.status != "agrees"):
        return unsure("The sign stands at roadworks, so it may be temporary.")
    if rule.topic == "sign" or road is None:
        return verdict
    if verdict.status != "agrees":
        if rank(road.tags) == Rank.PATH and not verdict.found:
            return unsure(f"Only a path, way {road.id}, fits this sign, which is for vehicles.")
        if rule.topic != "oneway" and not allows(road.tags, road.forward):
            return unsure(f"The sign faces traffic that would go against one-way way {road.id}.")
    plates = [each for each in subject.plates if is_limit or not _is_harmless(subject, each.label)]
    if plates and verdict.status != "agrees":
        words = "; ".join(each.words for each in plates)
        return unsure(f"The sign has a plate ({words}), which may limit when, where or for whom it holds.")
    return verdict


def _is_harmless(subject: Subject, label: str) -> bool:
    """A street that cyclists may ride both ways is still tagged as one-way."""
    return any(part in label for part in _HARMLESS_PLATES) or (
        subject.rule.topic == "oneway" and "bicycles" in label
    )


def _with_sign_tag(subject: Subject, verdict: Verdict, mapped: SignTag) -> Verdict:
    where = "its way" if mapped.node is None else f"node {mapped.node}"
    has = f"{where} has {written(mapped.tags)}"
    # A street may be closed at its mouth and two-way inside.
    mouth_only = subject.rule.bars_entry and verdict.found.get("oneway") == "no"
    if mapped.same and (verdict.status in ("missing", "unsure") or mouth_only):
        return Verdict("agrees", f"The sign is mapped: {has}.", verdict.way, mapped.tags, node=mapped.node)
    if mapped.same and verdict.status == "differs":
        return replace(verdict, reason=f"{verdict.reason} The sign itself is mapped: {has}.")
    # A node with no direction may be the sign across the road, for the other traffic.
    is_plain = not subject.plates and not any(part in subject.rule.kind for part in ("-led", "end-of"))
    if is_plain and not mapped.same and mapped.directed and verdict.status in ("missing", "agrees"):
        reason = f"The sign says {subject.rule.limit}, but {has}."
        proposed = verdict.proposed or {subject.rule.key: str(subject.rule.limit)}
        return Verdict("differs", reason, verdict.way, mapped.tags, proposed, mapped.node)
    return verdict
