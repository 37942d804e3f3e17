"""A speed sign against the tag for its direction, time and vehicle."""

from signfuse.inventory.roads.quantities import Quantity, parse_all
from signfuse.inventory.roads.route import Route, Stretch
from signfuse.inventory.roads.rules import Subject
from signfuse.inventory.roads.verdict import Verdict, on_way_ahead, written
from signfuse.inventory.roads.ways import Tags, suffix

_NIGHT = "@ (sunset-sunrise)"
_WHEN_AND_WHERE = frozenset({"conditional", "lanes", "forward", "backward"})
"""Any other part of a key names a vehicle."""


def check_speed(subject: Subject, route: Route) -> Verdict:
    return on_way_ahead(route, subject.error, lambda stretch: _judge(subject, stretch))


def _judge(subject: Subject, way: Stretch) -> Verdict:
    rule, limit = subject.rule, subject.rule.limit
    found = _general(rule.key, way)
    if "end-of" in rule.kind:
        return _ended(limit, way, found)
    if limit is None:
        return _unread(subject, way, found)
    special = {key: text for key, text in _special(rule.key, way).items() if _holds(text, limit)}
    if subject.plates:
        # The plate's own tag, if it is there. Otherwise the caller makes the finding unsure.
        special = {key: text for key, text in special.items() if ":lanes" not in key}
        if special:
            return Verdict(
                "agrees", f"Way {way.id} has {written(special)}, as under a plate.", way.id, special
            )
        return Verdict("unsure", f"Way {way.id} has {written(found) or 'no limit'}.", way.id, found)
    if rule.kind.endswith("-led"):
        return _variable(way, found)
    if any(_holds(text, limit) for text in found.values()):
        return Verdict("agrees", f"Way {way.id} has {written(found)}.", way.id, found)
    if any(_WHEN_AND_WHERE.issuperset(key.removeprefix(f"{rule.key}:").split(":")) for key in special):
        reason = f"Way {way.id} has {written(special)}, for some times or lanes."
        return Verdict("agrees", reason, way.id, found | special)
    if special:
        reason = f"Way {way.id} has {written(found | special)}, but no plate for those vehicles was seen."
        return Verdict("unsure", reason, way.id, found | special)
    is_nightly = rule.key.endswith(":conditional")
    value = f"{limit} {_NIGHT}" if is_nightly else str(limit)
    directed = any(_directed(rule.key, forward) in way.tags for forward in (True, False))
    proposed = {_directed(rule.key, way.forward) if directed else rule.key: value}
    if is_nightly and any(";" in text or _NIGHT not in text for text in found.values()):
        reason = f"The sign says {value}. Way {way.id} has {written(found)}, which may hold as well."
        return Verdict("unsure", reason, way.id, found)
    if not found:
        reason = f"The sign says {value}, and way {way.id} has no {rule.key} in its direction."
        return Verdict("missing", reason, way.id, {}, proposed)
    (text,) = found.values()
    if text in ("none", "DE:motorway") or parse_all(text, "speed"):
        reason = f"The sign says {value}, but way {way.id} has {written(found)}."
        return Verdict("differs", reason, way.id, found, proposed)
    return Verdict("unsure", f"Way {way.id} has {written(found)}, which gives no number.", way.id, found)


def _directed(key: str, forward: bool) -> str:
    """The direction goes after the vehicle and before `conditional`."""
    start, conditional, _ = key.partition(":conditional")
    return f"{start}:{suffix(forward)}{conditional}"


def _general(key: str, way: Stretch) -> dict[str, str]:
    """The one tag that sets this limit for the traffic that faces the sign, if there is one."""
    keys = [_directed(key, way.forward), key, *(["zone:maxspeed"] if key == "maxspeed" else [])]
    return next(({each: way.tags[each]} for each in keys if each in way.tags), {})


def _special(key: str, way: Stretch) -> Tags:
    """The tags that set it for only some of that traffic."""
    others = {suffix(not way.forward), "type", "advisory", "practical", "source", "variable", "signed"}
    return {
        each: text
        for each, text in way.tags.items()
        if each.startswith(f"{key}:") and each != _directed(key, way.forward)
        if others.isdisjoint(each.split(":"))
    }


def _holds(text: str, limit: Quantity) -> bool:
    return any(limit.same_as(each) for each in parse_all(text, "speed"))


def _unread(subject: Subject, way: Stretch, found: Tags) -> Verdict:
    unknown = "number was not read" if subject.sign.value is None else "unit is not known without its country"
    if found:
        reason = f"Way {way.id} has {written(found)}, but the sign's {unknown}."
        return Verdict("unsure", reason, way.id, found)
    return Verdict("missing", f"Way {way.id} has no {subject.rule.key}. The sign's {unknown}.", way.id)


def _variable(way: Stretch, found: Tags) -> Verdict:
    """What a variable sign showed that day says nothing of the road's usual limit."""
    variable = {key: text for key, text in way.tags.items() if key.startswith("maxspeed:variable")}
    if set(variable.values()) - {"no"} or "signals" in found.values():
        found = {**found, **variable}
        return Verdict("agrees", f"Way {way.id} has {written(found)}.", way.id, found)
    reason = f"The sign is variable, or shows the driver's speed. Way {way.id} has no maxspeed:variable."
    return Verdict("unsure", reason, way.id, found)


def _ended(limit: Quantity | None, way: Stretch, found: Tags) -> Verdict:
    """The sign does not say what limit follows, so none is proposed."""
    if not found:
        return Verdict("missing", f"A limit ends here, and way {way.id} has no maxspeed after it.", way.id)
    if limit is None or any(_holds(text, limit) for text in found.values()):
        reason = f"A limit ends here, and way {way.id} has {written(found)} after it: is that the old one?"
        return Verdict("unsure", reason, way.id, found)
    return Verdict("agrees", f"The limit ends here, and way {way.id} has {written(found)}.", way.id, found)
