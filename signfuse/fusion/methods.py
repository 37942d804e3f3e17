"""The ways to make one score vector of two."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from signfuse.core.arrays import Array, Scores
from signfuse.core.classes import SignClass

FusionName = Literal["weighted", "linear", "cascade", "detector", "classifier"]

PUBLISHED_LAMBDA = 0.4


@dataclass(frozen=True)
class Weighted:
    """`λ·P1 + (1-λ)·P2`. With λ = 1 it is the detector alone, and with 0 the classifier."""

    detector_weight: float = PUBLISHED_LAMBDA

    def fuse(self, detector_scores: Scores, classifier_scores: Scores) -> Scores:
        return self.detector_weight * detector_scores + (1 - self.detector_weight) * classifier_scores


@dataclass(frozen=True, eq=False)
class Linear:
    """Two weights for each class. They need not add up to 1, so a score can pass it."""

    weights: Array
    """(classes, 2): the detector's, then the classifier's."""

    def fuse(self, detector_scores: Scores, classifier_scores: Scores) -> Scores:
        return self.weights[:, 0] * detector_scores + self.weights[:, 1] * classifier_scores


class Cascade:
    """The detector chooses the family, and the classifier the class within it."""

    def __init__(self, classes: Sequence[SignClass]) -> None:
        self._families = np.unique([sign_class.family for sign_class in classes], return_inverse=True)[1]

    def fuse(self, detector_scores: Scores, classifier_scores: Scores) -> Scores:
        chosen = self._families[detector_scores.argmax(axis=1)]
        return classifier_scores * (chosen[:, None] == self._families)
