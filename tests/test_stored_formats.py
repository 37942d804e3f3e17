"""What users stored in each format version must open, whole, in this one."""

import gzip
import json
import shutil
from pathlib import Path

import pytest

from signfuse import Pipeline, Sign, compare, map_signs, read_inventory
from signfuse.bundles.bundle import read_bundle, write_bundle
from tests.support import FIXTURES, records


@pytest.fixture(autouse=True)
def stored(tmp_path, monkeypatch):
    folder = shutil.copytree(FIXTURES / "v1", tmp_path / "v1")
    for path in folder.glob("batch/*.run.json"):
        path.write_text(path.read_text().replace("@FOLDER@", str(folder.resolve())))
    monkeypatch.chdir(folder)
    return folder


def test_a_model_folder_and_its_fusion_weights():
    pipeline, box = Pipeline.load("model", precision="fp32"), (12, 8, 36, 24)
    assert pipeline.detect("photos/a.png").signs == [Sign(box, "red", "Red", 0.25 * 0.5 + 0.5, 0.5, 1)]
    assert pipeline.detect("photos/b.png").signs == [Sign(box, "blue", "Blue", 0.5 * 0.25 + 0.5, 0.25, 1)]
    assert pipeline.detect("photos/a.png", fusion="weighted").signs[0].score == 0.75


def test_batch_runs_resume(cli, stored):
    for name in ("out.jsonl", "out.csv"):
        result = cli("detect", "photos", "--model", "model", "-o", f"batch/{name}", "--resume")
        assert "3 image(s) (1 from before)" in result.stderr
    labels = [record["signs"][0]["label"] for record in records((stored / "batch/out.jsonl").read_text())]
    rows = (stored / "batch/out.csv").read_text("utf-8-sig").splitlines()
    assert labels == [row.split(",")[3] for row in rows[1:]] == ["red", "blue", "red"]


def test_checkpoints_resume_and_export(cli, stored):
    (stored / "run/work").mkdir(parents=True)
    for path in stored.glob("checkpoints/*.gz"):
        (stored / "run/work" / path.stem).write_bytes(gzip.decompress(path.read_bytes()))
    flags = "--steps", 3, "--workers", 0, "--set", "detector.batch=2", "--set", "classifier.batch=2"
    result = cli("train", "photos", "-o", "run", *flags)
    assert result.stderr.count("resuming at step 2") == 2, result.stderr
    assert [each.label for each in Pipeline.load("run").classes] == ["red", "blue"]


@pytest.mark.parametrize("version", ["v2", "v3"])
def test_a_model_folder_with_prototypes(version):
    def sign(photo, country):
        return (
            Pipeline.load(FIXTURES / version / "model", country=country, precision="fp32")
            .detect(photo)
            .signs[0]
        )

    limit, taught = sign("photos/a.png", None), sign("photos/b.png", "AT")
    assert (limit.name, limit.value, limit.unit, limit.detector_score) == (
        "Speed limit 50 mph",
        50,
        "mph",
        0.5,
    )
    assert (taught.label, taught.name, taught.osm) == ("blue", "Blue", {"colour": "blue"})
    assert sign("photos/a.png", "US").code == "US:R2-1[50]"
    assert sign("photos/a.png", "DE").label == sign("photos/b.png", "US").label == "other-sign"


@pytest.mark.parametrize(
    "name", ["sightings.jsonl", "signs.jsonl", "signs.geojson", "signs.csv", "signs.gpkg"]
)
def test_words_and_plates(name):
    opened = (map_signs if name == "sightings.jsonl" else read_inventory)(FIXTURES / "reading-v1" / name)
    sign, plate = sorted(opened.signs, key=lambda each: not each.plates)
    assert (sign.label, sign.model, opened.failures) == ("regulatory--yield", "world-1", ())
    assert (plate.plate_of, plate.value, plate.unit, plate.conditions) == (
        sign.id,
        100,
        "m",
        {"distance": 100},
    )
    assert [(each.id, each.text) for each in sign.plates] == [(plate.id, "100 m")]


def test_sightings_keep_their_words_in_a_comparison():
    folder = FIXTURES / "reading-v1"
    signs = compare(folder / "sightings.jsonl", folder / "signs.gpkg").inventory.signs
    assert [(plate.text, plate.value) for sign in signs for plate in sign.plates] == [("100 m", 100)]


def test_a_model_with_nothing_new_is_still_written_as_version_1(tmp_path):
    write_bundle(read_bundle("model"), tmp_path / "again")
    for name in ("manifest.json", "fusion.json"):
        assert json.loads((tmp_path / "again" / name).read_text()) == json.loads(
            Path("model", name).read_text()
        )
