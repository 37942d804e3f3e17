"""Each format of the inventory, read back by a reader that is not ours."""

import csv
import json
import struct
from dataclasses import replace
from typing import get_args
from xml.etree import ElementTree

import osmium
import pyogrio
import pytest

from signfuse.core.errors import OutputError
from signfuse.inventory import Format
from signfuse.inventory.formats import BY_SUFFIX, choose_format, osm, write
from signfuse.inventory.formats.base import WriteOptions
from signfuse.inventory.signs import Inventory
from tests.inventory.inventories import AWKWARD, AWKWARD_INVENTORY, LIMIT, SAMPLE
from tests.support import FIXTURES, records

STORED = FIXTURES / "v1/inventory"


@pytest.fixture
def written(tmp_path):
    def call(inventory, suffix):
        write(inventory, path=tmp_path / f"signs{suffix}")
        return tmp_path / f"signs{suffix}"

    return call


def by_gdal(path):
    """Each feature's fields, with its point under `xy`."""
    meta, _, shapes, columns = pyogrio.raw.read(path)
    points = [shape and struct.unpack("<2d", shape[5:]) for shape in shapes]
    return [
        dict(zip(meta["fields"], values, strict=True), xy=xy)
        for xy, *values in zip(points, *columns, strict=True)
    ]


def by_osmium(path):
    return {node.id: (node.lat, node.lon, dict(node.tags)) for node in osmium.FileProcessor(path)}


def by_csv(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def by_json(path):
    return records(path.read_text())


READERS = {".jsonl": by_json, ".geojson": by_gdal, ".gpkg": by_gdal, ".csv": by_csv, ".osm": by_osmium}


@pytest.mark.parametrize("suffix", READERS)
def test_an_empty_inventory_is_a_valid_file(written, suffix):
    assert len(READERS[suffix](written(Inventory(), suffix))) == 0


def test_json_lines_are_one_record_for_each_sign(written):
    added = {"fov_source": "estimated", "version": 1}
    assert by_json(written(SAMPLE, ".jsonl")) == [sign.to_dict() | added for sign in SAMPLE.signs]


@pytest.mark.parametrize("suffix", [".geojson", ".gpkg"])
def test_gdal_reads_every_sign(written, suffix):
    path = written(SAMPLE, suffix)
    features = by_gdal(path)
    assert [each["xy"] for each in features] == [(-8.40007, 49.00031)] * 2 + [None, (-8.4, 49.0006)]
    assert [(each["id"], each["name"]) for each in features] == [(s.id, s.name) for s in SAMPLE.signs]
    first = features[0]
    assert (first["accuracy"], first["facing"], first["fov_source"]) == (1.4, 0, "estimated")
    assert json.loads(first["osm"]) == dict(LIMIT.osm)
    info = pyogrio.read_info(path, force_total_bounds=True)
    assert (info["crs"], info["geometry_type"]) == ("EPSG:4326", "Point")
    assert info["total_bounds"] == pytest.approx((-8.40007, 49.00031, -8.4, 49.0006), abs=1e-6)
    assert list(pyogrio.raw.read(path, bbox=(-8.41, 49.0005, -8.39, 49.1), columns=["id"])[3][0]) == [4]


def test_csv(written):
    path = written(SAMPLE, ".csv")
    first, _, unplaced, _ = by_csv(path)
    assert path.read_bytes().startswith(b"\xef\xbb\xbfid,")
    picked = [first[key] for key in ("longitude", "facing", "sightings", "second", "x2", "fov_source")]
    assert picked == ["-8.40007", "0", "2", "62.5", "1060.5", "estimated"]
    assert (unplaced["latitude"], unplaced["image"]) == ("", "straße/1.jpg")


def test_osm(written, monkeypatch):
    warnings = []
    monkeypatch.setattr(osm.log, "warning", lambda text, *values: warnings.append(text % values))
    path = written(SAMPLE, ".osm")
    source = {"survey:date": "2025-06-14", "source:image": "drive.mp4 at 62.5 s"}
    limit = {"traffic_sign": "DE:274-50", "maxspeed": "50", "note": "Speed limit 50 km/h", "direction": "0"}
    priority = {"traffic_sign": "DE:306", "note": "Priority road", "direction": "181"}
    assert by_osmium(path) == {
        -1: (49.00031, -8.40007, limit | source),
        -2: (49.00031, -8.40007, priority | source),
        -4: (49.0006, -8.4, {"traffic_sign": "yes", "note": "限速 40", "source:image": "straße/1.jpg"}),
    }
    root = ElementTree.parse(path).getroot()
    assert root.get("upload") == "never"
    assert "70 degrees, estimated" in root.findtext("note")
    assert len(warnings) == 1 and "leaves out 1 sign" in warnings[0]


@pytest.mark.parametrize("given", ["40", "40 mph"])
def test_a_limit_in_miles_carries_its_unit(written, given):
    sign = replace(LIMIT, value=40, unit="mph", code="US:R2-1", osm=(("maxspeed", given),), facing=None)
    tags = by_osmium(written(Inventory((sign,)), ".osm"))[-1][2]
    assert (tags["maxspeed"], tags["traffic_sign"]) == ("40 mph", "US:R2-1")


def test_the_table(capsys):
    write(Inventory())
    assert capsys.readouterr().out == "No signs.\n"
    write(SAMPLE)
    heading, first, _, unplaced, wide, _, note = capsys.readouterr().out.splitlines()
    assert first.split()[-9:] == "49.000310 -8.400070 1.4 m 0 2 drive.mp4 at 1:02.5".split()  # noqa: SIM905
    assert unplaced[heading.index("latitude")] == "-"
    assert wide.index("0.80") == heading.index("score") - 2  # two characters of double width
    assert note == "Field of view: 70 degrees, estimated from the drive."


@pytest.mark.parametrize("suffix", [".jsonl", ".geojson", ".gpkg"])
def test_awkward_text_comes_back_as_it_was(written, suffix):
    (sign,) = READERS[suffix](written(AWKWARD_INVENTORY, suffix))
    assert sign["name"] == sign["label"] == AWKWARD
    assert sign["fov_source"] == "assumed, file"
    assert "xe9.jpg" in str(sign)


def test_awkward_text_does_nothing_in_a_spreadsheet_in_xml_or_in_a_terminal(written):
    (row,) = by_csv(written(AWKWARD_INVENTORY, ".csv"))
    assert row["name"].startswith("'=1+1;'@A1 </script>")
    tags = by_osmium(written(AWKWARD_INVENTORY, ".osm"))[-1][2]
    assert tags["traffic_sign"].startswith(AWKWARD.partition("\r")[0]) and "é" * 255 in tags.values()
    table = written(AWKWARD_INVENTORY, ".txt").read_text(encoding="utf-8")
    assert len(table.splitlines()) == 5 and "\x1b" not in table and "[b]" in table
    assert "Field of view of rear: 90 degrees, assumed" in table


@pytest.mark.parametrize("format", sorted(set(get_args(Format)) - {"gpkg"}))
def test_standard_output_gets_what_a_file_would(format, tmp_path, capsys):
    write(SAMPLE, format, tmp_path / "signs")
    write(SAMPLE, format)
    assert capsys.readouterr().out == (tmp_path / "signs").read_bytes().decode("utf-8-sig")


def test_choosing_a_format(tmp_path):
    assert set(BY_SUFFIX.values()) == set(get_args(Format))
    assert [choose_format(None, tmp_path / name) for name in ("a.GPKG", "a.out")] == ["gpkg", "jsonl"]
    for format, path, words in (
        ("gpkg", None, "--output"),
        ("shp", None, "shp"),
        (None, tmp_path, "regular"),
    ):
        with pytest.raises(OutputError, match=words):
            write(SAMPLE, format, path)


def test_a_geopackage_keeps_the_name_it_is_given_and_replaces_an_old_one(tmp_path):
    for inventory in (Inventory(), SAMPLE):
        write(inventory, "gpkg", tmp_path / "new/signs.db")
    (path,) = (tmp_path / "new").iterdir()
    assert path.name == "signs.db"
    assert len(by_gdal(path.rename(path.with_suffix(".gpkg")))) == 4


def test_a_failure_leaves_the_old_file(written):
    def crops(sign):
        raise KeyboardInterrupt

    path = written(SAMPLE, ".html")
    before = path.read_bytes()
    with pytest.raises(KeyboardInterrupt):
        write(SAMPLE, "html", path, options=WriteOptions(crops=crops))
    assert (list(path.parent.iterdir()), path.read_bytes()) == ([path], before)


def holds(new, old):
    """Keys may be added within a version. None may go, or change."""
    if isinstance(old, dict):
        return all(key in new and holds(new[key], value) for key, value in old.items())
    if isinstance(old, list | tuple):
        return len(new) == len(old) and all(map(holds, new, old))
    return new == old


@pytest.mark.parametrize("suffix", [".jsonl", ".geojson", ".csv", ".osm"])
def test_version_1_is_still_what_is_written(written, suffix):
    read = (lambda path: json.loads(path.read_text())) if suffix == ".geojson" else READERS[suffix]
    stored = read(STORED / f"signs{suffix}")
    assert len(stored) >= 3 and holds(read(written(SAMPLE, suffix)), stored)
