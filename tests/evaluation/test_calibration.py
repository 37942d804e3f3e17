from dataclasses import replace

import numpy as np
import pytest

from signfuse import Detections
from signfuse.bundles.bundle import read_bundle
from signfuse.core.boxes import as_boxes
from signfuse.evaluation.calibration import calibrate, with_best_threshold
from signfuse.evaluation.samples import Sample

SIGN, NOTHING = [0, 0, 20, 20], [50, 0, 70, 20]


def samples(on_the_sign, on_nothing):
    """Twenty images with one sign of class 0 and one false box, each with both stages' scores."""
    first, second = np.zeros((2, 2, 45))
    (first[0, 0], second[0, 0]), (first[1, 0], second[1, 0]) = on_the_sign, on_nothing
    found = Detections(as_boxes([SIGN, NOTHING]), first, first, second)
    return [Sample(str(index), as_boxes(SIGN), np.array([0]), found) for index in range(20)]


def fitted(pipeline, observed):
    return calibrate(read_bundle(None), pipeline, observed, holdout=0.3, seed=0, linear=False)


@pytest.mark.parametrize(
    ("on_the_sign", "on_nothing", "detector_weight"),
    [((0.9, 0.9), (0.1, 0.1), 0.4), ((0.5, 0.1), (0.2, 0.95), 0.8), ((0.1, 0.5), (0.95, 0.2), 0.2)],
)
def test_lambda_moves_to_the_stage_that_is_right(on_the_sign, on_nothing, detector_weight, pipeline):
    result = fitted(pipeline, samples(on_the_sign, on_nothing))
    assert result.bundle.weights.detector_weight == detector_weight
    assert list(result.bundle.weights.linear) == [pipeline.classes[0].label]
    assert [row["map50"] for row in result.rows[1:]] == [100, 100]


def test_held_out_images_choose_nothing(pipeline):
    observed = samples((0.9, 0.9), (0.1, 0.1))
    clean = fitted(pipeline, observed)
    misleading = samples((0.5, 0.1), (0.2, 0.95))[0]
    without_effect = [
        index
        for index, sample in enumerate(observed)
        for changed in [[*observed[:index], replace(misleading, group=sample.group), *observed[index + 1 :]]]
        if fitted(pipeline, changed).bundle == clean.bundle
    ]
    assert (clean.bundle.manifest.threshold, len(without_effect), clean.held_out_images) == (
        pytest.approx(0.5, abs=0.06),
        6,
        6,
    )


def test_pasted_signs_do_not_dilute_false_alarms(pipeline):
    """Under 0.6, every real image has a false alarm; over it, a fifth of the pasted signs are missed."""
    real = samples((0.9, 0.9), (0.6, 0.6))
    staged = samples((0.9, 0.9), (0, 0)) * 8 + samples((0.55, 0.55), (0, 0)) * 2
    assert with_best_threshold(pipeline, real + staged).threshold < 0.55
    assert 0.6 < with_best_threshold(pipeline, real, staged).threshold < 0.9


def test_pasted_signs_count_for_recall(pipeline):
    real, staged = samples((0.9, 0.9), (0.1, 0.1)), samples((0.3, 0.3), (0, 0))
    assert with_best_threshold(pipeline, real).threshold > 0.3
    assert 0.1 < with_best_threshold(pipeline, real, staged).threshold <= 0.3


def test_pasted_signs_serve_alone_where_the_real_images_have_none(pipeline):
    real = [
        replace(each, boxes=as_boxes([]), class_ids=np.array([], int)) for each in samples((0, 0), (0.6, 0.6))
    ]
    assert 0.6 < with_best_threshold(pipeline, real, samples((0.9, 0.9), (0, 0))).threshold < 0.9
