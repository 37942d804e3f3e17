"""Average precision, computed by pycocotools.

Signs outside the model's classes are left out of the truth, as in the TT100K benchmark, so a box that
gives one of them a name counts against the model.
"""

import contextlib
import io
from collections.abc import Sequence
from typing import Any

import numpy as np
from pycocotools.coco import COCO
from pycocotools.cocoeval import COCOeval

from signfuse.core.arrays import Array
from signfuse.core.detections import Detections
from signfuse.evaluation.samples import UNKNOWN, Sample

_SMALL = 32**2
# As in Li et al., "medium" is everything that is not small.
_AREAS = {"all": [0, 1e12], "small": [0, _SMALL - 1e-6], "medium": [_SMALL, 1e12]}
_MOST_PER_IMAGE = 300


class AveragePrecision:
    """Figures are from 0 to 100, or None where there is no true box to score against."""

    def __init__(self, samples: Sequence[Sample], found: Sequence[Detections], full: bool = False) -> None:
        """With `full`, every IoU from 0.5 to 0.95 and each size is scored too."""
        self.class_ids = sorted({int(c) for sample in samples for c in sample.class_ids} - {UNKNOWN})
        self._images = len(samples)
        truth = [
            _annotation(image, box, class_id)
            for image, sample in enumerate(samples)
            for box, class_id in zip(sample.boxes, sample.class_ids, strict=True)
        ]
        guesses = [
            _annotation(image, box, class_id) | {"score": float(score)}
            for image, each in enumerate(found)
            for box, class_id, score in zip(each.boxes, each.class_ids, each.confidence, strict=True)
        ]
        with contextlib.redirect_stdout(io.StringIO()):
            self._coco = COCOeval(self._index(truth), self._index(guesses), "bbox")
            params = self._coco.params
            params.areaRngLbl = list(_AREAS) if full else ["all"]
            params.areaRng, params.maxDets = [_AREAS[name] for name in params.areaRngLbl], [_MOST_PER_IMAGE]
            params.iouThrs = params.iouThrs if full else np.array([0.5])
            self._coco.evaluate()
        self._matches = self._coco.evalImgs
        self._precision = self._accumulate(self._matches)

    def _index(self, annotations: list[dict[str, Any]]) -> COCO:
        index = COCO()
        index.dataset = {
            "images": [{"id": image} for image in range(self._images)],
            "categories": [{"id": class_id} for class_id in self.class_ids],
            "annotations": [each | {"id": number} for number, each in enumerate(annotations, 1)],
        }
        index.createIndex()
        return index

    def _accumulate(self, matches: list[Any]) -> Array:
        """Precision by IoU, recall, class and size; -1 where there is no true box."""
        if not matches:
            return np.full((1, 1, 0, len(_AREAS)), -1.0)
        self._coco.evalImgs = matches
        with contextlib.redirect_stdout(io.StringIO()):
            self._coco.accumulate()
        return self._coco.eval["precision"][..., 0]

    def at_50(self, size: str = "all") -> float | None:
        return _mean(self._precision[0, :, :, list(_AREAS).index(size)])

    def at_50_to_95(self) -> float | None:
        return _mean(self._precision[..., 0])

    def curves(self) -> dict[int, Array]:
        """For each class, the precision at 101 recalls from 0 to 1, at IoU 0.5."""
        return {class_id: self._precision[0, :, column, 0] for column, class_id in enumerate(self.class_ids)}

    def interval(self, rounds: int, seed: int = 0) -> tuple[float, float] | None:
        """The middle 95% of mAP@0.5 over images drawn with replacement."""
        table = np.array(self._matches, dtype=object).reshape(-1, max(self._images, 1))
        draws = np.random.default_rng(seed).integers(self._images, size=(rounds, self._images))
        values = [_mean(self._accumulate(list(table[:, draw].ravel()))[0, :, :, 0]) for draw in draws]
        scored = [value for value in values if value is not None]
        if not scored:
            return None
        low, high = np.percentile(scored, [2.5, 97.5])
        return float(low), float(high)


def _annotation(image: int, box: Array, class_id: int) -> dict[str, Any]:
    x1, y1, x2, y2 = box.tolist()
    bbox = [x1, y1, x2 - x1, y2 - y1]
    return {
        "image_id": image,
        "category_id": int(class_id),
        "bbox": bbox,
        "area": bbox[2] * bbox[3],
        "iscrowd": 0,
    }


def _mean(precision: Array) -> float | None:
    scored = precision[precision >= 0]
    return round(float(100 * scored.mean()), 6) if scored.size else None
