"""The page of a comparison, on the screen and in print."""

import pytest
from playwright.sync_api import expect

from signfuse.inventory.findings import Finding
from signfuse.inventory.formats.html import Comparison
from signfuse.inventory.page.driven import kilometres
from signfuse.inventory.roads import CREDIT, RoadLine
from signfuse.inventory.signs import Track
from tests.inventory import pages
from tests.inventory.inventories import AWKWARD
from tests.inventory.pages import jpeg
from tests.inventory.streets import STREET, place, sign_at

browser, opened = pages.browser, pages.opened


def finding(status, sign, against="register", **more):
    return Finding(
        against=against, status=status, sign=sign, reason=f"It is {status}.", **place(4, 45), **more
    )


def test_against_a_register(opened):
    findings = [
        finding("unchanged", 1, before="A1"),
        finding("changed", 2, before="A2", columns=((AWKWARD, AWKWARD),)),
        finding("new", 3),
        finding("gone", None, before=AWKWARD, name="Children"),
    ]
    before = {"A2": sign_at(9, "regulatory--stop", 4, 60, days=-365)}
    comparison = Comparison(findings, "register.csv", before, lambda sign: jpeg(40, "blue"))
    page = opened(STREET, lambda sign: jpeg(50), comparison=comparison)
    expect(page.locator(".row .badge")).to_have_text(["Gone", "Changed", "New", "Unchanged"])
    colours = page.eval_on_selector_all(
        ".pin", "(pins) => pins.map((pin) => getComputedStyle(pin).backgroundColor)"
    )
    assert len(set(colours)) == 4
    page.click(".row")
    expect(page.locator("#reject")).to_be_hidden()

    page.click(".chip.changed")
    page.click(".row")
    expect(page.locator("#count")).to_have_text("1 of 4 findings")
    expect(page.locator(".pair figure")).to_have_text(["Then 2024-06-14Stop", "Now 2025-06-14Give way"])
    for side, width in enumerate((40, 50)):
        expect(page.locator(".pair img").nth(side)).to_have_js_property("naturalWidth", width)
    assert AWKWARD in page.locator("#facts").text_content()

    page.click("#show-all")
    page.emulate_media(media="print")
    expect(page.locator("#list")).to_be_hidden()
    expect(page.locator(".totals p")).to_contain_text(["0.25 km covered", "6 signs", "1Gone", "1Changed"])
    expect(page.locator("#report h3")).to_contain_text(["Gone Children", "Changed Give way", "New Stop"])
    expect(page.locator("#report img")).to_have_count(3)

    page.emulate_media(media="screen")
    page.click("#sign-3")
    page.click("#reject")
    expect(page.locator(".chip.new")).to_have_text("New 0")
    page.emulate_media(media="print")
    expect(page.locator(".totals p")).to_contain_text(["5 signs", "0New"])


def test_a_road_is_covered_once_by_a_car_with_two_cameras():
    def track(camera, *norths):
        return Track(camera, tuple(tuple(place(0, north).values()) for north in norths))

    assert kilometres([track("front", 0, 1000), track("rear", 3, 400, 1003)]) == pytest.approx(1, abs=0.02)
    assert kilometres([track("a", 0, 1000), track("b", 500, 2000)]) == pytest.approx(2, abs=0.02)
    assert kilometres([track("a", 0, 1000, 0), track("b", 7)]) == pytest.approx(2, abs=0.02)


def test_against_openstreetmap(opened):
    tags = {"found": (("maxspeed", "30"),), "proposed": (("maxspeed", "50"),)}
    road = RoadLine(
        7, "primary", "<b>High Street", tuple(tuple(place(30, north).values()) for north in (0, 250))
    )
    page = opened(
        STREET,
        comparison=Comparison([finding("differs", 1, "osm", way=7, **tags)], roads=[road], credit=CREDIT),
    )
    has_the_road = """(canvas) => {
        const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
        return new Uint32Array(data.buffer).includes(0xffb8e9fd);
    }"""
    page.wait_for_function(f"() => ({has_the_road})(document.querySelector('#map canvas'))")
    expect(page.locator(".leaflet-control-attribution")).to_contain_text(CREDIT)
    page.click(".row")
    expect(page.locator(".pair figure")).to_contain_text(["maxspeed=30", "maxspeed=50"])
    expect(page.locator("#facts")).to_contain_text("<b>High Street, way 7")
