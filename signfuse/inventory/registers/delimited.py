"""A register in CSV, with any delimiter, and perhaps a title above its headings."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable
from itertools import islice
from pathlib import Path

from signfuse.core.text import fold, not_inert
from signfuse.inventory.registers.columns import is_known_heading
from signfuse.inventory.registers.sheets import Row, Sheet

_DELIMITERS = ";\t|,"
"""A comma is last, since it also stands within numbers."""
_SAMPLE = 80
_LONGEST_CELL = 1 << 26
_PLACE = re.compile(r"\d[.,]\d|\d{5}|\d°")
"""A row has a coordinate, which a remark of several lines seldom has."""
_NUMERIC = re.compile(r"[-+]?[\d.,' ]+")


def read_csv(path: Path, sheet: Sheet, named: Iterable[str]) -> None:
    """`named` are headings that the user has spoken of, which help to find their row."""
    csv.field_size_limit(max(csv.field_size_limit(), _LONGEST_CELL))
    lines, sheet.unit = io.StringIO(sheet.read_text(path), newline="").readlines(), "line"
    above, sheet.delimiter = _find_headings(lines[:_SAMPLE], set(map(fold, named)), sheet)
    sheet.title = "".join(lines[:above])
    if sheet.title.strip():
        sheet.note(f"its headings are on line {above + 1}")
    reader = csv.reader(lines[above:], delimiter=sheet.delimiter, skipinitialspace=True)
    first = _tidied(next(reader))
    sheet.headings, last = _distinct(first), reader.line_num
    try:
        for cells in map(_tidied, reader):
            number, last = above + last + 1, reader.line_num
            if any(cells) and cells != first:
                sheet.rows.append(_row(number, cells, sheet))
    except csv.Error as error:
        raise sheet.error(f"line {above + last + 1}: {error}") from None
    nameless = [each for each, given in zip(sheet.headings, first, strict=True) if not given]
    empty = {each for each in nameless if next(sheet.column(each), None) is None}
    sheet.headings = [each for each in sheet.headings if each not in empty]


def _find_headings(lines: list[str], named: set[str], sheet: Sheet) -> tuple[int, str]:
    """The row with the most headings that we know; or else the first one of words that is nearly full."""
    choices = []
    for rank, delimiter in enumerate(_DELIMITERS):
        rows = [_cells(line, delimiter) for line in lines]
        widths = Counter(sum(map(bool, row)) for row in rows if sum(map(bool, row)) > 1)
        for index, row in enumerate(islice(rows, _SAMPLE // 2)):
            words = [cell for cell in row if cell and not _NUMERIC.fullmatch(cell)]
            if len(words) > 1:
                known = sum(fold(cell) in named or is_known_heading(cell) for cell in words)
                is_full = len(words) >= widths.most_common(1)[0][0]
                choices.append(((known if known > 1 else 0, is_full, -index, -rank), index, delimiter))
    if not choices or not any(max(choices)[0][:2]):
        raise sheet.error("it has no row of headings; add one that names the columns, such as id, code, x, y")
    return max(choices)[1:]


def _cells(line: str, delimiter: str) -> list[str]:
    try:
        return _tidied(next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), []))
    except csv.Error:
        return []


def _tidied(cells: list[str]) -> list[str]:
    return [not_inert(cell.strip().strip("\ufeff")) for cell in cells]


def _distinct(headings: list[str]) -> list[str]:
    names: dict[str, None] = {}
    for number, heading in enumerate(headings, 1):
        names[f"{heading or 'column'} {number}" if not heading or heading in names else heading] = None
    return list(names)


def _row(number: int, cells: list[str], sheet: Sheet) -> Row:
    width, problem = len(sheet.headings), None
    if any(cells[width:]):
        problem = f"it has {len(cells)} cells, for {width} headings"
        cells[width - 1] = sheet.delimiter.join(cells[width - 1 :])
    long = (cell for cell in cells if "\n" in cell and cell.count(sheet.delimiter) >= max(width - 1, 2))
    if any(map(_PLACE.search, long)):
        raise sheet.error(f"line {number}: a quotation mark is not closed, and swallows the rows after it")
    return Row(number, dict(zip(sheet.headings, cells, strict=False)), problem=problem)
