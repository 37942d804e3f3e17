"""`--corrections`, and the pictures of a page and a GeoPackage, from end to end."""

import io
import json
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path
from xml.etree import ElementTree

import cv2
import numpy as np
import pyogrio
import pytest
from PIL import Image

from signfuse import map_signs, read_inventory
from signfuse.images.limits import DEFAULT_LIMITS
from signfuse.inventory.signs import Inventory, MappedSign, Sighting
from signfuse.survey import crops
from signfuse.survey.sightings import SightingsFile
from tests.support import FIXTURES, records

LIMIT_30 = "regulatory--maximum-speed-limit-30"


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(FIXTURES / "v1/survey", tmp_path / "here"))


def correct(sign, *decisions):
    lines = [json.dumps({"version": 1, **sign.best_view.to_dict(), **each}) + "\n" for each in decisions]
    Path("c.jsonl").write_text("".join(lines))


def test_a_renaming_outlasts_another_fov_and_has_the_journals_country(cli):
    lines = [line | {"country": "GB"} for line in records(Path("sightings.jsonl").read_text())]
    Path("a.csv.journal.jsonl").write_text("\n".join(map(json.dumps, lines)))
    (sign,) = map_signs("a.csv.journal.jsonl", output="a.csv").signs
    correct(sign, {"action": "rename", "label": LIMIT_30}, {"action": "condition", "condition": "hidden"})

    surveyed = cli("survey", "a.csv.journal.jsonl", "--fov", 100, "--corrections", "c.jsonl", "-o", "-")
    converted = cli("convert", "a.csv", "--corrections", "c.jsonl", "--kind", "*limit-30", "-o", "-")
    for result in (surveyed, converted):
        (record,) = records(result.stdout)
        assert (result.returncode, record["osm"]["maxspeed"], record["condition"]) == (0, "30 mph", "hidden")
    assert records(surveyed.stdout)[0]["latitude"] != sign.latitude
    assert read_inventory("a.csv", corrections="c.jsonl").signs[0].unit == "mph"
    for format in ("table", "geojson", "csv", "osm"):
        assert "30 mph" in cli("convert", "a.csv", "--corrections", "c.jsonl", "--format", format).stdout


def test_what_cannot_be_applied_is_told_and_the_file_is_never_changed(cli):
    (sign,) = map_signs("sightings.jsonl", output="a.jsonl").signs
    correct(sign, {"action": "reject", "image": "elsewhere.mp4"})
    before = Path("c.jsonl").read_bytes()
    for command in (("survey", "sightings.jsonl"), ("convert", "a.jsonl")):
        result = cli(*command, "--corrections", "c.jsonl", "-o", "-")
        assert result.returncode == 0 and len(records(result.stdout)) == 1
        assert "c.jsonl, line 1" in result.stderr and "finds no sign" in result.stderr
        assert cli(*command, "--corrections", "c.jsonl", "-o", "c.jsonl", "--overwrite").returncode == 2
        for wrong in ("absent.jsonl", "a.jsonl"):
            assert cli(*command, "--corrections", wrong).returncode == 2
    assert Path("c.jsonl").read_bytes() == before
    Path("c.jsonl").write_bytes(before + b"oops\n")
    assert cli("convert", "a.jsonl", "--corrections", "c.jsonl").returncode == 1
    assert "line 2" in map_signs("sightings.jsonl", corrections="c.jsonl").failures[0].message


def pictures_in(path):
    with closing(sqlite3.connect(path)) as connection:
        return connection.execute("SELECT crop_jpeg, scene_jpeg FROM signs").fetchall()


def test_a_geopackage_carries_its_pictures_on_unless_told_not_to(cli):
    model = ("--model", FIXTURES / "v1/model")
    assert cli("survey", "footage", *model, "-o", "a.gpkg").returncode == 0
    pictures = pictures_in("a.gpkg")
    assert pictures and all(max(Image.open(io.BytesIO(scene)).size) == 512 for _, scene in pictures)
    assert [name for name, _ in pyogrio.list_layers("a.gpkg")] == ["signs", "track", "layer_styles"]
    with closing(sqlite3.connect("a.gpkg")) as connection:
        (style,) = connection.execute("SELECT styleQML FROM layer_styles WHERE useAsDefault").fetchone()
    assert "crop_jpeg" in ElementTree.tostring(
        ElementTree.fromstring(style).find(".//*[@class='RasterMarker']"), "unicode"
    )

    Path("a.gpkg.journal.jsonl").unlink()
    cli("convert", "a.gpkg", "-o", "b.gpkg")
    assert pictures_in("b.gpkg") == pictures and not read_inventory("b.gpkg").signs[0].extra
    assert '"/9j/' in cli("convert", "a.gpkg", "--format", "html").stdout

    cli("convert", "a.gpkg", "-o", "none.gpkg", "--no-pictures")
    cli("survey", "footage", *model, "-o", "none.html", "--no-pictures")
    for name in ("none.gpkg", "none.html", "none.html.journal.jsonl"):
        assert b"JFIF" not in (data := Path(name).read_bytes()) and b'"/9j/' not in data


def test_a_box_far_wider_than_its_frame_is_cut_to_it():
    pixels, box = np.zeros((40, 40, 3), np.uint8), (10, 0, 900_000, 40)
    sign = {"box": box, "crop": crops.as_text(pixels, (10, 0, 40, 40))}
    line = {"image": "a.jpg", "width": 40, "height": 40, "signs": [sign]}
    Path("s.jsonl").write_text(json.dumps(line | {"backdrop": crops.backdrop_as_text(pixels)}))
    mapped = MappedSign(id=1, label="a", name="a", score=1, sightings=(Sighting("a.jpg", box),))
    evidence = crops.read_evidence(Inventory((mapped,)), [SightingsFile(Path("s.jsonl"))], DEFAULT_LIMITS)
    assert Image.open(io.BytesIO(evidence.scene(mapped))).size == (512, 512)


@pytest.mark.parametrize("box", [(1500, 200, 1700, 400), (0, 0, 200, 200)])
def test_in_the_wider_picture_only_the_sign_is_sharp(box):
    """Stripes as wide as the strokes of a number plate that fills a fifth of the frame."""
    stripes = np.broadcast_to(
        (np.arange(1920) // 16 % 2 * 255).astype(np.uint8)[:, None], (1080, 1920, 3)
    ).copy()
    stripes[700:] = (0, 160, 0)
    sign = {"box": box, "crop": crops.as_text(stripes, box)}
    line = {"image": "a.jpg", "width": 1920, "height": 1080, "signs": [sign]}
    Path("s.jsonl").write_text(json.dumps(line | {"backdrop": crops.backdrop_as_text(stripes)}))
    mapped = MappedSign(id=1, label="a", name="a", score=1, sightings=(Sighting("a.jpg", box),))
    evidence = crops.read_evidence(Inventory((mapped,)), [SightingsFile(Path("s.jsonl"))], DEFAULT_LIMITS)
    scene = cv2.imdecode(np.frombuffer(evidence.scene(mapped), np.uint8), cv2.IMREAD_COLOR)
    x1, y1, x2, y2 = (round(corner * 512 / 1920) for corner in box)
    assert scene[y1 + 4 : y2 - 4, x1 + 4 : x2 - 4].std() > 80
    assert scene[120:170, 20:-20].std() < 10 and scene[y1:y2, x2 + 8 : x2 + 30].std() < 10
    assert np.abs(scene[220:].mean((0, 1)) - (0, 160, 0)).max() < 10
