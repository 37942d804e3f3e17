"""The tables in data/, each read once. docs/reading.md says how to extend them."""

import csv
import unicodedata
from dataclasses import dataclass
from fnmatch import fnmatchcase
from functools import cache
from pathlib import Path

from signfuse.catalogue import Country

_DATA = Path(__file__).with_name("data")
_STROKED = str.maketrans("ĐŁØ", "DLO")


@dataclass(frozen=True)
class Worded:
    """What there is to read on the signs of a label."""

    reads: str
    """A kind of quantity; `words`; `plate`, for words and perhaps a distance or weight; or `check`."""
    place: str = ""
    """Where on the sign its number stands."""
    tag: str = ""
    """The OSM key that takes the value. A leading minus negates the value."""


@cache
def rows(table: str) -> tuple[dict[str, str], ...]:
    with (_DATA / f"{table}.csv").open(encoding="utf-8-sig", newline="") as file:
        return tuple(csv.DictReader(file))


@cache
def worded(label: str, country: Country | None) -> Worded | None:
    """None for a sign that is not read."""
    row = next((row for row in rows("labels") if fnmatchcase(label, row["label"])), None)
    if row is None or not row["reads"]:
        return None
    if row["systems"] and country and not set(row["systems"].split()) & set(country.systems):
        return None
    return Worded(row["reads"], row["place"], row["tag"])


def plain(text: str) -> str:
    """In capitals and without accents, which are the first thing lost in a small picture."""
    parts = unicodedata.normalize("NFKD", text.upper().translate(_STROKED))
    return parts.translate({ord(part): None for part in set(parts) if unicodedata.combining(part)})


def words_of(text: str) -> list[str]:
    """The `plain` words, without punctuation."""
    return "".join(char if char.isalnum() else " " for char in plain(text)).split()
