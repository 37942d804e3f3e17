"""The four stages of the pipeline. Any object with the one method will do."""

from typing import Protocol

from signfuse.core.arrays import Boxes, Pixels, Scores
from signfuse.core.detections import Detections


class Detector(Protocol):
    def detect(self, pixels: Pixels) -> Detections:
        """Boxes in the image's pixels, after NMS, each with a score for every class."""


class Classifier(Protocol):
    def classify(self, pixels: Pixels, boxes: Boxes) -> Scores:
        """A score for every class for what is under each box."""


class Fusion(Protocol):
    def fuse(self, detector_scores: Scores, classifier_scores: Scores) -> Scores: ...


class Postprocessor(Protocol):
    def filter(self, detections: Detections) -> Detections: ...
