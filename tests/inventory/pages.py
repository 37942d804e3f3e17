"""Opening map pages in real Chromium."""

import io
from dataclasses import replace
from types import SimpleNamespace

import pytest
from PIL import Image

from signfuse.inventory.formats import html
from signfuse.inventory.formats.base import WriteOptions
from tests.service import conftest as service_fixtures

browser = service_fixtures.browser

PHONE = {"viewport": {"width": 360, "height": 700}, "has_touch": True, "is_mobile": True}
LABELS = {
    "regulatory--stop": {"name": "Stop", "value": None, "osm": {"traffic_sign": "stop"}},
    "information--bus-stop": {"name": "Bus stop", "code": "DE:224"},
    "limit-40": {"name": "Speed limit 40 mph", "value": 40, "unit": "mph", "osm": {"maxspeed": "40"}},
}
CHOICES = SimpleNamespace(country_of=lambda sign: None, labels=lambda country: LABELS)


def jpeg(side, colour="red"):
    Image.new("RGB", (side, side), colour).save(data := io.BytesIO(), "JPEG")
    return data.getvalue()


@pytest.fixture
def opened(browser, tmp_path):
    """Opens an inventory's page. It must raise no error, and ask for nothing beyond `page.allowed`."""
    pages, problems, path = [], [], tmp_path / "signs.html"

    def call(inventory, crops=None, options=None, comparison=None, title=None, **device):
        if not pages:
            pages.append(page := browser.new_context(**device).new_page())
            page.allowed = ("data:", "blob:", path.as_uri())
            page.on("pageerror", lambda error: problems.append(error.stack))
            page.on("console", lambda line: "Content Security" in line.text and problems.append(line.text))
            page.on("request", lambda asked: asked.url.startswith(page.allowed) or problems.append(asked.url))
        options = replace(options or WriteOptions(crops=crops, choices=CHOICES), title=title)
        path.write_text("".join(html.write(inventory, options, comparison)), "utf-8")
        pages[0].goto(path.as_uri())
        return pages[0]

    yield call
    for page in pages:
        page.context.close()
    assert not problems


@pytest.fixture
def downloaded(tmp_path):
    def call(page, format):
        with page.expect_download() as download:
            page.click("#save" if format == "corrections" else f"[data-format={format}]")
        download.value.save_as(path := tmp_path / download.value.suggested_filename)
        return path

    return call
