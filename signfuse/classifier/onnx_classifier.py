"""Stage two from an ONNX file."""

import numpy as np

from signfuse.classifier.crops import cut_all
from signfuse.core.arrays import Boxes, Pixels, Scores
from signfuse.runtime.session import Session


class OnnxClassifier:
    """The graph takes uint8 RGB crops, (n, size, size, 3), and gives (n, classes) scores."""

    def __init__(self, session: Session, crop_size: int, classes: int) -> None:
        self.session, self._crop_size, self._classes = session, crop_size, classes

    def classify(self, pixels: Pixels, boxes: Boxes) -> Scores:
        if not len(boxes):
            return np.zeros((0, self._classes), np.float32)
        return self.session.run(cut_all(pixels, boxes, self._crop_size))[0]
