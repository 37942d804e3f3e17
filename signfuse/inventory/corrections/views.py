"""Comparing two views: their files, their moments and their boxes."""

from collections.abc import Sequence

from signfuse.inventory.corrections.lines import View
from signfuse.inventory.signs import Sighting

_MOST_STRETCH = 1.6
"""By which a sign's width over its height may differ between two views."""


def box_at(frame: int, views: list[Sighting]) -> tuple[float, ...] | None:
    """From the two nearest frames. At a steady speed, 1 / size and corner / size both change steadily."""
    nearest = sorted(views, key=lambda view: abs((view.frame or 0) - frame))[:2]
    frames, sizes = [view.frame or 0 for view in nearest], [view.box[3] - view.box[1] for view in nearest]
    if len(set(frames)) < 2 or min(sizes) <= 0:
        return None
    share = (frame - frames[0]) / (frames[1] - frames[0])
    weights = (1 - share) / sizes[0], share / sizes[1]
    if share < -1.5 or sum(weights) <= 0:
        return None
    corners = zip(nearest[0].box, nearest[1].box, strict=True)
    return tuple((one * weights[0] + other * weights[1]) / sum(weights) for one, other in corners)


def overlap(one: Sequence[float], other: Sequence[float]) -> float:
    """Intersection over union."""
    width, height = (max(0, min(one[at + 2], other[at + 2]) - max(one[at], other[at])) for at in (0, 1))
    union = sum((box[2] - box[0]) * (box[3] - box[1]) for box in (one, other)) - width * height
    return width * height / union if union > 0 else 0


def is_same_shape(one: Sequence[float], other: Sequence[float]) -> bool:
    wide, tall = (one[2] - one[0]) * (other[3] - other[1]), (one[3] - one[1]) * (other[2] - other[0])
    return max(wide, tall) <= _MOST_STRETCH * min(wide, tall)


def moments_of(view: View | Sighting) -> list[tuple[str, float | None]]:
    known = [(key, value) for key in ("frame", "second") if (value := getattr(view, key)) is not None]
    return known or [("photo", None)]


def is_same_moment(one: View, other: Sighting) -> bool | None:
    """None where one has only a frame and the other only a second."""
    mine, theirs = dict(moments_of(one)), dict(moments_of(other))
    return next((mine[key] == theirs[key] for key in mine if key in theirs), None)


def is_same_file(view: View, seen: Sighting) -> bool:
    """Whether one path is the end of the other, as when a survey was run from another folder."""
    one, other = parts_of(view.image or ""), parts_of(seen.image)
    return shared_ending(one, other) == min(len(one), len(other))


def parts_of(image: str) -> list[str]:
    return [part for part in image.replace("\\", "/").split("/") if part not in ("", ".")] or [""]


def shared_ending(one: list[str], other: list[str]) -> int:
    pairs = list(zip(reversed(one), reversed(other), strict=False))
    return next((count for count, (mine, theirs) in enumerate(pairs) if mine != theirs), len(pairs))
