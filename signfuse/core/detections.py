"""The boxes of one image, as columns, through every stage."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from signfuse.core.arrays import Array, Boxes, Scores


@dataclass(frozen=True, eq=False)
class Detections:
    boxes: Boxes
    scores: Scores
    """The detector's, until fusion replaces them."""
    detector_scores: Scores | None = None
    classifier_scores: Scores | None = None
    designs: Array | None = None
    """Which of its designs the classifier saw, if it has any."""
    vectors: Array | None = None
    """What the classifier made of each crop, if it goes by likeness."""

    def __len__(self) -> int:
        return len(self.boxes)

    def __getitem__(self, rows: Array | slice) -> "Detections":
        """The rows that a mask, a slice or an array of indices picks."""
        boxes, scores, *optional = (None if column is None else column[rows] for column in self._columns())
        assert boxes is not None and scores is not None
        return Detections(boxes, scores, *optional)

    def __add__(self, other: "Detections") -> "Detections":
        """The rows of both, which must have the same columns."""
        pairs = zip(self._columns(), other._columns(), strict=True)
        columns: list[Any] = [None if a is None or b is None else np.concatenate([a, b]) for a, b in pairs]
        return Detections(*columns)

    def _columns(self) -> tuple[Array | None, ...]:
        return (
            self.boxes,
            self.scores,
            self.detector_scores,
            self.classifier_scores,
            self.designs,
            self.vectors,
        )

    @property
    def class_ids(self) -> Array:
        return self.scores.argmax(axis=1)

    @property
    def confidence(self) -> Array:
        return self.scores.max(axis=1)

    def best_first(self) -> "Detections":
        return self[np.argsort(-self.confidence, kind="stable")]
