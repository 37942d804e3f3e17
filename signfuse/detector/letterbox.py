"""Fitting an image to a graph's input, and the way back for boxes."""

import math
from dataclasses import dataclass

import cv2
import numpy as np

from signfuse.core.arrays import Array, Boxes, Pixels
from signfuse.detector.spec import PAD, SIDE_STEP, SMALLEST_SIDE, DetectorSpec
from signfuse.runtime.session import Session


@dataclass(frozen=True)
class Fitted:
    batch: Array
    scale: tuple[float, float] = (1.0, 1.0)
    offset: tuple[int, int] = (0, 0)

    def restore(self, boxes: Boxes) -> Boxes:
        return ((boxes - np.tile(self.offset, 2)) / np.tile(self.scale, 2)).astype(np.float32)


def fit(pixels: Pixels, spec: DetectorSpec, session: Session) -> Fitted:
    """For `pad`, the image must be no larger than the input size already."""
    height, width = pixels.shape[:2]
    if spec.fit == "pad":
        canvas = [max(SMALLEST_SIDE, _round_up(side)) for side in (width, height)]
        return Fitted(_as_batch(_border(pixels, 0, 0, *canvas), session))

    rows, columns = session.input_shape[1:3] if _channels_last(session) else session.input_shape[2:]
    full_width, full_height = columns or spec.input_size, rows or spec.input_size
    if spec.fit == "stretch":
        batch = _as_batch(cv2.resize(pixels, (full_width, full_height)), session)
        return Fitted(batch, (full_width / width, full_height / height))

    gain = min(full_width / width, full_height / height)
    inner = max(round(width * gain), 1), max(round(height * gain), 1)
    canvas = [columns or _round_up(inner[0]), rows or _round_up(inner[1])]
    left, top = (canvas[0] - inner[0]) // 2, (canvas[1] - inner[1]) // 2
    batch = _as_batch(_border(cv2.resize(pixels, inner), left, top, *canvas), session)
    return Fitted(batch, (inner[0] / width, inner[1] / height), (left, top))


def _round_up(side: int) -> int:
    return math.ceil(side / SIDE_STEP) * SIDE_STEP


def _border(pixels: Pixels, left: int, top: int, width: int, height: int) -> Pixels:
    if pixels.shape[:2] == (height, width):
        return pixels
    right, bottom = width - left - pixels.shape[1], height - top - pixels.shape[0]
    return cv2.copyMakeBorder(pixels, top, bottom, left, right, cv2.BORDER_CONSTANT, value=(PAD, PAD, PAD))


def _channels_last(session: Session) -> bool:
    return session.input_shape[-1] == 3


def _as_batch(pixels: Pixels, session: Session) -> Array:
    batch = pixels[None] if _channels_last(session) else pixels.transpose(2, 0, 1)[None]
    if session.input_type == np.uint8:
        return np.ascontiguousarray(batch)
    return np.ascontiguousarray(batch, dtype=session.input_type) / session.input_type.type(255)
