"""What each physical sign says, by a vote of the views that were read; and which plates it has."""

from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from signfuse import catalogue
from signfuse.catalogue import OTHER
from signfuse.core.results import PLATE_FIELDS, Conditions, Record
from signfuse.inventory.signs import MappedSign, Plate, Sighting
from signfuse.locate import frames
from signfuse.locate.frames import Frame, Legend
from signfuse.reading.plates import Seen, is_plate_label, tie
from signfuse.reading.quantities import Quantity
from signfuse.reading.tables import words_of
from signfuse.reading.tags import qualified
from signfuse.survey.views import view_size

_CLEAR_PIXELS = 96.0
"""A larger view is no surer. Unlike a name's vote, this one is gentle, as an unsure view gives no value."""
_LEAD = 1.5
"""A value needs this many times the weight of all others."""


@dataclass(frozen=True, slots=True)
class _Said:
    """What one view was read as."""

    size: float
    legend: Legend
    text: str | None
    conditions: Conditions | None
    pictured: str | None

    @property
    def weight(self) -> float:
        return min(max(self.size, 1), _CLEAR_PIXELS)

    @property
    def quantity(self) -> Quantity:
        return Quantity(self.legend.value or 0, self.legend.unit)


class Words:
    """Shown each line of sightings on its way to being located, it then completes the inventory's signs."""

    def __init__(self) -> None:
        self._said: dict[Sighting, _Said] = {}
        self._dropped: set[Sighting] = set()
        self._was_read = False

    def note(self, record: Record, frame: Frame) -> Frame:
        """The frame with its dropped boxes too, so that they take the rest of their sign's with them."""
        self._was_read |= record.get("read") is True
        for seen, sign in zip(frame.signs, record.get("signs") or (), strict=True):
            self._was_read |= bool(seen.text or sign.get("plates"))
            is_own_value = seen.legend.value is not None and not seen.legend.label[-1].isdecimal()
            if seen.text or seen.conditions or is_own_value:
                size = view_size(seen.box, frame.width, frame.height)
                pictured = sign["pictured"] if isinstance(sign.get("pictured"), str) else None
                said = _Said(size, seen.legend, seen.text, seen.conditions, pictured)
                self._said[_sighting(frame, seen.box)] = said
        if not frame.dropped:
            return frame
        self._dropped.update(_sighting(frame, box) for box in frame.dropped)
        return replace(frame, signs=(*frame.signs, *map(frames.Seen, frame.dropped)))

    def complete(self, signs: Sequence[MappedSign]) -> tuple[MappedSign, ...]:
        if not (self._said or self._was_read):
            return tuple(signs)
        kept: list[MappedSign] = []
        for sign in signs:
            views = [self._said[view] for view in sign.sightings if view in self._said]
            dropped = sum(view in self._dropped for view in sign.sightings)
            if not dropped or (sign.label != OTHER and dropped < len(sign.sightings) / 2):
                kept.append(replace(_voted(sign, views) if views else sign, id=len(kept) + 1))
        return tuple(_with_plates(kept) if self._was_read else kept)


def _sighting(frame: Frame, box: Any) -> Sighting:
    return Sighting(frame.image, box, frame.pose.second, frame.pose.frame)


def _vote(
    views: Sequence[_Said], choice: Callable[[_Said], Hashable], by_length: bool = False
) -> tuple[_Said, float]:
    """The largest view of the heaviest choice, and that choice's share. A poor view loses lines of text."""
    weights: dict[Hashable, float] = defaultdict(float)
    for view in views:
        weights[choice(view)] += view.weight * (len(view.text or " ") if by_length else 1)
    best = max(views, key=lambda view: (weights[choice(view)], view.size))
    return best, weights[choice(best)] / sum(weights.values())


def _voted(sign: MappedSign, views: list[_Said]) -> MappedSign:
    # The views that were not read outnumber these, and know only the picture.
    best, share = _vote(views, lambda view: view.legend.label)
    if best.pictured and sign.label in (OTHER, best.pictured) and share > 0.5:
        sign = _as(sign, best.legend)
    may_be_plate = sign.label == OTHER or is_plate_label(sign.label)
    own = [
        view
        for view in views
        if view.legend.label == sign.label
        or (may_be_plate and (view.legend.label == OTHER or is_plate_label(view.legend.label)))
    ]
    if valued := [view for view in own if view.legend.value is not None]:
        best, _ = _vote(valued, lambda view: view.quantity)
        valued = [view for view in valued if not view.quantity.is_twin_of(best.quantity)]
        best, share = _vote(valued, lambda view: view.quantity)
        sign = replace(sign, score=round(sign.score * share, 4))
        if share < _LEAD / (1 + _LEAD):
            return replace(_as(sign, _bare(sign)), conditions={"partial": True} if best.conditions else None)
        own = [view for view in valued if view.quantity == best.quantity]
        # Its name and code may be those of a view that lost.
        if sign.value not in (None, best.legend.value):
            sign = _as(sign, _bare(sign))
        sign = replace(sign, value=best.legend.value, unit=best.legend.unit)
    if not own:
        return sign
    best, _ = _vote(
        [view for view in own if view.text] or own, lambda view: "".join(words_of(view.text or "")), True
    )
    if best.legend.label == sign.label != OTHER:
        sign = _as(sign, best.legend)
    conditions = best.conditions
    if len({(view.conditions or {}).get("hours") for view in own} - {None}) > 1:
        conditions = {"partial": True}
        sign = replace(
            sign, osm=tuple(qualified(sign.label, dict(sign.osm), [{"conditions": conditions}]).items())
        )
    return replace(sign, text=best.text, conditions=conditions)


def _as(sign: MappedSign, legend: Legend) -> MappedSign:
    return replace(sign, **{name: getattr(legend, name) for name in Legend.__dataclass_fields__})


def _bare(sign: MappedSign) -> Legend:
    """The sign with no value."""
    if sign.label not in catalogue.meanings():
        return Legend() if sign.label == OTHER else Legend(sign.label, sign.label)
    known = catalogue.describe(sign.label)
    code = sign.code.partition("[")[0] if sign.code and sign.code.endswith("]") else None
    return Legend(
        sign.label,
        known.name,
        code=code,
        osm=tuple((known.osm | ({"traffic_sign": code} if code else {})).items()),
    )


def _with_plates(signs: list[MappedSign]) -> list[MappedSign]:
    """A plate is tied to the sign that it hangs by in most of the pictures that show both."""
    pictures = defaultdict(list)
    for index, sign in enumerate(signs):
        for view in sign.sightings:
            pictures[view.image, view.second, view.frame].append((index, view.box))
    ties: dict[int, Counter[int]] = defaultdict(Counter)
    for boxes in pictures.values():
        if len(boxes) > 1:
            seen = [Seen(box, signs[at].label, signs[at].text, signs[at].conditions) for at, box in boxes]
            for plate, owner in tie(seen).items():
                ties[boxes[plate][0]][boxes[owner][0]] += 1
    owners = {}
    for plate, votes in ties.items():
        ((owner, count),) = votes.most_common(1)
        own, others = (
            {(view.image, view.second, view.frame) for view in signs[at].sightings} for at in (plate, owner)
        )
        if owner != plate and 2 * count > len(own & others):
            owners[plate] = owner
    plates = defaultdict(list)
    for plate, owner in owners.items():
        if owner not in owners:
            signs[plate] = replace(signs[plate], plate_of=signs[owner].id)
            plates[owner].append(signs[plate])
    for owner, found in plates.items():
        osm = qualified(signs[owner].label, dict(signs[owner].osm), [plate.to_dict() for plate in found])
        signs[owner] = replace(signs[owner], plates=tuple(map(_listed, found)), osm=tuple(osm.items()))
    return signs


def _listed(plate: MappedSign) -> Plate:
    box = plate.best_view.box if plate.best_view else None
    return Plate(id=plate.id, box=box, **{name: getattr(plate, name) for name in PLATE_FIELDS})
