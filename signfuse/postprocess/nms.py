"""Non-maximum suppression that ignores class, so that each box keeps its whole score vector."""

import numpy as np

from signfuse.core.boxes import iou
from signfuse.core.detections import Detections

_BLOCK = 256


def nms(detections: Detections, threshold: float, limit: int) -> Detections:
    """At most `limit` boxes, best first; no two have an IoU over `threshold`."""
    ranked = detections.best_first()
    kept: list[int] = []
    # A block at a time: one matrix is far quicker than a row per box, but must stay small.
    for start in range(0, len(ranked), _BLOCK):
        block = ranked.boxes[start : start + _BLOCK]
        beaten = iou(block, ranked.boxes[kept]).max(axis=1, initial=0) > threshold
        overlaps = iou(block, block) > threshold
        for index in range(len(block)):
            if not beaten[index]:
                kept.append(start + index)
                beaten |= overlaps[index]
        if len(kept) >= limit:
            break
    return ranked[np.array(kept[:limit], dtype=int)]
