"""Which frames of a video are worth looking at."""

from dataclasses import dataclass

import cv2
import numpy as np

from signfuse.core.arrays import Array, Pixels
from signfuse.core.results import Record

METRES_IN_VIEW, METRES_EMPTY = 2.0, 4.0
"""Between frames, with and without a near sign in view: 6 and 3.3 frames a second at 50 km/h."""
SECONDS_IN_VIEW, SECONDS_EMPTY = 0.15, 0.3
"""The same rates, with no GPS."""
SHORTEST_WAIT, LONGEST_WAIT = 0.095, 2.0
"""Seconds: on a motorway, and standing still."""
LONGEST_STEP = 8.0
"""Metres after which a frame is due however soon, as in a time-lapse."""
SLOW_METRES, SLOW_WAIT = 0.5, 0.5
"""On foot or in a tight turn, the view swings long before a whole step is made."""
SPARE_SECONDS, COSTLY_PIXELS = 0.3, 1280 * 720
"""In a video of so many pixels, the frames of up to this long before a key frame are not even decoded."""
NEAR = 1 / 40
"""Of the picture's width. A smaller sign is 12 m off or more, and changes little from frame to frame."""

_THUMBNAIL = (64, 36)
_CHANGED_LEVELS, _CHANGED_CELLS = 12, 4


@dataclass
class Pace:
    """The last frame given, which alone decides the next. Set `signs_in_view` after each frame.

    A new `Pace` starts a clip. One made from a frame's image, second and signs goes on after that frame,
    with exactly the frames of an unbroken run.
    """

    image: str | None = None
    second: float | None = None
    signs_in_view: bool = False

    def due_by_distance(self, metres: float, seconds: float) -> bool:
        if seconds >= LONGEST_WAIT or metres >= LONGEST_STEP:
            return True
        if self.signs_in_view and metres >= SLOW_METRES and seconds >= SLOW_WAIT:
            return True
        return seconds >= SHORTEST_WAIT and metres >= (METRES_IN_VIEW if self.signs_in_view else METRES_EMPTY)

    def due_by_time(self, seconds: float) -> bool:
        return seconds >= (SECONDS_IN_VIEW if self.signs_in_view else SECONDS_EMPTY)


def has_near_sign(record: Record) -> bool:
    """Whether a journal's line calls for the closer spacing."""
    boxes = [*(sign["box"] for sign in record.get("signs", ())), *record.get("dropped", ())]
    return any(max(x2 - x1, y2 - y1) >= NEAR * record["width"] for x1, y1, x2, y2 in boxes)


def thumbnail(pixels: Pixels) -> Array:
    """Small enough to average out noise."""
    stride = max(1, pixels.shape[1] // (6 * _THUMBNAIL[0]))
    return cv2.resize(pixels[::stride, ::stride], _THUMBNAIL, interpolation=cv2.INTER_AREA)


def differs(before: Array, after: Array) -> bool:
    return int(np.count_nonzero(cv2.absdiff(before, after).max(axis=2) > _CHANGED_LEVELS)) >= _CHANGED_CELLS
