"""Which parts of an image the detector looks at, and at what sizes.

One pass covers a limited range of sign sizes. Coarser passes find larger signs, up to the whole frame, at
a sixteenth of the cost each. Tiles keep small signs visible in very large images.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from signfuse.core.arrays import Array, Boxes, Pixels
from signfuse.core.boxes import sides
from signfuse.detector.spec import SIDE_STEP, DetectorSpec
from signfuse.images.resize import rescale

_TILE_SCALE = 0.625
"""Leaves a 16 px sign 10 px wide. At 8 px the detector starts to miss them."""
_SMALLEST_WHOLE = 0.45
"""An image that fits one pass at this scale is not worth tiles."""
_OVERLAP = 192
_COARSER = 4


@dataclass(frozen=True)
class View:
    pixels: Pixels
    corner: tuple[int, int]
    scale: tuple[float, float]
    core: tuple[float, float, float, float] = (-math.inf, -math.inf, math.inf, math.inf)
    """A box whose centre is outside this may be cut by a seam, and the next tile has it whole."""
    smallest: float = 0.0
    """A box under this size is left to the finer pass."""

    def owns(self, boxes: Boxes) -> Array:
        centres = (boxes[:, :2] + boxes[:, 2:]) / 2
        inside = ((centres >= self.core[:2]) & (centres <= self.core[2:])).all(axis=1)
        return inside & (sides(boxes).max(axis=1) >= self.smallest)

    def to_original(self, boxes: Boxes) -> Boxes:
        return ((boxes + np.tile(self.corner, 2)) / np.tile(self.scale, 2)).astype(np.float32)


def views(pixels: Pixels, spec: DetectorSpec) -> Iterator[View]:
    whole = min(1.0, spec.input_size / max(pixels.shape[:2]))
    tiled = spec.tile and whole < _SMALLEST_WHOLE
    if spec.fit != "pad":
        if tiled:
            yield from _tiles(rescale(pixels, _TILE_SCALE), pixels, spec.input_size, 0)
        yield View(pixels, (0, 0), (1.0, 1.0))
        return
    level = rescale(pixels, _TILE_SCALE if tiled else whole)
    yield from _tiles(level, pixels, spec.input_size, 0)
    while spec.largest_sign and min(level.shape[:2]) > spec.largest_sign:
        level = rescale(level, 1 / _COARSER)
        yield from _tiles(level, pixels, spec.input_size, 0.75 * spec.largest_sign / _COARSER)


def _tiles(level: Pixels, original: Pixels, size: int, smallest: float) -> Iterator[View]:
    scale = level.shape[1] / original.shape[1], level.shape[0] / original.shape[0]
    for top, bottom, above, below in _spans(level.shape[0], size):
        for left, right, before, after in _spans(level.shape[1], size):
            yield View(
                level[top:bottom, left:right], (left, top), scale, (before, above, after, below), smallest
            )


def _spans(length: int, size: int) -> Iterator[tuple[int, int, float, float]]:
    """The start, end and core of equal tiles along one side. Starts lie on the network's grid."""
    overlap = min(_OVERLAP, size // 2)
    longest_step = max((size - overlap) // SIDE_STEP * SIDE_STEP, 1)
    count = 1 if length <= size else math.ceil((length - overlap) / longest_step)
    step = min(longest_step, math.ceil((length - overlap) / count / SIDE_STEP) * SIDE_STEP)
    margin = overlap * 0.4
    for index in range(count):
        start, last = index * step, index == count - 1
        end = length if last else start + step + overlap
        yield start, end, margin if index else -math.inf, math.inf if last else end - start - margin
