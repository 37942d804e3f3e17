"""A register's positions and facings, in whatever way they are written."""

import contextlib
import math
import re
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from signfuse.core.text import fold, some
from signfuse.inventory import cells
from signfuse.inventory.crs import Crs, crs_named, systems_at
from signfuse.inventory.registers.columns import PAIRS, Columns
from signfuse.inventory.registers.sheets import Row, Sheet

Point = tuple[float, float]
"""x and y, or longitude and latitude."""

NOTHING = frozenset({"", "-", "?", "null", "none", "nan", "na", "n/a", "#n/a", "<null>", "unknown"})
_WKT = re.compile(r"(?:SRID=\d+;)?(?:MULTI)?POINT\s*Z?M?\s*\(+\s*(\S+)\s+([^\s),]+)[^,]*", re.IGNORECASE)
_LATITUDE_FIRST = re.compile(r"\(?(-?\d+\.\d+)[,;]?\s*(-?\d+\.\d+)\)?")
_SEXAGESIMAL = re.compile(
    r"([NSEWO-]?)\s*([\d.,]+)\s*[°º]?\s*(?:([\d.,]+)\s*['\u2032\u2019]\s*)?(?:([\d.,]+)\s*(?:\"|\u2033|'')\s*)?([NSEWO]?)"
)
_COMPASS = [
    "n",
    "nne",
    "ne",
    "ene",
    "e",
    "ese",
    "se",
    "sse",
    "s",
    "ssw",
    "sw",
    "wsw",
    "w",
    "wnw",
    "nw",
    "nnw",
]
_POINTS = {
    "north|noord|norte|nord": "n",
    "south|s[uü]d|zuid|sur|syd": "s",
    "west|ouest|oeste|ovest|vest": "w",
}
_POINTS |= {"east|oost|[oöø]st|este?": "e"}
_FULL_WIDTH = {point: point - 0xFEE0 for point in range(0xFF0B, 0xFF1A)}
_O_IS_EAST = frozenset({"AT", "BE", "CH", "DE", "DK", "LI", "NL", "NO", "SE"})
_METRES_IN_DEGREE = 100_000
_NEAR = 50_000
"""Metres. A register this near to a survey may well be of its area."""


def position_reader(sheet: Sheet, columns: Columns) -> Callable[[Row], Point | None]:
    """Gives a row's point in the file's system, or raises `ValueError`."""
    pair = next(([columns[role] for role in each] for each in PAIRS if each[0] in columns), [])
    marks = {mark for heading in pair for cell in sheet.column(heading) if (mark := _decimal_mark(cell))}
    mark = marks.pop() if len(marks) == 1 else None
    negative = set("SW-" if sheet.country in _O_IS_EAST else "SWO-")

    def read(row: Row) -> Point | None:
        if "point" in columns:
            return _from_text(str(row.cells.get(columns["point"]) or ""))
        if not pair:
            return row.point
        given = [row.cells.get(heading) for heading in pair]
        given = [cell for cell in given if fold(str(cell)) not in NOTHING]
        if len(given) == 1:
            raise ValueError("it has only one of its two coordinates")
        place = [_coordinate(cell, mark, negative) for cell in given]
        return (place[0], place[1]) if place else None

    def checked(row: Row) -> Point | None:
        point = read(row)
        if point and not all(map(math.isfinite, point)):
            raise ValueError("its position is not a number")
        return None if point == (0, 0) else point

    return checked


def _decimal_mark(cell: Any) -> str | None:
    """Where the cell shows it: 456.789 may be hundreds or hundreds of thousands."""
    found = isinstance(cell, str) and re.search(r"([.,])(\d{1,2}|\d{4,})$|\d{4}([.,])\d{3}$", cell)
    if found:
        return found[1] or found[3]
    grouped = isinstance(cell, str) and re.fullmatch(r"\d+([.,])\d{3}\1\d{3}", cell)
    return {".": ",", ",": "."}[grouped[1]] if grouped else None


def _coordinate(cell: Any, mark: str | None, negative: set[str]) -> float:
    """`negative` are the marks of the south and the west."""
    if isinstance(cell, int | float):
        return cell
    text = str(cell).strip().translate(_FULL_WIDTH)
    if (found := _SEXAGESIMAL.fullmatch(text)) and (found[5] or re.search("[°ºNSEWO]", text)):
        degrees = sum(cells.decimal(part) / 60**n for n, part in enumerate(found.groups()[1:4]) if part)
        return -degrees if {found[1], found[5]} & negative else degrees
    return cells.number(text, mark) if mark and not _decimal_mark(text) else cells.decimal(text)


def _from_text(text: str) -> Point | None:
    if fold(text) in NOTHING or "EMPTY" in text:
        return None
    if found := _WKT.fullmatch(text):
        return cells.decimal(found[1]), cells.decimal(found[2])
    if found := _LATITUDE_FIRST.fullmatch(text):
        return float(found[2]), float(found[1])
    raise ValueError(f"expected one point, not {text!r:.40}")


def choose_system(
    sheet: Sheet, points: list[Point], given: Crs | None, near: Sequence[Point]
) -> tuple[Crs, bool]:
    """The points' system, and whether their x is the northing. `near` are places of the survey."""
    try:
        crs = given or crs_named(sheet.crs or "EPSG:4326")
    except ValueError as error:
        raise sheet.error(f"{error}; name its system with --known-crs") from None
    if not points:
        return crs, False
    x, y = np.median(np.array(points, float), axis=0).tolist()
    in_degrees, tree = max(abs(x), abs(y)) <= 180, KDTree(points)
    if in_degrees and crs.is_projected:
        sheet.note(f"its positions are in degrees, so they are read as WGS 84 and not as {crs.title}")
        crs = crs_named("EPSG:4326")
    if not in_degrees and not crs.is_projected:
        raise sheet.error(
            f"its positions, such as {points[0][0]}, {points[0][1]}, are not in degrees; name their system "
            f"with --known-crs{_advice(tree, near)}"
        )
    as_given, swapped = _apart(crs, tree, near)
    # Near the origin of a Japanese zone, a town's register lies close to its own mirror image.
    if swapped < min(_NEAR, as_given / (3 if crs.is_north_first else 100)):
        sheet.note("its first coordinate is read as the one to the north: only then is it near the survey")
        return crs, True
    if crs.is_projected and as_given > _NEAR and not _is_covered(crs, (x, y)):
        raise sheet.error(
            f"its positions lie outside the area of {crs.title}; name their system with "
            f"--known-crs{_advice(tree, near)}"
        )
    return crs, False


def _apart(crs: Crs, tree: KDTree, near: Sequence[Point]) -> tuple[float, float]:
    """About how many metres the survey lies from the points: as they are, and with x and y exchanged."""
    try:
        places = np.array([crs.from_wgs84(*each) for each in near])
    except ValueError:
        return math.inf, math.inf
    if not near:
        return math.inf, math.inf
    unit = 1 if crs.is_projected else _METRES_IN_DEGREE
    as_given, swapped = (unit * np.percentile(tree.query(each)[0], 25) for each in (places, places[:, ::-1]))
    return float(as_given), float(swapped)


def _is_covered(crs: Crs, point: Point) -> bool:
    try:
        return crs.covers(*crs.to_wgs84(*point))
    except ValueError:
        return False


def _advice(tree: KDTree, near: Sequence[Point]) -> str:
    """Systems that differ by a datum put a sign hundreds of metres apart, so we do not choose among them."""
    systems = systems_at(*near[len(near) // 2]) if near else ()
    apart = {f"{crs.name} ({crs.title})": min(_apart(crs, tree, near)) for crs in systems}
    best = min(apart.values(), default=math.inf)
    if best > _NEAR:
        return ", such as EPSG:25832"
    names = [name for name, metres in apart.items() if metres <= 1.2 * best + 10]
    # The plainest name is that of the system in common use.
    names.sort(key=lambda name: (name.count("/") + name.count("("), "WGS" in name, len(name)))
    return f". It fits the survey best in {some(names)}"


def facing_of(cell: Any, country: str | None) -> float | None:
    """From degrees, a point of the compass, or the traffic that it is for. Raises `ValueError`."""
    text = fold(str(cell)).removesuffix("°").strip()
    if text in NOTHING:
        return None
    with contextlib.suppress(ValueError):
        if -180 <= (degrees := cells.decimal(text)) <= 360:
            return degrees % 360
    is_traffic = bool(re.fullmatch(r".+bound|[nsew]/?b", text))
    text = re.sub(r"[ -]?bound$|/?b$|en$|[ -]", "", text)
    text = re.sub("|".join(f"({words})" for words in _POINTS), lambda x: "nswe"[(x.lastindex or 0) - 1], text)
    text = text.replace("z", "s").replace("o", "e" if country in _O_IS_EAST else "w")
    return (_COMPASS.index(text) * 22.5 + 180 * is_traffic) % 360
