"""What the page records, Python applies; and where the page keeps it."""

import json
import threading
from dataclasses import replace
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import jsonschema
import pytest
from playwright.sync_api import expect

from signfuse.inventory.corrections import append_corrections, as_text, parse_corrections, read_corrections
from signfuse.inventory.formats import html, write
from signfuse.inventory.formats.base import Remote, WriteOptions
from signfuse.inventory.signs import Inventory, Plate, Sighting
from signfuse.survey.finishing import finish
from tests.inventory import pages
from tests.inventory.inventories import LIMIT, SAMPLE
from tests.inventory.streets import STREET, sign_at
from tests.inventory.test_writers import by_json, by_osmium

browser, opened, downloaded = pages.browser, pages.opened, pages.downloaded
SCHEMA = json.loads((Path(__file__).parents[2] / "docs/schemas/corrections.schema.json").read_bytes())


@pytest.fixture
def surveyed(opened):
    """Opens the page that a survey would write."""

    def call(inventory, corrections=None):
        done = finish(inventory, [], "html", corrections=corrections and read_corrections(corrections))
        page = opened(done.inventory, options=done.options)
        page.on("dialog", lambda dialog: dialog.accept())
        return page

    return call


def name_it(page, words):
    page.fill("#search", words)
    page.keyboard.press("Enter")


def assert_as_python_has_it(page, downloaded, inventory, folder):
    path = downloaded(page, "corrections")
    for line in by_json(path):
        jsonschema.validate(line, SCHEMA)
    done = finish(inventory, [], None, corrections=read_corrections(path))
    assert not done.notes
    for format, read in (("jsonl", by_json), ("osm", by_osmium)):
        write(done.inventory, format, folder / f"python.{format}")
        assert read(downloaded(page, format)) == read(folder / f"python.{format}")
    return path, {sign.id: sign for sign in done.inventory.signs}


def test_every_action_gives_what_python_makes_of_its_line(surveyed, downloaded, tmp_path):
    page = surveyed(STREET)
    page.click("#sign-1")
    page.click("#value")
    page.fill("#amount", "30")
    page.keyboard.press("Enter")
    page.select_option("#condition", "faded")
    page.click("#sign-2")
    page.click("#rename")
    name_it(page, "height limit")
    page.click("#value")
    page.fill("#amount", "3,5")
    page.keyboard.press("Enter")
    page.click("#sign-3")
    page.click("#move")
    page.click("#map", position={"x": 150, "y": 400})
    page.select_option("#facing", "90")
    page.click("#sign-4")
    page.click("#merge")
    page.click("#sign-5")
    page.click("#sign-6")
    page.click("#reject")
    page.click("#add")
    page.click("#map", position={"x": 150, "y": 300})
    name_it(page, "zone 30")
    page.click("#sign-1")
    page.keyboard.press("x")
    page.keyboard.press("u")

    path, signs = assert_as_python_has_it(page, downloaded, STREET, tmp_path)
    assert list(signs) == [1, 2, 3, 5, 7]
    assert (signs[1].code, signs[1].condition, signs[1].renamed_from) == ("DE:274-30", "faded", LIMIT.label)
    assert (signs[2].name, dict(signs[2].osm)["maxheight"]) == ("Height limit 3.5 m", "3.5")
    assert (signs[3].placed_by, signs[3].facing) == ("hand", 90)
    assert signs[3].longitude < STREET.signs[2].longitude
    assert len(signs[5].sightings) == 2
    assert (signs[7].name, dict(signs[7].osm)["maxspeed"]) == ("Speed limit zone 30 km/h", "30")

    # A page that is made with the file goes on from it, and its steps can be taken back.
    page.evaluate("localStorage.clear(), sessionStorage.clear()")
    page = surveyed(STREET, path.rename(tmp_path / "first.jsonl"))
    assert assert_as_python_has_it(page, downloaded, STREET, tmp_path)[1] == signs
    page.click("#undo")
    page.click("#sign-6")
    page.get_by_text("Restore").click()
    assert list(assert_as_python_has_it(page, downloaded, STREET, tmp_path)[1]) == [1, 2, 3, 5, 6]


def test_a_rejected_plate_no_longer_qualifies_its_sign(surveyed, downloaded, tmp_path):
    plate = Plate(id=2, label="complementary--distance", text="100 m", conditions={"distance": 100})
    limit = replace(STREET.signs[0], plates=(plate,), osm=(("traffic_sign", "DE:274-50"),))
    inventory = Inventory((limit, replace(sign_at(2, plate.label, 0, 0), plate_of=1, text="100 m")))
    page = surveyed(inventory)
    page.click("#sign-1")
    expect(page.locator("#facts")).to_contain_text("100 m (#2)")
    page.click("#rename")
    name_it(page, "speed limit 30")
    assert "maxspeed" not in dict(assert_as_python_has_it(page, downloaded, inventory, tmp_path)[1][1].osm)
    page.click("#sign-2")
    page.click("#reject")
    sign = assert_as_python_has_it(page, downloaded, inventory, tmp_path)[1][1]
    assert (sign.plates, dict(sign.osm)["maxspeed"]) == ((), "30")


def test_what_was_misread_goes_as_in_python(surveyed, downloaded, tmp_path):
    limit = replace(STREET.signs[0], text="50", plates=(Plate(id=2, label="other-sign", text="7,5 t"),))
    plate = replace(sign_at(2, "other-sign", 0, 0), plate_of=1, text="7,5 t", conditions={"weight": 7.5})
    inventory = Inventory((limit, plate))
    page = surveyed(inventory)
    for row, name in (("#sign-1", "speed limit 30"), ("#sign-2", "weight limit")):
        page.click(row)
        page.click("#rename")
        name_it(page, name)
    signs = assert_as_python_has_it(page, downloaded, inventory, tmp_path)[1]
    assert (signs[1].text, signs[1].plates, dict(signs[1].osm)["maxspeed"]) == (None, (), "30")
    assert (signs[2].text, signs[2].conditions, signs[2].plate_of) == ("7,5 t", None, None)


def test_with_no_gps_a_rejected_duplicate_does_not_take_the_sign(surveyed, downloaded):
    one, other = (replace(sign, latitude=None, longitude=None) for sign in STREET.signs[3:5])
    page = surveyed(Inventory((one, other)))
    page.click("#sign-4")
    page.click("#reject")
    joined = Inventory((replace(other, sightings=one.sightings + other.sightings),))
    done = finish(joined, [], None, corrections=read_corrections(downloaded(page, "corrections")))
    assert done.inventory == joined and len(done.notes) == 1


def test_a_renamed_sign_has_the_tags_of_its_own_country(surveyed, downloaded):
    british = replace(STREET.signs[1], code="GB:602", latitude=52.2, longitude=0.12)
    page = surveyed(Inventory((STREET.signs[0], british)))
    for row in ("#sign-1", "#sign-2"):
        page.click(row)
        page.click("#rename")
        name_it(page, "speed limit 30")
    assert [each["osm"]["maxspeed"] for each in by_json(downloaded(page, "jsonl"))] == ["30", "30 mph"]


def test_names_are_found_by_what_people_call_them_and_have_pictures(surveyed):
    page = surveyed(STREET)
    page.click("#sign-1")
    page.click("#rename")
    for words, label in {
        "zebra": "pedestrians-crossing",
        "Do not enter": "no-entry",
        "zone 30": "limit-zone",
    }.items():
        page.fill("#search", words)
        expect(page.locator(".choice").first).to_contain_text(label)
        expect(page.locator(".choice").first.locator("svg")).to_be_visible()


def test_the_browser_keeps_corrections_for_another_survey_of_the_footage(surveyed, downloaded):
    page = surveyed(STREET)
    for row in ("#sign-2", "#sign-3"):
        page.click(row)
        page.click("#reject")
    moved = [replace(sign, id=9 - sign.id, latitude=sign.latitude + 1e-4) for sign in STREET.signs]
    moved[2] = replace(moved[2], sightings=(Sighting("drive.mp4", (1, 2, 30, 40), 1.0, 10),))
    page = surveyed(Inventory(tuple(moved)))
    expect(page.locator(".row.rejected")).to_have_id("sign-7")
    expect(page.locator("#unmatched")).to_contain_text("1 correction finds no sign")
    assert len(by_json(downloaded(page, "corrections"))) == 2


def test_the_edits_that_a_released_page_kept_are_taken_over(opened):
    page = opened(SAMPLE)
    digest = json.loads(page.locator("#inventory").text_content())["digest"]
    kept = {"edits": [[1, {"rejected": False, "label": "regulatory--stop"}], [3, {"rejected": True}]]}
    page.evaluate("(pair) => localStorage.setItem(...pair)", [f"signfuse-edits-{digest}", json.dumps(kept)])
    page.reload()
    expect(page.locator("#status")).to_have_text("1 rejected, 1 renamed: not downloaded yet")


def test_opening_a_file(opened, tmp_path):
    page, path = opened(STREET), tmp_path / "mine.jsonl"
    line = json.dumps({"version": 1, "action": "reject", **STREET.signs[1].sightings[0].to_dict()})
    path.write_text(f'{line}\r\n{{"action": "move"}}\r\nnull\r\n', "utf-16")
    for new in (1, 0):
        page.set_input_files("#file", path)
        expect(page.locator("#news")).to_contain_text(f"of which {new} new. 2 lines could not be read")
        expect(page.locator(".row.rejected")).to_have_id("sign-2")
    write(STREET, "jsonl", path)
    page.set_input_files("#file", path)
    expect(page.locator("#news")).to_contain_text("mine.jsonl holds no corrections")


def test_two_people_on_one_server_lose_nothing_even_while_it_fails(browser, tmp_path):
    text = "".join(html.write(STREET, WriteOptions(choices=pages.CHOICES, remote=Remote("corrections"))))
    path, lock, is_full = tmp_path / "corrections.jsonl", threading.Lock(), threading.Event()

    class Server(BaseHTTPRequestHandler):
        def do_GET(self):
            body, status, reply = self.rfile.read(int(self.headers["Content-Length"] or 0)), 200, text
            if self.path != "/map" and self.headers["X-API-Key"] != "secret":
                status, reply = 401, "{}"
            elif b"refused" in body:
                status, reply = 400, '{"error": {"message": "no such thing"}}'
            elif body and is_full.is_set():
                status, reply = 507, '{"error": {"message": "the disk is full"}}'
            elif self.path != "/map":
                with lock:
                    reply = as_text(append_corrections(path, parse_corrections(body, "request").lines))
            self.send_response(status)
            self.end_headers()
            self.wfile.write(reply.encode())

        do_PUT = do_GET

    with ThreadingHTTPServer(("127.0.0.1", 0), Server) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        one, other = browser.new_page(), browser.new_page()
        for page, row in ((one, "#sign-1"), (other, "#sign-2")):
            page.clock.install()
            page.goto(f"http://127.0.0.1:{server.server_port}/map")
            page.fill("#key", "secret")
            page.press("#key", "Enter")
            expect(page.locator("#key")).to_be_hidden()
            page.click(row)
        is_full.set()
        one.click("#reject")
        expect(one.locator("#status")).to_have_text("1 rejected: not saved, as the disk is full")
        is_full.clear()
        other.click("#reject")
        expect(other.locator("#status")).to_contain_text("saved on the server")
        one.clock.fast_forward(5000)
        expect(one.locator("#status")).to_have_text("2 rejected: saved on the server")
        one.click("#undo")
        expect(one.locator("#status")).to_have_text("1 rejected: saved on the server")
        expect(one.locator("#undo")).to_be_disabled()
        lines = (
            {"action": "reject", **STREET.signs[n].best_view.to_dict(), "id": id}
            for n, id in ((2, "refused"), (3, "a"))
        )
        (file := tmp_path / "mine.jsonl").write_text("\n".join(map(json.dumps, lines)))
        one.set_input_files("#file", file)
        expect(one.locator("#status")).to_have_text("2 rejected: saved on the server")
        expect(one.locator("#news")).to_contain_text("no such thing")
        for page in (one, other):
            page.close()
        server.shutdown()
    done = finish(STREET, [], None, corrections=read_corrections(path))
    assert [sign.id for sign in done.inventory.signs] == [1, 3, 5, 6]
