"""The lines of text on one sign."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np

from signfuse.catalogue import Country
from signfuse.classifier.crops import cut_sign
from signfuse.core.arrays import Array, Pixels
from signfuse.images.resize import rescale
from signfuse.reading.lexicon import Lexicon, lexicon_of
from signfuse.reading.ocr import Ocr, Recognised, straightened
from signfuse.reading.spelling import in_words
from signfuse.reading.tables import plain

_MARGIN, _BORDER = 0.15, 0.06
"""Of a box's shorter side: how far outside it a line may reach, and the rim that the finder is not shown."""
_LARGEST = 640
_BOARD, _BOARD_LINES = 128, 3
"""A sign with so many pixels each way and so many lines is searched again, for smaller lines."""
_MOST_LINES = 12
_LEGIBLE, _SHORT, _LONE = 0.75, 0.93, 0.97
"""The lowest score of a line that is kept; of two characters that are all there is; and of one character."""
_CLEAR = 0.7
"""The probability of a spelling that needs no second look."""
_CYRILLIC = frozenset({"BG", "BY", "KG", "KZ", "MK", "MN", "RS", "RU", "TJ", "UA"})
_ONLY_LATIN = frozenset("DFGLQSVZdfhlqsvz")
_NUMBER = re.compile(r"(\d+(?:[.,:/]\d+)*) ?([A-Z]{1,2}\b)?")
_MISREAD_WORD = re.compile(r"\b(?=\w{4})[A-Z]*\d[A-Z]*\b")
"""One digit among several letters, as in R0AD, is no number."""


@dataclass(frozen=True, eq=False)
class Line:
    corners: Array
    """In the pixels of its `Face`, clockwise from the top left."""
    seen: Recognised
    lexicon: Lexicon

    @cached_property
    def text(self) -> str:
        """The likeliest spelling in the country's words, unless that changes a number or its unit."""
        if self.seen.score < _LEGIBLE:
            return self.as_seen
        best, numbers = _without_symbols(in_words(self.seen.steps, self.lexicon)), _numbers(self.as_seen)
        return self.as_seen if numbers and _numbers(best) != numbers else best

    @cached_property
    def as_seen(self) -> str:
        """The likeliest spelling by the picture alone."""
        return _without_symbols(self.seen.text)

    @property
    def length(self) -> int:
        return sum(map(str.isalnum, self.text))


class Face:
    """A sign's pixels, cut out once."""

    def __init__(self, pixels: Pixels, box: Sequence[float]) -> None:
        x1, y1, x2, y2 = box
        margin = _MARGIN * min(x2 - x1, y2 - y1)
        picture = cut_sign(pixels, box, margin)
        scale = min(1.0, _LARGEST / max(picture.shape[:2]))
        self.picture = np.array(rescale(picture, scale))
        self.grey = cv2.cvtColor(self.picture, cv2.COLOR_RGB2GRAY)
        left = round(x1 - margin) if x2 > pixels.shape[1] else max(round(x1 - margin), 0)
        self._origin = np.array([x1 - left, y1 - max(round(y1 - margin), 0)]) * scale
        self._size = np.maximum(np.array([x2 - x1, y2 - y1]) * scale, 1)

    def part(self, x1: float, y1: float, x2: float, y2: float, degrees: float = 0) -> Array:
        """The corners of a part that is given in shares of the box, turned clockwise about its middle."""
        corners = np.array([(x1, y1), (x2, y1), (x2, y2), (x1, y2)]) * self._size + self._origin
        turn = cv2.getRotationMatrix2D(corners.mean(axis=0).tolist(), -degrees, 1)
        return corners @ turn[:, :2].T + turn[:, 2]

    def lines(self, ocr: Ocr, country: Country | None) -> list[Line]:
        """All that may be text, legible or not, in reading order."""
        # The finder takes a sign's frame, and all that is in it, for one character.
        rim = _BORDER * self._size.min()
        start = np.maximum(self._origin + rim, 0).round().astype(int)
        end = (self._origin + self._size - rim).round().astype(int)
        inside = self.grey[start[1] : end[1], start[0] : end[0]]
        if min(inside.shape) < 4:
            return []
        found = ocr.find_lines(inside)
        if np.sqrt(inside.size) > _BOARD and len(found) >= _BOARD_LINES:
            found = ocr.find_lines(inside, zoom=2)
        largest = sorted(found, key=lambda corners: -cv2.contourArea(corners.astype(np.float32)))
        return _in_order(
            [self._read(ocr, corners + start, lexicon_of(country)) for corners in largest[:_MOST_LINES]]
        )

    def strip(self, corners: Array, **stretch: float) -> Pixels:
        return straightened(self.grey, corners, **stretch)[..., None]

    def tightened(self, corners: Array) -> list[Array]:
        """The rows within a loose line that have upright strokes. Two lines that were found as one part."""
        down = corners[3] - corners[0]
        taller = corners + np.outer([-1, -1, 1, 1], down) * 0.15
        strip = straightened(self.grey, taller, 1).astype(np.float32)
        rows, ends = len(strip), strip.shape[1] // 7
        strokes = np.convolve(np.abs(np.diff(strip[:, ends:-ends])).mean(axis=1), np.ones(3) / 3, "same")
        inked = strokes > 0.55 * strokes.min() + 0.45 * strokes[rows // 4 : -rows // 4].max()
        found = []
        for top, bottom in np.flatnonzero(np.diff(np.r_[0, inked, 0])).reshape(-1, 2) / rows:
            if bottom - top > 0.14 and 0.22 < (top + bottom) / 2 < 0.78:
                shares = (
                    np.array([top, top, bottom, bottom]) + np.array([-1, -1, 1, 1]) * (bottom - top) * 0.2
                )
                found.append(taller[[0, 1, 1, 0]] + np.outer(shares, taller[3] - taller[0]))
        return found

    def _read(self, ocr: Ocr, corners: Array, lexicon: Lexicon) -> list[Line]:
        first = [Line(corners, ocr.recognise(self.strip(corners)), lexicon)]
        length, height = np.linalg.norm(corners[[1, 3]] - corners[0], axis=1)
        pictogram = first[0].length < 2 and length < 1.3 * height
        if pictogram or max(first[0].seen.spellings.values()) >= _CLEAR:
            return first
        tight = self.tightened(corners)
        second = [Line(each, ocr.recognise(straightened(self.picture, each)), lexicon) for each in tight]
        return max(
            first, second, key=lambda lines: sum(line.length * (line.seen.score - 0.7) for line in lines)
        )


def legible(lines: Sequence[Line]) -> list[Line]:
    """Arrows and pictograms are read as single characters, so such a one must be a sure digit among words."""
    kept = [line for line in lines if line.seen.score >= (_LEGIBLE if line.length > 2 else _LEGIBLE + 0.1)]
    if not any(line.length > 2 or (line.length == 2 and line.seen.score >= _SHORT) for line in kept):
        return []
    return [line for line in kept if line.length > 1 or (line.text.isdecimal() and line.seen.score >= _LONE)]


def in_known_script(lines: Sequence[Line], country: Country | None) -> list[Line]:
    """Without the lines that may be Cyrillic, which the model reads as the Latin letters that look alike."""
    if country is None or country.code not in _CYRILLIC:
        return list(lines)
    return [
        line
        for line in lines
        if sum(map(str.isalpha, line.text)) < 3 or (line.seen.score >= _LONE and _ONLY_LATIN & set(line.text))
    ]


def _without_symbols(text: str) -> str:
    """Such as arrows."""
    kept = (
        " " if unicodedata.category(char)[0] in "SC" and char not in "+<>≤≥$£€" else char for char in text
    )
    return " ".join("".join(kept).split()).strip("-_.,'\"| ")


def _numbers(text: str) -> list[tuple[str, str]]:
    """Each with the one or two letters that follow it."""
    return _NUMBER.findall(_MISREAD_WORD.sub(" ", plain(text)))


def _in_order(found: list[list[Line]]) -> list[Line]:
    """Row by row, and from left to right in each."""
    rows: list[list[Line]] = []
    for line in sorted(
        (line for lines in found for line in lines), key=lambda line: line.corners[:, 1].mean()
    ):
        if rows and all(_side_by_side(line.corners, other.corners) for other in rows[-1]):
            rows[-1].append(line)
        else:
            rows.append([line])
    return [line for row in rows for line in sorted(row, key=lambda line: line.corners[:, 0].mean())]


def _side_by_side(one: Array, other: Array) -> bool:
    apart = np.abs(one.mean(axis=0) - other.mean(axis=0))
    widths, heights = np.linalg.norm(
        [(each[1] - each[0], each[3] - each[0]) for each in (one, other)], axis=2
    ).T
    return bool(apart[1] < 0.45 * heights.max() and apart[0] > 0.3 * widths.sum())
