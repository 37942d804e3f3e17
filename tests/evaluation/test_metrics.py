import json

import numpy as np
import pytest

from signfuse.core.boxes import as_boxes
from signfuse.core.detections import Detections
from signfuse.datasets.readers import choose_split, read_dataset
from signfuse.evaluation.coco import AveragePrecision
from signfuse.evaluation.counts import count
from signfuse.evaluation.report import HardLimits
from signfuse.evaluation.samples import UNKNOWN, Sample

SMALL, LARGE, OTHER, NOWHERE = [0, 0, 20, 20], [100, 0, 300, 200], [400, 0, 420, 20], [600, 0, 620, 20]
TRUTH = Sample("a", as_boxes([SMALL, LARGE, OTHER]), np.array([0, 0, UNKNOWN]), None)


def found(*rows, classes=2):
    scores = np.zeros((len(rows), classes))
    for index, (_, class_id, score) in enumerate(rows):
        scores[index, class_id] = score
    return Detections(as_boxes([row[0] for row in rows]), scores)


@pytest.mark.parametrize(
    ("rows", "figures"),
    [
        ([], (0, 0, 0)),
        ([(SMALL, 0, 0.9), (LARGE, 0, 0.8)], (100, 100, 100)),
        ([(SMALL, 0, 0.9), (LARGE, 1, 0.8)], (100 * 51 / 101, 100, 0)),
        ([(OTHER, 0, 0.95), (SMALL, 0, 0.9), (LARGE, 0, 0.8)], (100 * 2 / 3, 50, 100)),
    ],
)
def test_average_precision(rows, figures):
    scored = AveragePrecision([TRUTH], [found(*rows)], full=True)
    assert [scored.at_50(size) for size in ("all", "small", "medium")] == pytest.approx(figures)


def test_a_loose_box_counts_at_some_overlaps_only():
    scored = AveragePrecision(
        [TRUTH], [found(([0, 0, 20, 14.4], 0, 0.9), ([100, 0, 300, 144], 0, 0.8))], full=True
    )
    assert (scored.at_50(), scored.at_50_to_95()) == pytest.approx((100, 50))


def test_nothing_to_score():
    assert AveragePrecision([], []).at_50() is None


def test_the_interval_resamples_images():
    perfect = found((SMALL, 0, 0.9), (LARGE, 0, 0.8))
    scored = AveragePrecision([TRUTH] * 20, [perfect, found()] * 10)
    assert scored.interval(300) == pytest.approx((30, 70), abs=6)
    assert scored.at_50() == pytest.approx(100 * 51 / 101)


def test_counts():
    counted = count([TRUTH], [found((SMALL, 0, 0.9), (SMALL, 0, 0.8), (OTHER, 1, 0.7), (NOWHERE, 1, 0.6))], 2)
    assert counted.confusion.tolist() == [[1, 0, 1], [0, 0, 0], [1, 2, 0]]
    assert (counted.precision, counted.recall, counted.false_alarms) == (25, 50, 1)


@pytest.mark.parametrize(
    ("signs", "brightness", "contrast", "hard"),
    [(3, 120, 50, False), (4, 120, 50, True), (1, 40, 50, True), (1, 120, 9, True)],
)
def test_hard_images(signs, brightness, contrast, hard):
    assert HardLimits().is_hard(Sample("", None, np.zeros(signs), None, brightness, contrast)) == hard


def test_the_dataset_papers_detections_get_their_known_score(tt100k):
    dataset = read_dataset(tt100k)
    index = {label: number for number, label in enumerate(dataset.labels)}
    images = json.loads((tt100k / "zhu2016_detections.json").read_text())["imgs"]
    samples, outputs = [], []
    for scene in choose_split(dataset, "test", ())[1]:
        samples.append(Sample("", scene.boxes, np.array([index.get(x, UNKNOWN) for x in scene.labels]), None))
        rows = [
            (
                [each["bbox"][key] for key in ("xmin", "ymin", "xmax", "ymax")],
                index[each["category"]],
                each["score"],
            )
            for each in images.get(scene.group, {}).get("objects", [])
            if each["category"] in index
        ]
        outputs.append(found(*rows, classes=45))
    assert AveragePrecision(samples, outputs).at_50() == pytest.approx(87.9, abs=0.05)
