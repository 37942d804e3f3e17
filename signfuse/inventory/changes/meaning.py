"""Whether a sign that was seen says what a register's entry says."""

from enum import IntEnum
from functools import lru_cache

from signfuse import catalogue
from signfuse.catalogue import OTHER
from signfuse.inventory.registers.kinds import Kind, family, kind_of, speed_of
from signfuse.inventory.roads.quantities import Dimension, quantity

_OTHER_UNITS: dict[str, tuple[Dimension, tuple[str, ...]]] = {
    "m": ("length", ("cm", "ft")),
    "ft": ("length", ("m",)),
    "t": ("weight", ("kg",)),
    "st": ("weight", ("lbs",)),
    "lbs": ("weight", ("st",)),
}
"""For a sign's unit, those in which a register may have the same limit."""


class Likeness(IntEnum):
    SAME = 0
    UNTOLD = 1
    """Neither has a name, or the register does not say what its signs are."""
    UNKNOWN = 2
    """Only one of them has a name that is understood."""
    OTHER_VALUE = 3
    DIFFERENT = 4
    UNRELATED = 5
    """A plate and a sign, of which neither takes the other's place."""


@lru_cache(maxsize=1 << 18)
def likeness(seen: Kind, known: Kind) -> Likeness:
    if not known.text or (seen.is_unnamed and known.labels == {OTHER}):
        return Likeness.UNTOLD
    if seen.is_unnamed or known.is_unnamed or not known.labels:
        return Likeness.UNKNOWN
    now, then = _labels(seen), known.labels
    if set(map(family, now)) & set(map(family, then)) or (seen.code and seen.code == known.code):
        return Likeness.SAME if _values_agree(seen, known) else Likeness.OTHER_VALUE
    # A sign that we have no label for gets the label of whichever it most resembles.
    if OTHER in then or _are_the_worlds(now) != _are_the_worlds(then):
        return Likeness.UNKNOWN
    return Likeness.DIFFERENT if _are_plates(now) == _are_plates(then) else Likeness.UNRELATED


def _are_plates(labels: frozenset[str]) -> bool:
    return all(label.startswith("complementary--") for label in labels)


def _labels(seen: Kind) -> frozenset[str]:
    """Its own, and those that its country gives the same code."""
    return seen.labels | (kind_of(seen.code, None, None).labels - {OTHER} if seen.code else frozenset())


def _values_agree(seen: Kind, known: Kind) -> bool:
    now, then = _value(seen), _value(known)
    if now is None or then is None or now == then:
        return True
    if seen.unit not in _OTHER_UNITS:
        return False
    dimension, units = _OTHER_UNITS[seen.unit]
    own = quantity(now, seen.unit, dimension)
    others = (quantity(then, unit, dimension) for unit in ([known.unit] if known.unit else units))
    return any(own and other and own.same_as(other) for other in others)


def _value(kind: Kind) -> float | None:
    speeds = set(map(speed_of, kind.labels))
    if len(speeds) == 1 and None not in speeds:
        return speeds.pop() if kind.value is None or kind.text in kind.labels else kind.value
    return kind.value


def _are_the_worlds(labels: frozenset[str]) -> bool:
    return any(label in catalogue.meanings() for label in labels)
