"""The formats that are lines of text: a table, JSON lines and CSV."""

import csv
from pathlib import Path

from rich.cells import cell_len

from signfuse.batch.journal import as_line
from signfuse.batch.writers.base import Writer
from signfuse.core.results import Record
from signfuse.core.text import printable

_WIDEST_COLUMN = 60
_SCORES = ("score", "detector_score", "classifier_score")
_FORMULA_MARKS = ("=", "+", "-", "@", "\uff1d", "\uff0b", "\uff0d", "\uff20")


class JsonLinesWriter(Writer):
    def write(self, record: Record, relative: Path, stem: Path) -> None:
        self.stream.write(as_line(record))


class TableWriter(Writer):
    """Column widths are known ahead, so rows appear as they are found."""

    def begin(self) -> None:
        classes = self.destination.classes
        longest = (max(cell_len(getattr(each, key)) for each in classes) for key in ("label", "name"))
        self._widths = [min(max(n, 5), _WIDEST_COLUMN) for n in (self.destination.longest_name, *longest, 5)]
        self._row("image", "label", "name", "score", "box (x1, y1, x2, y2)")

    def write(self, record: Record, relative: Path, stem: Path) -> None:
        if "error" in record:
            self._row(record["image"], "-", f"error: {record['error']['code']}")
        elif not record["signs"]:
            self._row(record["image"], "-", "no signs")
        for sign in record.get("signs", []):
            box = ", ".join(f"{value:.0f}" for value in sign["box"])
            self._row(record["image"], sign["label"], sign["name"], f"{sign['score']:.2f}", box)

    def _row(self, *cells: str) -> None:
        shown = zip(map(printable, cells), [*self._widths, 0], strict=False)
        self.stream.write(
            "  ".join(cell + " " * (width - cell_len(cell)) for cell, width in shown).rstrip() + "\n"
        )


class CsvWriter(Writer):
    """A row for each sign, and one for an image with no signs or an error."""

    def begin(self) -> None:
        columns = [
            "image",
            "width",
            "height",
            "label",
            "name",
            *_SCORES,
            "x1",
            "y1",
            "x2",
            "y2",
            "error",
            "message",
        ]
        self._csv = csv.DictWriter(self.stream, columns, extrasaction="ignore")
        self._csv.writeheader()

    def write(self, record: Record, relative: Path, stem: Path) -> None:
        error = record.get("error", {})
        shared = record | {"error": error.get("code"), "message": error.get("message")}
        for sign in record.get("signs") or [{}]:
            row = shared | sign | dict(zip(("x1", "y1", "x2", "y2"), sign.get("box", ()), strict=False))
            self._csv.writerow({key: _inert(value) for key, value in row.items()})


def _inert(value: object) -> object:
    """A leading apostrophe keeps a spreadsheet from running text as a formula."""
    if not isinstance(value, str):
        return value
    # A spreadsheet that parts fields at semicolons starts a cell after each.
    parts = printable(value).split(";")
    return ";".join(f"'{part}" if part.lstrip(' "').startswith(_FORMULA_MARKS) else part for part in parts)
