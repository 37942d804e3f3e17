from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest
from PIL import Image

import signfuse
from signfuse import Detections, Pipeline, SignClass, SignfuseError
from tests.support import EXAMPLES, EXPECTED, STREET, assert_same_signs


@pytest.mark.parametrize("name", EXPECTED)
def test_examples(name, pipeline):
    assert_same_signs(pipeline.detect(EXAMPLES / name).to_dict()["signs"], EXPECTED[name])


def test_every_kind_of_input(pipeline):
    result, image = pipeline.detect(str(STREET)), Image.open(STREET).convert("RGB")
    assert (result.image, result.width, result.height) == (str(STREET), 1280, 960)
    assert list(result.to_dict()["signs"][0]) == [
        "box",
        "label",
        "name",
        "score",
        "detector_score",
        "classifier_score",
    ]
    for source in (
        STREET.read_bytes(),
        image,
        np.asarray(image),
        np.asfortranarray(image),
        image.convert("RGBA"),
    ):
        assert_same_signs(pipeline.detect(source).to_dict()["signs"], result.to_dict()["signs"], overlap=0.95)


@pytest.mark.parametrize("shape", [(1, 1), (1, 5000), (3000, 2), (33, 31)])
def test_odd_shapes(shape, pipeline):
    assert pipeline.detect(np.zeros((*shape, 3), np.uint8)).signs == []


def test_a_panorama_has_each_sign_once(pipeline):
    sign = Image.open(STREET).crop((1006, 246, 1098, 338)).resize((46, 46))
    panorama, expected = Image.new("RGB", (9000, 500), (150, 185, 225)), []
    for index, x in enumerate(range(40, 8900, 110)):
        y = 40 + index % 4 * 110
        panorama.paste(sign, (x, y))
        expected.append({"label": "pl40", "box": [x + 2, y + 2, x + 44, y + 44]})
    assert_same_signs(pipeline.detect(panorama).to_dict()["signs"], expected)


def test_stages_can_be_replaced_and_crops_come_from_the_original_in_one_batch():
    calls = []

    class Detector:
        def detect(self, pixels):
            boxes = np.array([[0, 0, 40, 20], [1, 1, 19, 19], [50, 50, 60, 60]], np.float32)
            return Detections(boxes, np.array([[0.9, 0], [0.6, 0.5], [0.2, 0]]))

    class Classifier:
        def classify(self, pixels, boxes):
            calls.append((pixels.shape, len(boxes)))
            return np.array([[0.5, 0], [0, 1.0], [0.1, 0]])

    classes = [SignClass(label="a", name="A"), SignClass(label="b", name="B")]
    custom = Pipeline(classes=classes, detector=Detector(), classifier=Classifier())
    assert custom.detect(STREET).signs == [signfuse.Sign((1, 1, 19, 19), "b", "B", 0.8, 0.5, 1.0)]
    assert calls == [((960, 1280, 3), 3)]
    assert len(replace(custom, threshold=0.1).detect(STREET).signs) == 2
    assert replace(custom, naming=None).detect(STREET) == custom.detect(STREET)


def test_choices_for_one_call(pipeline):
    for name in ("detector", "classifier"):
        best = pipeline.detect(STREET, fusion=name, threshold=0.1).signs[0]
        assert best.score == getattr(best, f"{name}_score")
    assert pipeline.detect(STREET, threshold=1).signs == []
    for bad in ({"threshold": 50}, {"threshold": float("nan")}, {"fusion": "best"}):
        with pytest.raises(SignfuseError):
            pipeline.detect(STREET, **bad)


def test_threads_may_share_a_pipeline(pipeline):
    paths = [EXAMPLES / name for name in EXPECTED] * 3
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(pipeline.detect, paths)) == [pipeline.detect(path) for path in paths]


def test_the_public_names_stay():
    promised = {"Detections", "ImageError", "Limits", "ModelError", "Pipeline", "Result", "Sign", "SignClass"}
    assert promised | {"SignfuseError", "map_signs"} <= set(signfuse.__all__)
    assert all(getattr(signfuse, name) for name in signfuse.__all__)
