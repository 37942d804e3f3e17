"""Registers as councils keep them. GDAL writes the GIS files, and reads ours."""

import zipfile
from dataclasses import replace

import numpy as np
import pyogrio.raw
import pytest
import shapely

import signfuse
from signfuse import SignfuseError, catalogue
from signfuse.catalogue.tables import listed_countries, national_signs
from signfuse.inventory.crs import crs_named
from signfuse.inventory.registers.kinds import kind_of
from signfuse.inventory.registers.places import facing_of
from tests.comparing import streets
from tests.comparing.streets import DUE, FIFTY, STOP, THIRTY, YIELD, council, german_csv, statuses


def table(path, headings, row, crs=4326, encoding="utf-8"):
    rows = (row.format(n=n, code=code, x=x, y=y, street=street) for n, code, x, y, street in council(crs))
    path.write_text("\n".join([headings, *rows]), encoding)
    return path


def layer(path, crs=25832, **options):
    names, codes, x, y, street = (np.array(column, object) for column in zip(*council(crs), strict=True))
    points = shapely.to_wkb(shapely.points(x.astype(float), y.astype(float)))
    fields = [names, codes, street, np.full(len(names), np.datetime64("2019-05-31"))]
    headings = ["ASSET_ID", "Inhalt", "Strasse", "Seit"]
    pyogrio.raw.write(path, points, fields, headings, crs=f"EPSG:{crs}", geometry_type="Point", **options)
    return path


def test_a_german_spreadsheet(drive, tmp_path):
    result = signfuse.compare(drive, german_csv(tmp_path / "a.csv"), known_crs="EPSG:25832")
    assert {each.before or f"+{each.sign}": each.status for each in result.findings} == DUE
    assert dict(result.findings[1].columns)["Straße"] == "Große Straße"
    assert result.findings[1].before_label == THIRTY and result.findings[1].distance < 1
    for words in ("Windows-1252", "line 3", "code=Zeichen", "id=Nr", "UTM zone 32N", "codes of DE"):
        assert words in "\n".join(result.notes)


@pytest.mark.parametrize(
    ("headings", "row", "crs", "flags"),
    [
        ("Asset ID,Sign code,Longitude (WGS84),Latitude", "{n},DE:{code},{x},{y}", 4326, {}),
        ("id\tVZ\tlat\tlon\tFacing", "{n}\tZ {code}\t{y}\t{x}\tS", 4326, {}),
        ("id|what|X|Y|Direction", "{n}|{code} Zeichen der StVO|{y}|{x}|northbound", 4326, {}),
        ("id,type,WKT", "{n},{code},POINT ({x} {y})", 3857, {"known_crs": "3857"}),
        ("id,type,geo_point_2d", '{n},{code},"{y}, {x}"', 4326, {}),
        ("id,code,x,y,epsg", "{n},{code},{x},{y},25832", 25832, {}),
        ("Nr;Zeichen;X;Y", "{n};{code};{y};{x}", 31467, {"known_crs": "EPSG:31467"}),
        ("Nr;Zeichen;Länge;Breite;RW;HW", "{n};{code};0,6;0,6;{x};{y}", 25832, {"known_crs": "EPSG:25832"}),
        ("Nr;Zeichen;RW;HW", "{n};{code};{x:,.2f};{y:,.2f}", 25832, {"known_crs": "EPSG:25832"}),
        ("a,b,c,d", "{n},{code},{x},{y}", 4326, {"columns": "id=a,code=B,x=c,y=d"}),
        ("id,code,lon,lat,heading", "{n},{code},{x},{y},0", 4326, {}),  # the traffic's direction
    ],
)
def test_other_tables(tmp_path, headings, row, crs, flags):
    new = (
        streets.surveyed(*streets.NOW, (STOP, 285))
        if "heading" in headings
        else streets.surveyed(*streets.NOW)
    )
    path = table(tmp_path / "a.csv", headings, row, crs, "utf-16" if "\t" in row else "utf-8")
    if "heading" in headings:
        path.write_text(path.read_text() + "\n012,206,{1},{0},0".format(*streets.place(285)))
    assert statuses(new, path, **flags).items() >= DUE.items()


@pytest.mark.parametrize("name", ["a.shp", "a.gpkg", "a.geojson"])
@pytest.mark.parametrize("crs", [4326, 25832, 31467])
def test_gis_files(drive, tmp_path, name, crs):
    result = signfuse.compare(drive, layer(tmp_path / name, crs))
    assert {each.before or f"+{each.sign}": each.status for each in result.findings} == DUE
    assert dict(result.findings[0].columns)["Strasse"] == "Mühlenweg" and result.findings[0].distance < 1


def test_an_old_shapefile_in_an_archive(drive, tmp_path):
    layer(tmp_path / "a.shp", encoding="cp1252")
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        for suffix in (".shp", ".dbf", ".prj"):
            archive.write(tmp_path / f"a{suffix}", f"export/SCHILD{suffix.upper()}")
    assert dict(signfuse.compare(drive, tmp_path / "a.zip").findings[0].columns)["Strasse"] == "Mühlenweg"
    (tmp_path / "a.prj").unlink()
    with pytest.raises(SignfuseError, match=r"--known-crs.*EPSG:25832"):
        signfuse.compare(drive, tmp_path / "a.shp")
    (tmp_path / "a.shp").write_bytes((tmp_path / "a.shp").read_bytes()[:150])
    with pytest.raises(SignfuseError, match=r"a\.shp: .*damaged"):
        signfuse.compare(drive, tmp_path / "a.shp", known_crs="25832")


def test_several_layers(drive, tmp_path):
    layer(layer(tmp_path / "a.gpkg", layer="old"), layer="lamps")
    with pytest.raises(SignfuseError, match="old, lamps; name one with --layer"):
        signfuse.compare(drive, tmp_path / "a.gpkg")
    assert statuses(drive, tmp_path / "a.gpkg", layer="old") == DUE


def test_the_code_page_is_that_of_the_country(drive, tmp_path):
    path = table(tmp_path / "a.csv", "id;kod;lon;lat;ulica", "{n};B-20;{x};{y};Łódzka", encoding="cp1250")
    assert dict(signfuse.compare(drive, path, country="PL").findings[0].columns)["ulica"] == "Łódzka"


@pytest.mark.parametrize(
    ("headings", "row", "crs", "flags", "said"),
    [
        ("id,code,x,y", "{n},{code},{x},{y}", 25832, {}, "--known-crs.* best in EPSG:25832"),
        ("id,code,x,y", "{n},{code},{x},{y}", 4647, {"known_crs": "25832"}, "outside the area.*EPSG:4647"),
        ("id,code,p,q", "{n},{code},{x},{y}", 4326, {}, r"--columns x=.*id, code, p, q"),
        ("id,note,x,y", "{n},{street},{x},{y}", 4326, {}, "--columns code="),
        ("id,code,x,y", "{n},{code},{x},{y}", 4326, {"columns": "id=Nr"}, "id=Nr: no such column"),
        ("id,code,x,y", "{n},{code},{x},{y}", 4326, {"columns": "east=x"}, "'east' is not one of"),
        ("id,code,x,y", "{n},{code},east,north", 4326, {}, "line 2: expected a number"),
        ("id,code,x,y", '{n},"{code},{x},{y}', 4326, {}, "line 2: a quotation mark"),
        ("", "{n},{code},{x},{y}", 4326, {}, "no row of headings"),
    ],
)
def test_what_is_not_plain_is_not_guessed(drive, tmp_path, headings, row, crs, flags, said):
    with pytest.raises(SignfuseError, match=said):
        signfuse.compare(drive, table(tmp_path / "a.csv", headings, row, crs), **flags)


def test_a_bad_row_costs_only_itself(drive, tmp_path):
    path = table(tmp_path / "a.csv", "id,code,x,y", "{n},{code},{x},{y}")
    path.write_text(
        path.read_text() + "\n20,206,see map,49\n21,206,0,0\n22,206,,\n\nPrinted today\nTotal,,58.8,343"
    )
    assert statuses(drive, path) == DUE | dict.fromkeys(["20", "21", "22"], "unsure")
    assert signfuse.compare(drive, path).failures == (f"{path}, line 7: expected a number, not 'see map'",)


def test_codes_that_are_not_understood_are_not_called_changed(drive, tmp_path):
    path = table(tmp_path / "a.csv", "id,code,x,y", "{n},Q{n},{x},{y}")
    assert statuses(drive, path) == DUE | dict.fromkeys(["007", "008", "010"], "unsure")
    assert statuses(drive, path, columns="code=") == DUE | {"008": "unchanged"}


def test_facings_that_fit_nothing_are_not_used(tmp_path):
    new, path = streets.listed(*((STOP, 80 * n) for n in range(8))), tmp_path / "a.csv"
    path.write_text(
        "id,code,lat,lon,azimuth\n"
        + "".join(f"{x.id},206,{x.latitude},{x.longitude},90\n" for x in new.signs)
    )
    assert set(statuses(new, path).values()) == {"unchanged"}


@pytest.mark.parametrize(
    ("country", "text", "value", "label"),
    [
        *(
            ("DE", text, None, FIFTY)
            for text in ("274-50", "de:274[50]", "VZ274 (50)", "274-55", "274-50;1001-30")
        ),
        ("DE", "274", 30, THIRTY),
        ("DE", "Give way", None, YIELD),
        ("DE", "Speed limit 30 km/h", None, THIRTY),
        ("DE", "FR:AB4", None, STOP),
        ("FR", "b14_30", None, THIRTY),
        ("NL", "A01-50", None, FIFTY),
        ("NL", "B07", None, STOP),
        ("DK", "C 55:50", None, FIFTY),
        ("PL", "B20", None, STOP),
        ("GB", "Diag. 601.1", None, STOP),
        ("US", "R2-1", 30, THIRTY),
        ("US", "R1-2", None, YIELD),
        ("US", "R1-99", None, None),
        ("DE", "274", None, None),
    ],
)
def test_spellings_of_a_sign(country, text, value, label):
    assert kind_of(text, value, catalogue.country(country)).label == label


def test_every_national_code_is_understood_with_and_without_its_prefix():
    for country in listed_countries():
        for sign in filter(lambda each: each.code, national_signs(country)):
            assert sign.label in kind_of(sign.code, None, None).labels, sign
            assert sign.label in kind_of(sign.code[3:].lower(), None, country).labels, sign


@pytest.mark.parametrize(
    ("cell", "country", "degrees"),
    [("187,5°", "DE", 187.5), (-90, "DE", 270), ("NO", "DE", 45), ("NO", "FR", 315), ("Südost", "DE", 135),
     ("north-west", "GB", 315), ("EB", "US", 270), ("ZW", "NL", 225), ("n/a", "GB", None)],
)  # fmt: skip
def test_facings(cell, country, degrees):
    assert facing_of(cell, country) == degrees


def rows(path, headings, *lines):
    """Each line's `{}` is the latitude and longitude of a place 100 m after the last."""
    places = ("{},{}".format(*streets.place(100 * n)) for n in range(len(lines)))
    path.write_text("\n".join([headings, *map(str.format, lines, places)]))
    return path


@pytest.mark.parametrize(
    ("label", "value", "unit", "cells", "due"),
    [
        ("height", 14.5, "ft", "629.2,4.4", "unchanged"),
        ("height", 14.5, "ft", "629.2,3.9", "changed"),
        ("height", 14.5, "ft", "GB:629.2[14'6\"],", "unchanged"),
        ("height", 3.8, "m", "629.2,380", "unchanged"),
        ("weight", 7.5, "t", "626.2A,7500", "unchanged"),
        ("weight", 10, "t", "626.2A,11", "changed"),
        ("weight", 10, "st", "US:R12-1,20000", "unchanged"),
        ("weight", 10, "st", "US:R12-1[10 st],", "unchanged"),
    ],
)
def test_a_limit_may_be_kept_in_another_unit(tmp_path, label, value, unit, cells, due):
    new = streets.listed((f"regulatory--{label}-limit", 0), value=value, unit=unit)
    path = rows(tmp_path / "a.csv", "id,code,value,lat,lon", f"1,{cells},{{}}")
    assert statuses(new, path, country="GB") == {"1": due}


@pytest.mark.parametrize(("heading", "due"), [("Tempo", "unchanged"), ("Wert", "changed")])
def test_a_column_of_speeds_says_nothing_of_a_weight(tmp_path, heading, due):
    path = rows(tmp_path / "a.csv", f"id,code,{heading},lat,lon", "1,262,30,{}")
    new = streets.listed(("regulatory--weight-limit", 0), value=7.5, unit="t")
    assert statuses(new, path, country="DE") == {"1": due}


def test_a_codes_own_number_wins_over_a_column(tmp_path):
    path = rows(tmp_path / "a.csv", "id,code,Tempo,lat,lon", "1,274-30,50,{}", "2,274-30,50,{}")
    new = streets.listed((THIRTY, 0), (FIFTY, 100))
    assert statuses(new, path, country="DE") == {"1": "unchanged", "2": "changed"}


@pytest.mark.parametrize(
    ("country", "text", "is_known"),
    [("US", "R1-98", False), ("AU", "R4-230", False), ("DE", "136-30", True), ("NL", "C21-10", True)],
)
def test_an_unknown_code_is_not_taken_for_another_of_its_series(country, text, is_known):
    assert bool(kind_of(text, None, catalogue.country(country)).labels) == is_known


@pytest.mark.parametrize(("country", "longitude"), [("ES", -3.5), ("DE", 3.5)])
def test_o_is_the_west_or_the_east(tmp_path, country, longitude):
    (path := tmp_path / "a.csv").write_text("id;code;lat;lon\n1;Stop;40°30'N;3°30'O", "utf-8")
    assert signfuse.compare(streets.listed(), path, country=country).findings[0].longitude == longitude


def test_a_japanese_register_that_lies_near_its_mirror_image(tmp_path):
    zone, path = crs_named("EPSG:6677"), tmp_path / "a.csv"
    points = [(1000 + 50 * n, 1300) for n in range(4)]
    places = [zone.to_wgs84(east + 5, north)[::-1] for east, north in points]
    new = signfuse.Inventory(tuple(streets.sign(n, STOP, 0, 0, origin=x) for n, x in enumerate(places)))
    for columns in ((0, 1), (1, 0)):
        path.write_text("code,X,Y\n" + "".join(f"Stop,{x[columns[0]]},{x[columns[1]]}\n" for x in points))
        assert set(statuses(new, path, known_crs="6677").values()) == {"unchanged"}


def test_a_remark_of_several_lines_is_no_open_quotation(tmp_path):
    remark = '"Checked\nbent, faded, dirty, low, hidden"'
    path = rows(tmp_path / "a.csv", "id,code,lat,lon,remark", f"1,Stop,{{}},{remark}")
    assert statuses(streets.listed((STOP, 0)), path) == {"1": "unchanged"}


def test_an_archive_that_is_cut_short(tmp_path):
    (tmp_path / "a.zip").write_bytes(b"PK\3\4" + bytes(50))
    with pytest.raises(SignfuseError, match="cannot be unpacked"):
        signfuse.compare(streets.listed(), tmp_path / "a.zip")


def test_a_no_entry_sign_is_not_gone_where_the_facings_are_not_used(drive, tmp_path):
    new = replace(streets.listed(*((STOP, 100 * n) for n in (0, *range(2, 8)))), tracks=drive.tracks)
    lines = (f"{n},{'267' if n == 1 else '206'},{{}},90" for n in range(8))
    found = statuses(new, rows(tmp_path / "a.csv", "id,code,lat,lon,azimuth", *lines), country="DE")
    assert found.pop("1") == "unsure" and set(found.values()) == {"unchanged"}
