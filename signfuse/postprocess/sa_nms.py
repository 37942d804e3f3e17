"""Surrounding-aware NMS (Li et al., 2024): signs never overlap, so a box around another box is false."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from signfuse.core.boxes import area, saiou
from signfuse.core.detections import Detections
from signfuse.core.errors import SettingsError

SaNmsMode = Literal["guarded", "published", "off"]


@dataclass(frozen=True)
class SaNms:
    threshold: float = 0.8
    """A box goes when a smaller one has this SAIoU with it. 1 turns the rule off, as in the paper."""
    guard: float = 0.0
    """The share of the outer box's score that the inner one must reach. The published rule has none."""

    def filter(self, detections: Detections) -> Detections:
        if self.threshold >= 1 or len(detections) < 2:
            return detections
        boxes, confidence = detections.boxes, detections.confidence
        # Largest first; of two equal boxes, the weaker counts as the outer.
        rank = np.argsort(np.lexsort((confidence, -area(boxes))))
        surrounds = (saiou(boxes, boxes) >= self.threshold) & (rank[:, None] < rank)
        credible = confidence >= self.guard * confidence[:, None]
        return detections[(surrounds & credible).sum(axis=1) == 0]


MODES = {"guarded": SaNms(guard=0.8), "published": SaNms(), "off": SaNms(threshold=1)}


def sa_nms_named(mode: str) -> SaNms:
    if mode not in MODES:
        raise SettingsError(f"unknown SA-NMS mode {mode!r}: choose from {', '.join(MODES)}")
    return MODES[mode]
