"""Drawn things that are no signs: logos, shop boards, windows, wheels and lamps, alone or as a street."""

import colorsys
from itertools import pairwise

import cv2
import numpy as np
from numpy.random import Generator

from signfuse.core.arrays import Pixels
from signfuse.samples import clutter
from signfuse.samples.artwork import SIDE, Drawing
from signfuse.samples.lettered import BLACK, WHITE, Colour, Face, symbol
from signfuse.samples.sprites import paste
from signfuse.samples.typefaces import SHOP_FACES, stamp, text_mask
from signfuse.samples.wear import lit, slanted
from signfuse.samples.words import phrase, pick, word


def _colour(rng: Generator, vivid: float = 0.6) -> Colour:
    saturation = rng.uniform(0.5, 1) if rng.random() < vivid else rng.uniform(0, 0.3)
    red, green, blue = (
        int(255 * x) for x in colorsys.hsv_to_rgb(rng.random(), saturation, rng.uniform(0.15, 1))
    )
    return red, green, blue


def _logo(rng: Generator) -> Drawing:
    shape = pick(rng, ["disc", "disc", "plate", "plate", "plate", "diamond"])
    face = Face(shape, _colour(rng), rng, rng.uniform(0.8, 1.4), SHOP_FACES)
    if rng.random() < 0.4:
        face.fill(_colour(rng), rng.uniform(0.4, 0.9), pick(rng, ["disc", "plate", "diamond"]))
    ink = _colour(rng, 0.8)
    if rng.random() < 0.5:
        stamp(
            face.sprite,
            symbol(rng),
            ink,
            rng.normal(0.5, 0.06, 2).tolist(),
            rng.uniform(0.4, 0.8, 2).tolist(),
        )
        return face.done()
    return face.write(word(rng, 5), ink, 0.5, rng.uniform(0.2, 0.5), 0.85).done()


def _board(rng: Generator) -> Drawing:
    """An advertisement: bands of colour, and lines of unlike sizes and colours."""
    face = Face(
        "plate", pick(rng, [WHITE, _colour(rng), _colour(rng)]), rng, rng.uniform(0.5, 2.2), SHOP_FACES
    ).in_any_script()
    edges = np.sort(np.concatenate([[0.03, 0.97], rng.uniform(0.1, 0.9, rng.integers(1, 5))]))
    for top, bottom in pairwise(edges):
        if rng.random() < 0.5:
            face.polygon(np.array([(0, top), (1, top), (1, bottom), (0, bottom)]), _colour(rng, 0.8))
        y, height = (top + bottom) / 2, 0.7 * (bottom - top)
        if rng.random() < 0.25:
            stamp(
                face.sprite,
                symbol(rng),
                _colour(rng),
                (rng.uniform(0.2, 0.8), y),
                (height / face.aspect, height),
            )
        else:
            text = (
                phrase(rng, int(rng.integers(4, 12)), face.script)
                if rng.random() < 0.7
                else f"{rng.integers(10)}{pick(rng, '.-,')}{rng.integers(1000)}"
            )
            face.write(text, pick(rng, [WHITE, BLACK, _colour(rng, 1), _colour(rng, 1)]), y, height, 0.92)
    return face.done()


def _fascia(rng: Generator) -> Drawing:
    """A shop's name, with no border, often beside its logo."""
    ground = pick(rng, [_colour(rng), _colour(rng), (200, 25, 35), (25, 25, 25)])
    face = Face("plate", ground, rng, rng.uniform(1.5, 5), SHOP_FACES).in_any_script()
    has_logo, ink = rng.random() < 0.5, pick(rng, [WHITE, (250, 210, 40), _colour(rng, 1), _colour(rng, 1)])
    if has_logo:
        stamp(face.sprite, symbol(rng), _colour(rng, 1), (0.13, 0.5), (0.6 / face.aspect, 0.6))
    text = phrase(rng, int(rng.integers(4, 12)), face.script)
    face.write(
        text,
        ink,
        rng.uniform(0.38, 0.55),
        rng.uniform(0.3, 0.7),
        0.95 - 0.3 * has_logo,
        0.5 + 0.12 * has_logo,
    )
    return face.done()


def _totem(rng: Generator) -> Drawing:
    """A tall board at the entrance of a shop or a filling station, often in a road sign's blue or green."""
    ground = pick(rng, [(15, 40, 130), (20, 70, 165), (10, 100, 60), _colour(rng), _colour(rng)])
    face = Face("plate", ground, rng, rng.uniform(0.25, 0.6), SHOP_FACES).in_any_script()
    if rng.random() < 0.7:
        height = rng.uniform(0.08, 0.25)
        face.bar(_colour(rng, 1), pick(rng, [height / 2, 1 - height / 2]), 1, height)
    for y in np.arange(rng.uniform(0.08, 0.25), rng.uniform(0.4, 0.85), rng.uniform(0.07, 0.16)):
        room = rng.uniform(0.3, 0.8)
        text = phrase(rng, int(4 + 10 * room), face.script)
        face.write(text, pick(rng, [WHITE, WHITE, _colour(rng, 1)]), y, 0.04, room, 0.1 + room / 2)
    return face.done()


def _number_plate(rng: Generator) -> Drawing:
    ground = pick(rng, [WHITE, WHITE, (245, 205, 30)])
    face = Face("plate", ground, rng, pick(rng, [4.7, 4.7, 3, 2]) * rng.uniform(0.8, 1))
    if rng.random() < 0.5:
        face.polygon(np.array([(0, 0), (0.08, 0), (0.08, 1), (0, 1)]), (10, 60, 170))
    form = pick(rng, ["AA00 AAA", "A AA 0000", "AA-000-AA", "0AAA000", "AAA 0000", "00A-000.00", "A000 AAA"])
    text = "".join(
        {"A": pick(rng, "ABCDEFGHKLMNPRSTVWXY"), "0": str(rng.integers(10))}.get(c, c) for c in form
    )
    return face.write(text, BLACK, 0.5, rng.uniform(0.55, 0.72), 0.86, 0.53).done()


def _window(rng: Generator) -> Drawing:
    frame = pick(rng, [WHITE, _colour(rng, 0.2)])
    face = Face("plate", frame, rng, rng.uniform(0.5, 1.4))
    (columns, rows), bar, glass = rng.integers(1, 4, 2), rng.uniform(0.02, 0.09), np.array(_colour(rng, 0.15))
    for column, row in np.ndindex(columns, rows):
        pane = (np.array([(column, row), (column + 1, row + 1)]) / (columns, rows) + [[bar], [-bar]]) * SIDE
        shade = (*(glass * rng.uniform(0.3, 0.7)).tolist(), 255)
        corner, opposite = pane.astype(int).tolist()
        cv2.rectangle(face.sprite, corner, opposite, shade, -1)
    return face.done()


def _gable(rng: Generator) -> Drawing:
    face = Face("triangle", _colour(rng, 0.15), rng, rng.uniform(1, 1.8))
    wall = pick(rng, [(215, 205, 185), (150, 85, 65), _colour(rng, 0.1)])
    face.polygon(np.array([(0.5, rng.uniform(0.05, 0.22)), (0.93, 1), (0.07, 1)]), wall)
    size, y = rng.uniform(0.15, 0.35, 2), rng.uniform(0.6, 0.85)
    stamp(face.sprite, 255 - _window(rng).sprite[..., 0], _colour(rng, 0.1), (0.5, y), size.tolist())
    return face.done()


def _grille(rng: Generator) -> Drawing:
    """Shutters, vents and railings."""
    face, ink = Face("plate", _colour(rng, 0.15), rng, rng.uniform(0.5, 1.6)), (*_colour(rng, 0.1), 255)
    weight, kind = int(rng.integers(2, 8)), rng.random()
    if kind < 0.55:
        order, slant = pick(rng, [1, -1]), int(rng.normal(0, 15))
        for place in range(8, SIDE, int(rng.integers(10, 28))):
            cv2.line(
                face.sprite, (8, place)[::order], (SIDE - 8, place + slant)[::order], ink, weight, cv2.LINE_AA
            )
        return face.done()
    cv2.rectangle(face.sprite, (6, 6), (SIDE - 6, SIDE - 6), ink, weight)
    for _ in range(rng.integers(2, 7)):
        start, end = (rng.integers(3, size=(2, 2)) * (SIDE // 2)).tolist()
        if kind < 0.8:
            cv2.line(face.sprite, start, end, ink, weight, cv2.LINE_AA)
        else:
            centre, axes = rng.integers(20, SIDE - 20, 2).tolist(), rng.integers(10, 45, 2).tolist()
            cv2.ellipse(face.sprite, centre, axes, rng.uniform(0, 360), 0, 290, ink, weight, cv2.LINE_AA)
    return face.done()


def _glow(rng: Generator) -> Drawing:
    """A red lamp that burns white in the middle looks like a ring."""
    face = Face("disc", (255, int(rng.integers(20, 120)), int(rng.integers(20, 120))), rng)
    face.fill((255, 245, 235), rng.uniform(0.35, 0.75), "disc", rng.normal(0.5, 0.04, 2).tolist())
    return Drawing(cv2.GaussianBlur(face.sprite, (0, 0), rng.uniform(5, 12)))


def _wheel(rng: Generator) -> Drawing:
    metal, hub = (int(rng.integers(90, 230)),) * 3, rng.uniform(0.55, 0.95)
    face = Face("disc", (30, 30, 30), rng).fill(metal, hub).fill((40, 40, 40), 0.9 * hub)
    for angle in np.linspace(0, 2 * np.pi, rng.integers(5, 20), endpoint=False) + rng.random():
        end = (SIDE / 2 * (1 + 0.92 * hub * np.array([np.cos(angle), np.sin(angle)]))).astype(int).tolist()
        cv2.line(face.sprite, (SIDE // 2,) * 2, end, (*metal, 255), int(rng.integers(3, 9)), cv2.LINE_AA)
    return face.done()


def _lights(rng: Generator) -> Drawing:
    """A traffic light, or a vehicle's lamp."""
    lamps = [(255, 50, 40), (255, 180, 30), (40, 240, 170)]
    if rng.random() < 0.4:
        face = Face(
            pick(rng, ["disc", "plate"]), (int(rng.integers(90, 220)), 20, 25), rng, rng.uniform(0.6, 1.8)
        )
        face.fill(
            pick(rng, [*lamps[:2], WHITE]), rng.uniform(0.3, 0.7), "disc", rng.normal(0.5, 0.1, 2).tolist()
        )
        return Drawing(cv2.GaussianBlur(face.sprite, (0, 0), rng.uniform(1, 6)), face.aspect)
    face = Face("plate", pick(rng, [BLACK, BLACK, WHITE, (230, 180, 20)]), rng, rng.uniform(0.33, 0.5))
    face.fill(BLACK, rng.uniform(0.8, 1))
    shining = rng.integers(3)
    for number, lamp in enumerate(lamps):
        face.fill(lamp if number == shining else (45, 45, 45), 0.6, "disc", (0.5, 0.2 + 0.3 * number))
    return face.done()


def _writing(rng: Generator) -> Drawing:
    """Bare letters or a symbol, with no plate."""
    face = Face("plate", _colour(rng), rng, typefaces=SHOP_FACES)
    text = word(rng, 4)[: rng.integers(1, 5)] if rng.random() < 0.7 else str(rng.integers(200))
    mask = text_mask(text, face.typeface) if rng.random() < 0.8 else symbol(rng)
    face.sprite[..., 3] = cv2.resize(mask, (SIDE, SIDE))
    return Drawing(face.sprite, float(np.clip(mask.shape[1] / mask.shape[0], 0.4, 3)))


_KINDS = [
    *[_logo, _board, _window, _wheel, _lights, _writing, _grille] * 2,
    _gable,
    _glow,
    _fascia,
    _totem,
    _number_plate,
]


def lookalike(rng: Generator) -> Drawing:
    return pick(rng, _KINDS)(rng)


def street(ground: Pixels, rng: Generator) -> Pixels:
    """`ground`, heaped with walls, gables, wires and lookalikes, with sharper edges than our photos have."""
    canvas, side = ground.copy(), len(ground)
    for size in np.sort(side * 0.6 * rng.random(rng.integers(5, 60)) ** 2.5 + 4)[::-1]:
        centre, colour, kind = rng.random(2) * side, _colour(rng, 0.25), rng.random()
        if kind < 0.55:
            reach = size * rng.uniform(0.1, 1, 2)
            corners = (
                centre
                + reach * np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)])
                + rng.normal(0, size / 12, (4, 2))
            )
            cv2.fillConvexPoly(canvas, corners[: 3 + (kind > 0.12)].astype(np.int32), colour, cv2.LINE_AA)
        elif kind < 0.65:
            axes = (size * rng.uniform(0.2, 0.6, 2)).astype(int).tolist()
            cv2.ellipse(canvas, centre.astype(int).tolist(), axes, 0, 0, 360, colour, -1, cv2.LINE_AA)
        else:
            angle = pick(rng, [0, np.pi / 2, rng.uniform(0, np.pi)]) + rng.normal(0, 0.05)
            along, step = size * 2 * np.array([np.cos(angle), np.sin(angle)]), rng.normal(0, 8, 2)
            for start in centre + step * np.arange(rng.choice([1, 1, 4, 10]))[:, None]:
                ends = np.array([start, start + along]).astype(int).tolist()
                cv2.line(canvas, ends[0], ends[1], colour, int(rng.integers(1, 4)), cv2.LINE_AA)
    texture = rng.uniform(0.1, 0.45)
    canvas = cv2.addWeighted(canvas, 1 - texture, ground, texture, 0)
    for _ in range(rng.integers(2, 12)):
        thing, scale = lookalike(rng), rng.uniform(0.3, 1) ** 2
        sprite = lit(slanted(thing.sprite, thing.aspect, rng), rng)
        size = [max(2, round(scale * extent)) for extent in sprite.shape[1::-1]]
        paste(
            canvas,
            cv2.resize(sprite, size, interpolation=cv2.INTER_AREA),
            *rng.integers(-20, side, 2).tolist(),
        )
    if rng.random() < 0.4:
        clutter.caption(canvas, rng.uniform(8, 40), rng)
    return canvas
