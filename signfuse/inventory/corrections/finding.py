"""Which sign a correction means: by its box in the same footage, or else by its place. In doubt, none."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from statistics import fmean
from typing import Literal

from signfuse.catalogue import OTHER
from signfuse.inventory.corrections.lines import Reference, View, Was
from signfuse.inventory.corrections.places import (
    METRES_PER_DEGREE,
    MOST_TURN,
    NEVER_TURNED,
    Place,
    distance,
    faces_like,
    step_between,
)
from signfuse.inventory.corrections.views import (
    box_at,
    is_same_file,
    is_same_moment,
    is_same_shape,
    moments_of,
    overlap,
    parts_of,
    shared_ending,
)
from signfuse.inventory.signs import MappedSign, Sighting

Miss = Literal["no sign", "more than one sign"]
Found = MappedSign | Miss

TWIN_RADIUS = 40
"""Metres. The page lists as `twins` the signs of the same label that are this near."""
LANDMARK_RADIUS, MOST_LANDMARKS = 120, 4
"""It lists as `landmarks` so many of the nearest other signs, within so many metres."""
_REACH = 6.0, 12.0
"""The least and the most metres by which a sign may seem to have moved between two drives."""
_USUAL_ACCURACY = 7.0
SAME_SPOT = 3.0
"""Metres. Two signs of one drive share its GPS error, so the step between them is known this well."""
_SAME_VIEW = 60.0
"""Metres by which another field of view or model may move a sign."""
_OFF_THE_SHIFT = 4.5
"""Metres by which a sign may seem to have moved otherwise than the signs around it. A road is wider."""
_LEAST_OVERLAP = 0.5
_OF_ONE_SHAPE = ("regulatory--", "warning--")
"""Two boards or plates with one label may still differ in shape."""
_SAME_PASS = 120
"""Seconds."""
_MOST_FRAMES_AWAY = 30


class Finder:
    def __init__(self, signs: Sequence[MappedSign], views: Iterable[View]) -> None:
        """`views` are all that will be asked for. Only the sightings in their files are indexed."""
        files = {parts_of(view.image)[-1] for view in views if view.image}
        self._seen: dict[tuple[str, object], list[tuple[MappedSign, Sighting]]] = defaultdict(list)
        self._rows: dict[tuple[str | None, int], list[MappedSign]] = defaultdict(list)
        """By label, or None for all, and by a band of latitude."""
        self._paths: dict[str, list[list[str]]] = defaultdict(list)
        self._most_shared: dict[str, int] = {}
        names: dict[str, str] = {}
        for sign in signs:
            for label in (None, *_labels(sign)) if sign.latitude is not None else ():
                self._rows[label, _row(sign)].append(sign)
            for view in sign.sightings:
                name = names.get(view.image) or names.setdefault(view.image, parts_of(view.image)[-1])
                for key in {view.box, *moments_of(view)} if name in files else ():
                    self._seen[name, key].append((sign, view))
        for image, name in names.items():
            self._paths[name].append(parts_of(image))

    def find(self, reference: Reference, *, renamed_to: str | None = None) -> Found:
        """A newer model may itself give the label `renamed_to`."""
        was = reference.was or Was()
        same = self._with_box(reference) if reference.image else self._unseen_at(was)
        for key in ("label", "latitude", "longitude", "id"):  # another program's boxes may repeat
            same = [sign for sign in same if getattr(sign, key) == getattr(was, key)] or same
        # Where the very same box is far away, the video has been given another clock or track.
        exact = [sign for sign in same if _is_of_kind(sign, was) or _may_be_same_pass(sign, was)]
        seen = exact or self._overlapping(reference, was)
        if len(seen) > 1:
            return "more than one sign"
        if seen and _is_same_pass(seen[0], was):
            return seen[0]
        if exact and _is_of_kind(exact[0], was) and _may_be_same_pass(exact[0], was):
            return exact[0]
        # Another drive may have this file's name, so the place must not speak for another sign.
        found = self.by_place(reference, was)
        if seen:
            return seen[0] if found == "no sign" or found is seen[0] else "more than one sign"
        if found == "no sign" and renamed_to:
            return self.by_place(reference, was.model_copy(update={"label": renamed_to}))
        return found

    def holders(self, views: Iterable[View], was: Was) -> list[MappedSign]:
        """The signs that now have the sightings of these neighbours of `was`."""
        return [sign for view in views for sign in self._with_box(view) or self._overlapping(view, was)]

    def _unseen_at(self, was: Was) -> list[MappedSign]:
        """A sign that was added by hand has no sighting, and nothing moves it."""
        return [x for x in self._alike(was, MOST_TURN) if not x.sightings and distance(x, was) == 0]

    def _with_box(self, view: View) -> list[MappedSign]:
        """The signs that have this very sighting."""
        pairs = self._in_file(view, view.box)
        return _distinct(sign for sign, seen in pairs if is_same_moment(view, seen) is not False)

    def by_place(self, reference: Reference, was: Was, reach: float | None = None) -> Found:
        """The one sign of this label and facing that can be meant, given the twins that it had."""
        if was.latitude is None or was.longitude is None:
            return "no sign"
        alike = self._alike(was, NEVER_TURNED)
        possible = [sign for sign in alike if not _is_seen_apart(sign, reference, was)]
        rivals = [sign for sign in possible if distance(sign, was) <= _doubt(sign, was)]
        near = [x for x in rivals if distance(x, was) <= (reach or _reach(x, was)) and faces_like(x, was)]
        if shift := self._shift(reference) if near else None:
            near = [sign for sign in near if math.dist(step_between(was, sign), shift) <= _OFF_THE_SHIFT]
        if near:
            others = {id(sign) for sign in self.holders(reference.neighbours, was)}
            near = [sign for sign in near if id(sign) not in others and _may_look_like(sign, reference)]
        if not near:
            return "no sign"
        if was.label == OTHER and (
            self._lacks_a_neighbour(reference, near, shift) or self._has_a_new_neighbour(reference, near)
        ):
            return "more than one sign"
        labels = was.label, was.renamed_from
        marks = (mark for mark in reference.landmarks or () if mark.label and mark.label in labels)
        around: list[Place] = [*(reference.twins or ()), *marks]
        twins = [twin for twin in around if faces_like(twin, was, NEVER_TURNED)]
        group = [twin for twin in twins if any(distance(sign, twin) <= _doubt(sign, was) for sign in rivals)]
        if len(rivals) == 1 and not group:
            return near[0]
        # Each of a group is known by its place in the group, if the whole group is there again.
        fitting = [sign for sign in rivals if _has_twins(sign, was, group, alike)]
        return fitting[0] if group and len(fitting) == 1 and fitting[0] in near else "more than one sign"

    def _lacks_a_neighbour(
        self, reference: Reference, unnamed: list[MappedSign], shift: tuple[float, float] | None
    ) -> bool:
        """Whether one of `unnamed` may be a neighbour that had a name before, and has none on this drive."""
        return any(
            faces_like(sign, mark)
            and distance(sign, mark) <= _reach(sign, mark)
            and not (shift and math.dist(step_between(mark, sign), shift) > _OFF_THE_SHIFT)
            and not any(distance(x, mark) <= _doubt(x, mark) for x in self._alike(mark, MOST_TURN))
            for mark in reference.landmarks or ()
            for sign in unnamed
        )

    def _has_a_new_neighbour(self, reference: Reference, unnamed: list[MappedSign]) -> bool:
        """Whether a named sign that was not there before shares a pole with one of `unnamed`.

        That may be the sign which is meant, with a name at last.
        """
        known = {OTHER, *(mark.label for mark in reference.landmarks or ())}
        return reference.landmarks is not None and any(
            known.isdisjoint(_labels(other))
            and distance(sign, other) <= SAME_SPOT
            and faces_like(sign, other)
            for sign in unnamed
            for step in (-1, 0, 1)
            for other in self._rows.get((None, _row(sign) + step), ())
        )

    def _alike(self, was: Was, most_turn: float) -> list[MappedSign]:
        labels = filter(None, (was.label, was.renamed_from))
        rows = [self._rows.get((label, _row(was) + step), ()) for label in labels for step in (-1, 0, 1)]
        signs = _distinct(sign for row in rows for sign in row if faces_like(sign, was, most_turn))
        return [sign for sign in signs if distance(sign, was) <= 2 * TWIN_RADIUS]

    def _shift(self, reference: Reference) -> tuple[float, float] | None:
        """Metres east and north by which this drive's GPS differs here, if most landmarks agree on that."""
        steps = []
        for mark in reference.landmarks or ():
            found = [sign for sign in self._alike(mark, MOST_TURN) if distance(sign, mark) <= 1.5 * _REACH[1]]
            steps += [step_between(mark, found[0])] if len(found) == 1 else []
        groups = ([other for other in steps if math.dist(step, other) <= SAME_SPOT] for step in steps)
        if len(agreed := max(groups, key=len, default=[])) <= len(steps) / 2:
            return None
        return fmean(east for east, _ in agreed), fmean(north for _, north in agreed)

    def _overlapping(self, view: View, was: Was) -> list[MappedSign]:
        """Another model draws a slightly different box, and may look at other frames."""
        if (box := view.box) is None:
            return []
        pairs = [pair for moment in moments_of(view) for pair in self._in_file(view, moment)]
        found = [(sign, seen) for sign, seen in pairs if overlap(seen.box, box) >= _LEAST_OVERLAP]
        if not found and view.frame is not None:
            frames = range(view.frame - _MOST_FRAMES_AWAY, view.frame + _MOST_FRAMES_AWAY + 1)
            around: dict[int, list[tuple[MappedSign, Sighting]]] = defaultdict(list)
            for pair in (pair for frame in frames for pair in self._in_file(view, ("frame", frame))):
                around[id(pair[0])].append(pair)
            for own in around.values():
                expected = box_at(view.frame, [seen for _, seen in own])
                if expected and was.label in _labels(own[0][0]) and overlap(expected, box) >= _LEAST_OVERLAP:
                    found.append(own[0])
        return _distinct(
            sign
            for sign, seen in found
            if _may_be_same_pass(sign, was) and (_is_same_pass(sign, was) or is_same_file(view, seen))
        )

    def _in_file(self, view: View, key: object) -> list[tuple[MappedSign, Sighting]]:
        """The footage may have moved. Of files with one name, those count whose folders agree the most."""
        if view.image is None:
            return []
        parts = parts_of(view.image)
        if not (pairs := self._seen.get((parts[-1], key))):
            return []
        if view.image not in self._most_shared:
            self._most_shared[view.image] = max(shared_ending(parts, path) for path in self._paths[parts[-1]])
        most = self._most_shared[view.image]
        return [(sign, seen) for sign, seen in pairs if shared_ending(parts, parts_of(seen.image)) == most]


def _has_twins(sign: MappedSign, was: Was, twins: Sequence[Place], alike: list[MappedSign]) -> bool:
    """Whether other signs stand around `sign` as the twins stood around the one that is meant."""
    steps = [step_between(sign, other) for other in alike if other is not sign]
    for wanted in (step_between(was, twin) for twin in twins):
        nearest = min(steps, key=lambda step: math.dist(step, wanted), default=None)
        if nearest is None or not math.dist(nearest, wanted) <= SAME_SPOT < math.hypot(*wanted) / 1.5:
            return False
        steps.remove(nearest)
    return True


def _may_look_like(sign: MappedSign, view: View) -> bool:
    if view.box is None or not sign.sightings or sign.label.startswith(_OF_ONE_SHAPE):
        return True
    return any(is_same_shape(view.box, seen.box) for seen in sign.sightings)


def _is_seen_apart(sign: MappedSign, view: View, was: Was) -> bool:
    """A sign that is elsewhere in the very frame is another sign."""
    same_pass = _is_same_pass(sign, was)
    if view.image is None or view.box is None or same_pass is False:
        return False
    if same_pass is None and sign.label != OTHER and distance(sign, was) <= SAME_SPOT:
        return False
    return any(
        is_same_moment(view, seen)
        and is_same_file(view, seen)
        and overlap(seen.box, view.box) < _LEAST_OVERLAP / 2
        for seen in sign.sightings
    )


def _is_same_pass(sign: MappedSign, was: Was) -> bool | None:
    """Whether the sign was being seen at that time. None with no clock."""
    if was.first_seen is None or sign.first_seen is None:
        return None
    times = (sign.first_seen, was.first_seen, sign.last_seen or sign.first_seen)
    first, then, last = (time.timestamp() if time.year > 1970 else 0 for time in times)
    return first - _SAME_PASS <= then <= last + _SAME_PASS


def _may_be_same_pass(sign: MappedSign, was: Was) -> bool:
    return _is_same_pass(sign, was) is not False and distance(sign, was, 0) <= _SAME_VIEW


def _is_of_kind(sign: MappedSign, was: Was) -> bool:
    return was.label is None or not _labels(sign).isdisjoint((was.label, was.renamed_from))


def _reach(sign: MappedSign, was: Was) -> float:
    return min(max(_error(sign, was), _REACH[0]), _REACH[1])


def _doubt(sign: MappedSign, was: Was) -> float:
    """Metres within which a second sign could be the one that is meant."""
    return max(1.5 * _reach(sign, was), min(_error(sign, was), TWIN_RADIUS))


def _error(sign: MappedSign, was: Was) -> float:
    return math.hypot(sign.accuracy or _USUAL_ACCURACY, was.accuracy or _USUAL_ACCURACY)


def _row(place: Place) -> int:
    return math.floor((place.latitude or 0) * METRES_PER_DEGREE / (2 * TWIN_RADIUS))


def _labels(sign: MappedSign) -> set[str]:
    return {sign.label, sign.renamed_from or sign.label}


def _distinct(signs: Iterable[MappedSign]) -> list[MappedSign]:
    return list({id(sign): sign for sign in signs}.values())
