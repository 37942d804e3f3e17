"""The updated register."""

import json

import pyogrio.raw
import pytest

import signfuse
from signfuse import SignfuseError
from tests.comparing import streets
from tests.comparing.streets import DUE, FIFTY, STOP, THIRTY, YIELD, german_csv, statuses
from tests.comparing.test_registers import layer, rows, table


class TestUpdating:
    def test_a_table_keeps_its_title_encoding_and_spelling(self, drive, tmp_path):
        before = german_csv(tmp_path / "a.csv").read_text("cp1252").splitlines()
        signfuse.compare(drive, tmp_path / "a.csv", known_crs="25832", updated=tmp_path / "b.csv")
        after = (tmp_path / "b.csv").read_text("cp1252").splitlines()
        assert after[:3] == [*before[:2], f"{before[2]};sf_status;sf_reason"]
        for old, new in zip(before[3:], after[3:], strict=False):
            assert new.startswith(f"{old.replace('274-30', '274-50')};{DUE[old[:3]]};")
        assert len(after) == len(before) + 1 and after[-1].startswith(";205;4561") and "," in after[-1]

    @pytest.mark.parametrize("source", ["a.csv", "a.shp", "a.gpkg"])
    @pytest.mark.parametrize("name", ["b.csv", "b.shp", "b.zip", "b.gpkg", "b.geojson", "b.jsonl"])
    def test_it_leaves_nothing_to_do(self, drive, tmp_path, source, name):
        known = (german_csv if source == "a.csv" else layer)(tmp_path / source)
        signfuse.compare(drive, known, known_crs="25832", updated=tmp_path / name)
        again = statuses(drive, tmp_path / name, known_crs="25832" if name == "b.csv" else None)
        assert again == dict.fromkeys(["007", "008", "+3", "010"], "unchanged") | {"011": "not-passed"}
        if name not in ("b.csv", "b.jsonl"):
            _, _, points, columns = pyogrio.raw.read(tmp_path / name)
            assert len(points) == 6 and any("Große Straße" in list(map(str, each)) for each in columns)

    def test_a_geopackage_keeps_its_feature_numbers(self, drive, tmp_path):
        path = tmp_path / "a.geojson"
        features = json.loads(layer(path, 4326).read_text())["features"]
        for number, feature in enumerate(features, 1):
            feature["properties"]["fid"] = 10 * number
        path.write_text(json.dumps({"features": features}))
        signfuse.compare(drive, path, updated=tmp_path / "b.gpkg")
        assert list(pyogrio.raw.read(tmp_path / "b.gpkg", return_fids=True)[1]) == [10, 20, 30, 40, 50, 51]

    def test_an_inventory_keeps_its_ids_and_added_columns(self, drive, tmp_path):
        known = streets.listed(
            (THIRTY, 110), (YIELD, 160), (STOP, 900), (STOP, 60), extra=(("owner", "town"),)
        )
        signfuse.compare(drive, known, updated=tmp_path / "b.gpkg")
        signs = signfuse.read_inventory(tmp_path / "b.gpkg").signs
        assert {x.id: x.label for x in signs} == {1: FIFTY, 3: STOP, 4: STOP, 5: YIELD, 6: streets.PRIORITY}
        assert [x.id for x in signs if x.extra] == [1, 3, 4]


@pytest.mark.parametrize(
    ("known", "label", "value", "code", "due"),
    [
        ("206", "regulatory--height-limit", 3.8, "DE:265[3.8]", "265[3.8]"),
        ("206", "regulatory--height-limit", 3.8, "DE:265", "265[3.8]"),
        ("274-30;1001-30", THIRTY, 30, "DE:274-30", "274-30"),
        ("670,30", FIFTY, 50, "GB:670[50]", "670,50"),
    ],
)
def test_a_new_row_has_its_own_code_and_number_once(tmp_path, known, label, value, code, due):
    path = rows(tmp_path / "a.csv", f"id,code,{'value,' * (',' in known)}lat,lon", f"1,{known},{{}}")
    new = streets.listed((label, 500), value=value, code=code)
    signfuse.compare(new, path, updated=tmp_path / "b.csv")
    assert (tmp_path / "b.csv").read_text().splitlines()[-1].startswith(f",{due},49.")


def test_an_updated_table_is_read_by_its_geometries_and_not_the_owners_copies(drive, tmp_path):
    features = json.loads(layer(path := tmp_path / "a.geojson", 25832).read_text())
    for each in features["features"]:
        each["properties"] |= dict(zip(("Easting", "Northing"), each["geometry"]["coordinates"], strict=True))
    path.write_text(json.dumps(features))
    signfuse.compare(drive, path, updated=tmp_path / "b.csv")
    assert statuses(drive, tmp_path / "b.csv", known_crs="25832")["+3"] == "unchanged"


def test_updating_with_places_outside_the_registers_system(drive, tmp_path):
    path = table(tmp_path / "a.csv", "id,code,x,y", "{n},{code},{x},{y}", 25832)
    path.write_text(path.read_text() + "\n12,206,45612345678,5427000")
    assert signfuse.compare(drive, path, known_crs="25832", updated=tmp_path / "b.geojson").failures
    assert json.loads((tmp_path / "b.geojson").read_text())["features"][5]["geometry"] is None
    far = streets.listed((STOP, 0), origin=(1.3, 103.8))
    with pytest.raises(SignfuseError, match="sign 1 cannot be added"):
        signfuse.compare(far, path, known_crs="25832", updated=tmp_path / "b.csv")
