"""Reading extracts as they come, and writing what needs attention."""

import gzip
import json
from datetime import UTC, datetime

import osmium
import pytest

from signfuse.inventory.roads import OsmError, as_josm, as_maproulette, compare_with_osm, extract, osm_format
from signfuse.inventory.signs import Inventory
from tests.inventory.roads.maps import NORTH, limit, place, sign


def outcome(path):
    (found,) = compare_with_osm(Inventory((limit(30),)), path).findings
    return found.status, abs(found.way or 0)


def as_pbf(path):
    with osmium.SimpleWriter(path.with_suffix(".pbf")) as writer:
        for each in osmium.FileProcessor(path):
            writer.add(each)
    return path.with_suffix(".pbf")


@pytest.fixture
def street(town):
    return town.way(7, NORTH, "maxspeed=50")


def test_the_format_is_told_by_the_content(street, tmp_path):
    (tmp_path / "town.osm.gz").write_bytes(gzip.compress(street.write().read_bytes()))
    (tmp_path / "export").write_bytes(b"\xef\xbb\xbf" + street.path.read_bytes())
    for path in (
        tmp_path / "town.osm.gz",
        tmp_path / "export",
        as_pbf(street.path).rename(tmp_path / "A.OSM"),
    ):
        assert outcome(path) == ("differs", 7)
    (tmp_path / "register.csv").write_text("id,osm\n")
    assert osm_format(tmp_path / "register.csv") is None


def test_overpass_writes_the_ways_first_and_the_nodes_in_any_order(street):
    root = street.xml()
    root[:] = reversed(root)
    assert outcome(street.write(root)) == ("differs", 7)


def test_overpass_may_put_the_positions_in_the_ways(street):
    root = street.xml()
    for node, reference in zip(root.findall("node"), root.iter("nd"), strict=True):
        reference.attrib |= {"lat": node.get("lat"), "lon": node.get("lon")}
        root.remove(node)
    assert outcome(street.write(root)) == ("differs", 7)


def test_an_editors_new_objects_are_read(street):
    root = street.xml()
    for element in root.iter():
        element.attrib |= {key: f"-{element.get(key)}" for key in ("id", "ref") if key in element.attrib}
    assert outcome(street.write(root)) == ("differs", 7)


def test_a_large_file_keeps_its_nodes_on_disk(street, monkeypatch):
    monkeypatch.setattr(extract, "_LARGE_FILE", 0)
    assert outcome(street.write()) == ("differs", 7)


@pytest.mark.parametrize("damage", ["cut xml", "cut pbf", "empty", "absent", "latitude", "id"])
def test_a_bad_file_is_named(street, damage):
    path = as_pbf(street.write()) if damage == "cut pbf" else street.write()
    whole = path.read_bytes()
    changed = {
        "empty": b"",
        "latitude": whole.replace(b'lat="', b'lat="x'),
        "id": whole.replace(b'id="', b'id="x'),
    }
    path.write_bytes(changed.get(damage, whole[:-30]))
    if damage == "absent":
        path.unlink()
    with pytest.raises(OsmError, match=path.name):
        outcome(path)


def test_an_extract_of_another_place_is_noticed(street):
    result = street.compare(limit(30, 9000))
    assert "no road near" in result.notes[0] and not result.tasks and not list(result.roads())
    assert street.compare().findings == ()


def test_only_the_roads_around_the_signs_are_kept(street):
    street.way(8, [(100, 0), (100, 50)], "highway=path name=Allee").way(9, [(5000, 0), (5000, 50)])
    street.way(10, [(-9000, 40), (9000, 40)]).way(11, [(20, 0), (20, 9), (30, 9), (20, 0)], "area=yes")
    roads = {road.way: road for road in street.compare(limit(30)).roads()}
    assert set(roads) == {7, 8, 10}
    assert (roads[8].highway, roads[8].name) == ("path", "Allee")
    assert roads[8].points[1] == pytest.approx(place(100, 50), abs=1e-6)


@pytest.fixture
def mixed(street):
    seen = datetime(2024, 5, 6, 7, tzinfo=UTC)
    return street.compare(
        limit(50, 5, -150),
        limit(30, 5, -100, id=2, first_seen=seen, last_seen=seen),
        limit(20, id=3),
        sign("complementary--trucks", id=4, name='<"Lkw" & \x01\ud800>'),
        sign("warning--children", 5, 100, id=5),
        sign("warning--roadworks", -5, 150, 0, id=6),
        limit(30, id=7, latitude=None, longitude=None),
    )


def test_josm_gets_only_what_needs_attention(mixed, tmp_path):
    (tmp_path / "tasks.osm").write_text(as_josm(mixed))
    nodes = {node.id: dict(node.tags) for node in osmium.FileProcessor(tmp_path / "tasks.osm")}
    assert set(nodes) == {-2, -3, -5} and 'upload="never"' in as_josm(mixed)
    assert (
        nodes[-2].items() >= {"maxspeed": "30", "signfuse:way": "7", "signfuse:found": "maxspeed=50"}.items()
    )
    assert '<"Lkw" &' in nodes[-3]["fixme"]
    assert not {"maxspeed", "traffic_sign", "signfuse:proposed"} & set(nodes[-3])


def test_maproulette_gets_flat_points_with_no_id_that_it_would_open(mixed):
    features = json.loads(as_maproulette(mixed).encode())["features"]
    assert [each["properties"]["sign"] for each in features] == [2, 3, 5]
    assert features[0]["geometry"] == {"type": "Point", "coordinates": list(place(5, -100))[::-1]}
    assert (
        features[0]["properties"].items()
        >= {"way": 7, "proposed": "maxspeed=30", "seen": "2024-05-06"}.items()
    )
    for each in features:
        assert not {"id", "@id", "osmid", "osm_id", "name"} & {*each, *each["properties"]}
        assert all(isinstance(value, str | int) for value in each["properties"].values())


@pytest.mark.parametrize(("name", "packed"), [("a.osm", bytes), ("a.osm.gz", gzip.compress)])
def test_josm_states_an_area_for_each_download(street, tmp_path, name, packed):
    street.bounds = (-100, -200, 100, -100)
    first, street.bounds = street.xml()[0], (-100, -50, 100, 50)
    (root := street.xml()).insert(0, first)
    (tmp_path / name).write_bytes(packed(street.write(root).read_bytes()))
    signs = tuple(sign("warning--children", 5, north, id=n) for n, north in enumerate((-150, 0, 150)))
    found = compare_with_osm(Inventory(signs), tmp_path / name).findings
    assert [each.status for each in found] == ["missing", "missing", "unsure"]


def test_two_signs_in_one_place_are_two_tasks(street):
    features = json.loads(as_maproulette(street.compare(limit(30), limit(30, facing=0, id=2))))["features"]
    assert len({each["properties"]["task"] for each in features}) == 2
