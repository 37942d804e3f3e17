"""Designs that no drawing shows: each meaning's pictograms in the frame of each sign system.

A network that meets a pictogram in one frame only learns the two together, and leaves it unnamed in another.
"""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial

import cv2
import numpy as np
from numpy.random import Generator

from signfuse.core.arrays import Array
from signfuse.samples.artwork import Drawing
from signfuse.samples.lettered import BLACK, BLUE, GREEN, ORANGE, RED, WHITE, YELLOW, Colour, Designs, Face
from signfuse.samples.pictograms import Origin, Pictogram
from signfuse.samples.typefaces import stamp
from signfuse.samples.words import pick, word

_AMBER, _LIME = (250, 170, 20), (200, 235, 40)
_FACES_EITHER_WAY = re.compile(
    r"animal|children|pedestrians|bicycles|roadworks|slippery|school|equestrians|bus|truck|goods|motorcycles"
    r"|tractors|trams|horn|carts|tow-away"
)
_SIDED = re.compile(r"left|right|dual|shared|-and-")
_NOT_COMPOSED = re.compile(
    r"-\d+$|end-of|speed|(?<!school|w-away)-zone$|text|no-(parking|stopping|entry|overtaking)"
    r"|highway-(directions|exit)|stop-ahead"
)
_MANOEUVRE = re.compile(r"turn|straight|keep-|pass-|one-way|roundabout|lane")
_SUBJECTS = [
    "warning--bicycles-crossing regulatory--no-bicycles regulatory--bicycles-only complementary--bicycles",
    "regulatory--no-heavy-goods-vehicles regulatory--trucks-only complementary--trucks",
    "regulatory--no-buses regulatory--buses-only complementary--buses information--bus-stop",
    "regulatory--no-motorcycles regulatory--motorcycles-only complementary--motorcycles",
    "regulatory--no-tractors warning--tractors regulatory--tractors-only complementary--tractors",
    "regulatory--no-equestrians warning--equestrians-crossing regulatory--equestrians-only",
    "warning--children warning--school-zone information--children",
    "warning--trams-crossing regulatory--trams-only complementary--trams",
    "regulatory--no-left-turn regulatory--turn-left-ahead warning--turn-left",
    "regulatory--no-right-turn regulatory--turn-right-ahead warning--turn-right",
    "regulatory--no-u-turn regulatory--u-turn",
    "regulatory--no-straight-through regulatory--go-straight regulatory--one-way-straight",
    "regulatory--no-turns regulatory--turn-left-or-right",
    "regulatory--no-left-or-u-turn regulatory--turn-left-or-u-turn",
    "regulatory--no-horn regulatory--horn",
    "regulatory--roundabout warning--roundabout",
]
"""Meanings that show the same thing, and so lend each other their pictograms."""

_Frame = Callable[[Array, Generator], Drawing]


def _draw_in(face: Face, ink: Array, colour: Colour, shape: str, room: float, y: float = 0.5) -> Face:
    """About as large as fits into a `shape` that is `room` of the face's width."""
    rng, height, width = face.rng, *ink.shape
    hull = cv2.convexHull(cv2.findNonZero((ink > 100).view(np.uint8)))[:, 0]
    stretch = np.exp(rng.normal(0, 0.08))
    across, down = np.abs(hull[:, 0] - width / 2) * stretch, hull[:, 1] - height / 2
    if shape == "triangle":  # it stands on the base, and the sides close in above it
        reach = (2 * across + (height / 2 - down) * 1.155).max()
    else:
        reaches = {"disc": np.hypot(across, down), "diamond": across + np.abs(down)}
        reach = 2 * reaches.get(shape, np.maximum(across, np.abs(down))).max()
    scale = room / reach * rng.uniform(0.78, 1.0)
    size = width * stretch * scale, height * scale * face.aspect
    if shape == "triangle":
        y = 0.655 + 0.345 * room - size[1] / 2 - rng.uniform(0.015, 0.05)
    stamp(face.sprite, ink, colour, (0.5 + rng.normal(0, 0.008), y), size)
    return face


def _triangle(ink: Array, rng: Generator, border: Colour, grounds: Sequence[Colour]) -> Drawing:
    inner = rng.uniform(0.66, 0.82) + 0.04 * (border == BLACK)
    face = Face("triangle", border, rng, 1.13).fill(pick(rng, grounds), inner)
    return _draw_in(face, ink, BLACK, "triangle", inner).done()


def _diamond(ink: Array, rng: Generator) -> Drawing:
    ground = pick(rng, [YELLOW] * 6 + [_AMBER, ORANGE, _LIME])
    return _draw_in(Face("diamond", ground, rng).border(BLACK, ground), ink, BLACK, "diamond", 0.8).done()


def _slash(face: Face, size: float, y: float) -> None:
    """Down to the right, as nearly everywhere; or else up."""
    rng = face.rng
    along = np.array([1, 1 if rng.random() < 0.8 else -1]) * 0.33 * size
    half = along[::-1] * (1, -1) * rng.uniform(0.07, 0.14)
    corners = np.array([-along - half, along - half, along + half, -along + half])
    face.polygon(corners * (1, face.aspect) + (0.5, y), RED)


def _ring(
    ink: Array,
    rng: Generator,
    slashed: float,
    colour: Colour = BLACK,
    ring: Colour = RED,
    plate: bool = False,
) -> Drawing:
    """`slashed` is the chance of a slash. On a plate, there may be words beneath the ring."""
    ground = YELLOW if colour == BLACK and slashed and not plate and rng.random() < 0.12 else WHITE
    face, size, y = Face("disc", ring, rng), 1.0, 0.5
    if plate:
        face = Face("plate", WHITE, rng, pick(rng, [1, 1, rng.uniform(0.62, 0.8)])).border(BLACK, WHITE)
        size = rng.uniform(0.78, 0.88)
        if face.aspect < 1:
            y = 0.07 + size * face.aspect / 2
            for line in np.arange(2 * y + 0.05, 0.93, 0.12):
                face.write(word(rng, 10).upper(), BLACK, line, 0.075, 0.8)
        face.fill(ring, size, "disc", (0.5, y))
    inner = size * rng.uniform(0.72, 0.86)
    face.fill(ground, inner, "disc", (0.5, y))
    is_slashed, beneath = rng.random() < slashed, rng.random() < 0.35
    if is_slashed and beneath:
        _slash(face, size, y)
    _draw_in(face, ink, colour, "disc", 0.96 * inner, y)
    if is_slashed and not beneath:
        _slash(face, size, y)
    return face.done()


def _ring_with_weight(ink: Array, rng: Generator) -> Drawing:
    """A vehicle, and beneath it the weight from which it is barred."""
    inner = rng.uniform(0.72, 0.86)
    face = _draw_in(Face("disc", RED, rng).fill(WHITE, inner), ink, BLACK, "disc", 0.85 * inner, 0.43)
    return face.write(pick(rng, ["3,5", "5", "6", "7,5", "7.5", "12"]) + " t", BLACK, 0.72, 0.15, 0.36).done()


def _disc(ink: Array, rng: Generator) -> Drawing:
    face = Face("disc", BLUE, rng)
    return _draw_in(face.border(WHITE, BLUE) if rng.random() < 0.3 else face, ink, WHITE, "disc", 0.86).done()


def _square(ink: Array, rng: Generator, inset: float = 0.4) -> Drawing:
    """White on blue, or black in a white inset; an upright one may have words or a distance beneath."""
    face = Face("plate", BLUE, rng, pick(rng, [1, 1, rng.uniform(0.65, 0.85)]))
    if rng.random() < 0.6:
        face.border(WHITE, BLUE)
    y = 0.5 if rng.random() < 0.3 else 0.02 + face.aspect / 2
    if y < 0.45 and rng.random() < 0.7:
        face.write(word(rng, 9), WHITE, 0.86, 0.09, 0.75)
    if rng.random() >= inset:
        return _draw_in(face, ink, WHITE, "plate", 0.78, y).done()
    size = rng.uniform(0.64, 0.8)
    return _draw_in(face.fill(WHITE, size, "plate", (0.5, y)), ink, BLACK, "plate", 0.9 * size, y).done()


def _plate(ink: Array, rng: Generator, grounds: Sequence[Colour] = (WHITE,) * 5 + (YELLOW,)) -> Drawing:
    ground, wide = pick(rng, grounds), ink.shape[1] / ink.shape[0]
    face = Face("plate", ground, rng, float(np.clip(wide**0.7 * rng.uniform(0.9, 1.5), 0.75, 2.5)))
    room = 0.82 * min(1, max(wide, 1) / face.aspect)
    return _draw_in(face.border(BLACK, ground), ink, BLACK, "plate", room).done()


def _frames(label: str, origins: set[Origin]) -> Iterator[tuple[str, tuple[str, ...], _Frame]]:
    """The name, the sign systems and the maker of each frame that this meaning is seen in."""
    vienna = "vienna", "vienna-yellow"
    family, name = label.split("--")
    if family == "warning" and "warning" in origins:
        yield "triangle", ("vienna",), partial(_triangle, border=RED, grounds=[WHITE])
        yellows = [YELLOW, YELLOW, _AMBER]
        yield "yellow-triangle", ("vienna-yellow",), partial(_triangle, border=RED, grounds=yellows)
        yield "black-triangle", ("china",), partial(_triangle, border=BLACK, grounds=yellows)
        yield "diamond", ("diamond",), _diamond
    elif family == "regulatory" and name.startswith("no-") and origins & {"ring", "slashed"}:
        # Without its slash, an arrow in a ring is an order in Latin America.
        slashed = 1.0 if _MANOEUVRE.search(name) else 0.6
        yield "ring", (*vienna, "latin"), partial(_ring, slashed=slashed)
        if name == "no-heavy-goods-vehicles":
            yield "ring-with-weight", vienna, _ring_with_weight
        yield "blue-ink", ("japan",), partial(_ring, slashed=1.0, colour=BLUE)
        yield "ring-on-plate", ("us", "canada", "australia"), partial(_ring, slashed=1.0, plate=True)
    elif family == "regulatory" and "disc" in origins and not name.startswith("one-way"):
        yield "disc", (*vienna, "japan"), _disc
        if _MANOEUVRE.search(name) and name not in ("turn-left", "turn-right"):  # a level arrow is one way
            yield "order-ring", ("latin",), partial(_ring, slashed=0.0)
            yield "green-ring", ("canada",), partial(_ring, slashed=0.0, ring=GREEN, plate=True)
        if name == "u-turn":
            yield "square", vienna, partial(_square, inset=0.0)
    elif family == "regulatory" and name.startswith("one-way") and "square" in origins:
        yield "square", (*vienna, "japan"), partial(_square, inset=0.0)
        if name != "one-way-straight":
            yield "order-ring", ("latin",), partial(_ring, slashed=0.0)
    elif family == "information" and "square" in origins and not _MANOEUVRE.search(name):
        yield "square", (*vienna, "latin"), _square
        if name == "children":
            yield "plate", vienna, _plate
    elif family == "complementary" and "plate" in origins and "except" not in name:
        yield "plate", vienna, _plate


def _compose(frame: _Frame, inks: Sequence[Array], mirrors: bool, rng: Generator) -> Drawing:
    ink = pick(rng, inks)
    return frame(cv2.flip(ink, 1) if mirrors and rng.random() < 0.3 else ink, rng)


def designs(pictograms: Iterable[tuple[str, Pictogram]]) -> Designs:
    """From the pictograms of the drawings, each with its label."""
    own: dict[str, list[Pictogram]] = defaultdict(list)
    for label, pictogram in pictograms:
        if "--" in label and not _NOT_COMPOSED.search(label):
            own[label].append(pictogram)
    lenders = {label: subject.split() for subject in _SUBJECTS for label in subject.split()}
    found: Designs = {}
    for label in sorted(own):
        is_order = label.startswith("regulatory")
        lent = [each for other in lenders.get(label, ()) for each in own.get(other, ())]
        # An order's words, on a white plate, are no pictogram.
        inks = [x.ink for x in (*own[label], *own[label], *lent) if x.origin != "plate" or not is_order]
        mirrors = bool(_FACES_EITHER_WAY.search(label)) and not _SIDED.search(label)
        for name, systems, frame in _frames(label, {each.origin for each in own[label]}):
            found[f"{name}/{label}"] = label, systems, partial(_compose, frame, inks, mirrors)
    return found
