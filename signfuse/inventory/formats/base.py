"""What the formats share."""

import codecs
import json
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol, TextIO

from signfuse.core.errors import OutputError
from signfuse.core.results import Record
from signfuse.inventory.crs import Crs
from signfuse.inventory.records import is_placed
from signfuse.inventory.signs import Inventory, MappedSign

if TYPE_CHECKING:
    from signfuse.inventory.corrections import Corrected, Correction

Crops = Callable[[MappedSign], bytes | None]
Labels = Mapping[str, Mapping[str, Any]]

_CHUNK = 1 << 20


class Choices(Protocol):
    """What the map page may rename a sign to, which depends on the sign's country."""

    def country_of(self, sign: MappedSign) -> str | None: ...

    def labels(self, country: str | None) -> Labels:
        """Each label's `name`, and the other fields that follow from it."""


@dataclass(frozen=True)
class History:
    """How an inventory was corrected. The map page starts from before, so that a step can be undone."""

    before: Inventory
    lines: Sequence["Correction"]
    result: "Corrected[Any]"


@dataclass(frozen=True)
class Remote:
    """A server that keeps a map page's corrections, in place of the browser.

    `GET url` answers with all of the corrections as JSON lines, or with nothing. `PUT url` carries only the
    new lines; the server adds them with `append_corrections`, and answers as to a GET. An undo is a line too,
    so nobody's work replaces another's. The page asks again every few seconds, and sends again what failed,
    but for a line that gets a 400 or a 422.
    An error's body may be `{"error": {"message": ...}}`. page/stores.js is the other side.
    """

    url: str
    """On the page's own origin. It may be relative, as in `corrections`."""
    key_item: str = "signfuse-key"
    """The item of sessionStorage or localStorage that holds the API key, which is sent as `X-API-Key`.
    After a 401, the page asks for the key. Cookies are sent too."""
    home: str | None = None
    """The address of a link back, to the list of surveys."""


@dataclass(frozen=True)
class WriteOptions:
    """Each format takes what it has a use for."""

    crs: Crs | None = None
    """None is WGS 84."""
    crops: Crops | None = None
    """Gives a sign's picture as a JPEG, or None."""
    choices: Choices | None = None
    """Without them, a sign may be renamed only to what another of the inventory is."""
    scenes: Crops | None = None
    """Gives a sign's wider picture."""
    history: History | None = None
    remote: Remote | None = None
    title: str | None = None
    """Of the map page. By default it is made from the footage's name and date."""

    def point(self, record: Record) -> tuple[float, float] | None:
        """x and y in `crs`."""
        if not is_placed(record):
            return None
        place = record["longitude"], record["latitude"]
        try:
            return self.crs.from_wgs84(*place) if self.crs else place
        except ValueError as error:
            raise OutputError(f"sign {record['id']}: {error}; choose another --crs") from None


def encoding_of(path: Path) -> str:
    """UTF-8, or the UTF-16 that PowerShell's > and Excel's "Unicode text" write."""
    with path.open("rb") as file:
        return json.detect_encoding(file.read(4))


def is_encoded_as(path: Path, encoding: str) -> bool:
    decoder = codecs.getincrementaldecoder(encoding)()
    with path.open("rb") as file:
        try:
            while chunk := file.read(_CHUNK):
                decoder.decode(chunk)
        except UnicodeError:
            return False
    return True


def open_text(path: Path) -> TextIO:
    """A byte that is not UTF-8 becomes a surrogate, for `require_unicode` to find in its own row."""
    return path.open(encoding=encoding_of(path), errors="surrogateescape")


def require_unicode(text: str) -> None:
    try:
        text.encode()
    except UnicodeError:
        raise ValueError("not UTF-8 text; save the file as UTF-8") from None
