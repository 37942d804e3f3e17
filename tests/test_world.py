"""The bundled world model, on the scenes that our code draws."""

import json
import pickle
import platform

import numpy as np
import pytest
from PIL import Image, ImageDraw

from signfuse import Pipeline, SignfuseError, catalogue
from signfuse.bundles.bundle import locate, read_bundle
from signfuse.core.detections import Detections
from signfuse.pipeline import configured, decide, for_country
from tests.support import (
    CROSSING,
    EXAMPLES,
    EXPECTED_OF_WORLD,
    JUNCTION,
    ROOT,
    assert_one_line,
    assert_same_signs,
    place,
)

LIMIT, STOP = "regulatory--maximum-speed-limit-50", "regulatory--stop"
STOP_BOX = next(sign["box"] for sign in EXPECTED_OF_WORLD["junction.jpg"] if sign["label"] == STOP)


@pytest.fixture(scope="module")
def germany(world):
    return for_country(world, "DE")


def signs(pipeline, image, **options):
    return pipeline.detect(image, **options).to_dict()["signs"]


def named(pipeline, image, **options):
    return [sign for sign in signs(pipeline, image, **options) if sign["label"] != "other-sign"]


@pytest.mark.parametrize("country", [None, "DE", "FR", "KE"])
@pytest.mark.parametrize("name", EXPECTED_OF_WORLD)
def test_examples(name, country, world):
    assert_same_signs(signs(for_country(world, country), EXAMPLES / "world" / name), EXPECTED_OF_WORLD[name])


@pytest.mark.parametrize(
    ("country", "facts"),
    [
        (None, {"name": "Speed limit 50", "osm": {"traffic_sign": "maxspeed"}}),
        (
            "de",
            {
                "name": "Speed limit 50 km/h",
                "unit": "km/h",
                "code": "DE:274-50",
                "osm": {"traffic_sign": "DE:274-50", "maxspeed": "50"},
            },
        ),
        (
            "GB",
            {
                "name": "Speed limit 50 mph",
                "unit": "mph",
                "code": "GB:670[50]",
                "osm": {"traffic_sign": "GB:670[50]", "maxspeed": "50 mph"},
            },
        ),
    ],
)
def test_a_record_has_only_what_is_known(country, facts, world):
    (limit,) = [sign for sign in signs(for_country(world, country), CROSSING) if sign["label"] == LIMIT]
    for key in ("box", "score", "detector_score", "classifier_score"):
        del limit[key]
    assert limit == {"label": LIMIT, "value": 50, **facts}


def test_a_country_alone_means_the_world_model():
    assert_same_signs(signs(Pipeline.load(country="AT"), JUNCTION), EXPECTED_OF_WORLD["junction.jpg"])


@pytest.mark.parametrize(
    ("model", "country", "words"), [("tt100k", "DE", "countries"), ("world", "XY", "ISO")]
)
def test_a_country_that_cannot_be_used(model, country, words, cli):
    with pytest.raises(SignfuseError, match=words):
        Pipeline.load(model, country=country)
    assert_one_line(cli("detect", JUNCTION, "--model", model, "--country", country), words)


def test_a_sign_that_cannot_be_read_is_kept_with_guesses(germany):
    image = Image.open(CROSSING)
    x1, y1, x2, y2 = next(sign["box"] for sign in EXPECTED_OF_WORLD["crossing.jpg"] if sign["label"] == LIMIT)
    pen = ImageDraw.Draw(image)
    pen.rectangle((x1 + 20, y1 + 24, x2 - 20, y2 - 24), "white")
    pen.text(((x1 + x2) / 2, (y1 + y2) / 2), "&", "black", anchor="mm", font_size=46, stroke_width=1)
    (sign,) = [
        each for each in signs(germany, image) if abs(each["box"][1] - y1) < 20 and each["box"][0] > x1 - 20
    ]
    scores = [guess["score"] for guess in sign["guesses"]]
    assert sign["label"] == "other-sign" and not {"value", "unit", "code", "osm"} & set(sign)
    assert scores and scores == sorted(scores, reverse=True)


@pytest.mark.parametrize("fusion", ["weighted", "linear", "cascade", "detector", "classifier"])
def test_each_fusion_method(fusion, germany):
    assert_same_signs(named(germany, JUNCTION, fusion=fusion), EXPECTED_OF_WORLD["junction.jpg"])


def test_a_stage_one_with_other_classes_says_that_a_sign_is_there():
    pipeline = Pipeline.load("world", country="DE", detector=ROOT / "models/yolo11n-mscbam")
    assert LIMIT in [sign["label"] for sign in signs(pipeline, CROSSING)]


def test_arm_and_onnx_runtime_get_the_float_graph(monkeypatch):
    monkeypatch.setattr(platform, "machine", lambda: "aarch64")
    bundle = read_bundle("world")
    pipeline = Pipeline.load("world", backend="onnxruntime")
    assert b"QuantizeLinear" in bundle.detector and b"QuantizeLinear" not in bundle.float_detector
    assert bundle.float_detector in pickle.dumps(pipeline.detector)
    assert_same_signs(signs(pipeline, JUNCTION), EXPECTED_OF_WORLD["junction.jpg"])


@pytest.mark.parametrize(
    ("margin", "size"), [(8, (900, 900)), (8, (64, 64)), (100, (300, 400)), (90, (6000, 8000))], ids=str
)
def test_close_ups_and_photos_of_any_size(margin, size, germany):
    x1, y1, x2, y2 = STOP_BOX
    photo = Image.open(JUNCTION).crop((x1 - margin, y1 - margin, x2 + margin, y2 + margin)).resize(size)
    assert [sign["label"] for sign in signs(germany, photo)] == [STOP]


@pytest.mark.parametrize("beyond", [-200, 0.2, 0.5, 0.8])
def test_a_sign_at_a_panoramas_seam_is_found_once(beyond, germany):
    panorama = Image.new("RGB", (2048, 1024), (150, 185, 225))
    panorama.paste(Image.open(JUNCTION).crop(STOP_BOX).resize((60, 60)), (0, 400))
    shift = round(-60 * (1 - beyond)) if beyond > 0 else beyond
    (sign,) = signs(germany, np.roll(np.asarray(panorama), shift, axis=1))
    assert sign["label"] == STOP
    assert sign["box"] == pytest.approx([2048 + shift, 400, 2108 + shift, 460], abs=6)


def test_a_sign_across_the_seam_in_labels_and_crops(cli, tmp_path):
    panorama = Image.new("RGB", (2048, 1024), (150, 185, 225))
    panorama.paste(Image.open(JUNCTION).crop(STOP_BOX).resize((60, 60)), (0, 400))
    Image.fromarray(np.roll(np.asarray(panorama), -20, axis=1)).save(photo := tmp_path / "round.png")
    cli(
        "detect",
        photo,
        "--country",
        "DE",
        "--format",
        "yolo",
        "-o",
        tmp_path / "yolo",
        "--crops",
        tmp_path / "crops",
    )
    _, x, _, width, _ = map(float, (tmp_path / "yolo/labels/round.txt").read_text().split())
    assert (2048 * x, 2048 * width) == pytest.approx((20, 40), abs=5)
    assert Image.open(tmp_path / "crops" / STOP / "round_0.jpg").size == pytest.approx((60, 60), abs=8)


def test_signs_on_a_backing_board_stay(germany):
    scene, image = Image.open(CROSSING), Image.new("RGB", (640, 480), (90, 120, 80))
    ImageDraw.Draw(image).rectangle((250, 100, 370, 330), (205, 230, 40))
    box = next(sign["box"] for sign in EXPECTED_OF_WORLD["crossing.jpg"] if sign["label"] == LIMIT)
    mask = Image.new("L", (96, 96))
    ImageDraw.Draw(mask).ellipse((0, 0, 95, 95), 255)
    for top in (112, 220):
        image.paste(scene.crop(box).resize(mask.size), (262, top), mask)
    assert [sign["label"] for sign in signs(germany, image)] == [LIMIT, LIMIT]


def test_info_lists_what_is_known_in_a_country(cli):
    def known(country):
        return {
            each["label"]: each
            for each in json.loads(cli("info", "--country", country, "--json").stdout)["classes"]
        }

    germany, states = known("DE"), known("US")
    assert germany[LIMIT]["code"] == "DE:274-50" and states[LIMIT]["unit"] == "mph"
    assert "regulatory--no-turn-on-red" in states.keys() - germany.keys()
    assert "DE:206" in cli("info", "--country", "DE").stdout


def test_it_has_every_meaning_and_is_small(world):
    assert {each.label for each in world.classes} == {*catalogue.meanings(), "other-sign"}
    assert sum(path.stat().st_size for path in locate("world").iterdir()) < 15e6


def test_the_released_world_model_is_unchanged():
    """Stored runs hold this checksum."""
    assert (
        read_bundle("world-1").identity == "09d743a10949ee3e6fa764b9414e81fff91ab645300be458bc85a40134e0e208"
    )


def test_evaluate_and_fit_fusion(cli, tmp_path):
    data, labels = (
        tmp_path / "data",
        sorted({s["label"] for each in EXPECTED_OF_WORLD.values() for s in each}),
    )
    for name, expected in EXPECTED_OF_WORLD.items():
        width, height = Image.open(place(EXAMPLES / "world" / name, data / name)).size
        lines = [
            f"{labels.index(sign['label'])} {(x1 + x2) / 2 / width} {(y1 + y2) / 2 / height} "
            f"{(x2 - x1) / width} {(y2 - y1) / height}\n"
            for sign in expected
            for x1, y1, x2, y2 in [sign["box"]]
            if sign["label"] != "regulatory--keep-right"
        ]
        (data / name).with_suffix(".txt").write_text("".join(lines))
    renamed = {STOP: "other-sign", LIMIT: "regulatory--maximum-speed-limit-60"}
    (data / "classes.txt").write_text("\n".join(renamed.get(label, label) for label in labels))

    def naming(*flags):
        return json.loads(
            cli("evaluate", data, "--country", "DE", "--json", "--bootstrap", 0, *flags).stdout
        )["naming"]

    assert naming() == {
        "min_width": 20,
        "signs": 6,
        "found": 100,
        "named_rightly": pytest.approx(500 / 6),
        "misnamed": pytest.approx(100 / 6),
        "misnamed_signs": 1,
        "unmatched_per_image": 0.5,
        "unmatched_named_per_image": 0.5,
    }
    (tmp_path / "alike.csv").write_text(f"label,counts_as\n{LIMIT},{renamed[LIMIT]}\n")
    wide = naming("--alike", tmp_path / "alike.csv", "--min-width", 60)
    assert (wide["signs"], wide["named_rightly"]) == (2, 100)
    assert cli("fit-fusion", data, "--model", "world", "-o", tmp_path / "fitted").returncode == 0
    assert STOP in [
        sign["label"]
        for sign in signs(Pipeline.load(tmp_path / "fitted", country="DE", threshold=0.5), JUNCTION)
    ]


@pytest.mark.parametrize(("threshold", "kept"), [(0, 4), (0.3, 3), (0.53, 2), (0.72, 2), (0.8, 1)])
def test_an_unnamed_box_must_score_over_the_threshold_by_a_margin(world, threshold, kept):
    scores = np.zeros((4, len(world.classes)), np.float32)
    scores[:, -1] = 0.9, 0.75, 0.6, 0.4
    boxes = np.array([(x, 0, x + 40, 40) for x in range(0, 400, 100)], np.float32)
    found = Detections(boxes, scores, scores, scores)
    assert len(decide(configured(world, threshold, None), found)) == kept
