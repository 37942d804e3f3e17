"""Reading each kind of detector output as boxes in input pixels, with whole score vectors."""

from collections.abc import Callable, Sequence

import numpy as np

from signfuse.core.arrays import Array, Boxes, Scores
from signfuse.core.boxes import from_centres
from signfuse.core.errors import ModelError
from signfuse.detector.spec import DetectorSpec, Layout


def read(
    outputs: Sequence[Array], names: Sequence[str], spec: DetectorSpec, classes: int
) -> tuple[Boxes, Scores]:
    if spec.layout == "decoded":
        boxes, confidence, labels = _decoded(outputs, names)
        sure = confidence > 0
        columns = labels[sure].astype(int) - spec.first_label
        if len(columns) and not (columns.min() >= 0 and columns.max() < classes):
            first, last = spec.first_label, spec.first_label + classes - 1
            raise ModelError(f"the detector gave a label outside {first} to {last}; check its class list")
        # A box is listed once for each class that it might be: together those rows are its score vector.
        distinct, rows = np.unique(boxes[sure], axis=0, return_inverse=True)
        scores = np.zeros((len(distinct), classes), np.float32)
        np.maximum.at(scores, (rows.ravel(), columns), confidence[sure])
        return distinct, scores
    return _RAW[spec.layout](outputs)


def _ours(outputs: Sequence[Array]) -> tuple[Boxes, Scores]:
    return outputs[0][0], outputs[1][0]


def _yolov8(outputs: Sequence[Array]) -> tuple[Boxes, Scores]:
    rows = outputs[0][0].T.astype(np.float32, copy=False)
    return from_centres(rows[:, :4]), rows[:, 4:]


def _yolov5(outputs: Sequence[Array]) -> tuple[Boxes, Scores]:
    rows = outputs[0][0].astype(np.float32, copy=False)
    return from_centres(rows[:, :4]), rows[:, 4:5] * rows[:, 5:]


_RAW: dict[str, Callable[[Sequence[Array]], tuple[Boxes, Scores]]] = {
    "signfuse": _ours,
    "yolov8": _yolov8,
    "yolov5": _yolov5,
}


def _decoded(outputs: Sequence[Array], names: Sequence[str]) -> tuple[Boxes, Array, Array]:
    """One (1, n, 6) table, or boxes, scores and labels in any order."""
    if len(outputs) == 1:
        rows = outputs[0].reshape(-1, 6).astype(np.float32)
        return rows[:, :4], rows[:, 4], rows[:, 5]
    boxes = max(range(3), key=lambda i: (outputs[i].ndim, outputs[i].size))

    def like_labels(i: int) -> tuple[bool, bool]:
        return outputs[i].dtype.kind in "iu", "label" in names[i].lower() or "class" in names[i].lower()

    scores, labels = sorted((i for i in range(3) if i != boxes), key=like_labels)
    return outputs[boxes].reshape(-1, 4).astype(np.float32), outputs[scores].ravel(), outputs[labels].ravel()


def fitting(outputs: Sequence[Array], classes: int) -> list[Layout]:
    """The layouts that these outputs could be in, for this many classes."""
    shapes = [output.shape for output in outputs]
    first = shapes[0]
    found: list[Layout] = []
    if len(shapes) == 2 and len(first) == 3 and first[2] == 4 and shapes[1] == (*first[:2], classes):
        return ["signfuse"]
    if len(first) == 3 and first[1] == 4 + classes and first[2] > first[1]:
        found.append("yolov8")
    if len(first) == 3 and first[2] == 5 + classes and first[1] > first[2]:
        found.append("yolov5")
    three = len(shapes) == 3 and any(len(shape) > 1 and shape[-1] == 4 for shape in shapes)
    if three or (len(shapes) == 1 and len(first) in (2, 3) and first[-1] == 6):
        found.append("decoded")
    return found
