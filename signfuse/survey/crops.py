"""Each sign's pictures. They wait in the journal, since which view is best is known only at the end.

A frame is kept only as a small blurred backdrop. The wider picture is that, with the sign's crop laid on it.
"""

import base64
import contextlib
import io
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import cv2
from PIL import Image, ImageDraw

from signfuse.classifier.crops import cut_sign
from signfuse.core.arrays import Pixels
from signfuse.core.errors import ImageError
from signfuse.images.decode import decode
from signfuse.images.limits import Limits
from signfuse.inventory.formats.pictures import CROP_QUALITY, CROP_SIDE, SCENE_SIDE, opened
from signfuse.inventory.signs import Inventory, MappedSign
from signfuse.survey.sightings import SightingsFile

_MARGIN = 0.15
"""Of the box's longer side, all round."""
_BACKDROP_SIDE, _BLUR = 128, 1.5
"""Pixels. A number plate that fills a fifth of the frame has under four to a letter, before the blur."""
_SAMPLES = 3
"""Of the frame's pixels, along each side of one of the backdrop's. Reading them all would take far longer."""
_SCENE_QUALITY = 70
_OUTLINE, _OUTLINE_GAP = "#ffd400", 4


def as_jpeg(pixels: Pixels, box: Sequence[float]) -> bytes:
    picture = Image.fromarray(cut_sign(pixels, box, _margin(box)))
    picture.thumbnail((CROP_SIDE, CROP_SIDE))
    return _jpeg(picture, CROP_QUALITY)


def as_text(pixels: Pixels, box: Sequence[float]) -> str:
    return base64.b64encode(as_jpeg(pixels, box)).decode()


def backdrop(pixels: Pixels) -> bytes:
    height, width = pixels.shape[:2]
    scale = _BACKDROP_SIDE / max(height, width)
    size = max(round(width * scale), 1), max(round(height * scale), 1)
    samples = cv2.resize(pixels, (size[0] * _SAMPLES, size[1] * _SAMPLES), interpolation=cv2.INTER_NEAREST)
    small = cv2.resize(samples, size, interpolation=cv2.INTER_AREA)
    return _jpeg(Image.fromarray(cv2.GaussianBlur(small, (0, 0), _BLUR)), CROP_QUALITY)


def backdrop_as_text(pixels: Pixels) -> str:
    return base64.b64encode(backdrop(pixels)).decode()


class _View(NamedTuple):
    backdrop: bytes
    box: Sequence[float]
    width: int
    height: int


@dataclass
class Evidence:
    """What journals hold on each sign's best view, by the sign's id."""

    crops: dict[int, bytes] = field(default_factory=dict)
    countries: dict[int, str] = field(default_factory=dict)
    """Whose signs the model looked for."""
    _views: dict[int, _View] = field(default_factory=dict)

    def crop(self, sign: MappedSign) -> bytes | None:
        return self.crops.get(sign.id)

    def scene(self, sign: MappedSign) -> bytes | None:
        """The whole frame, in which only the sign is sharp."""
        view = self._views.get(sign.id)
        behind, crop = opened(view and view.backdrop), opened(self.crop(sign))
        if view is None or behind is None or crop is None:
            return None
        scale = SCENE_SIDE / max(view.width, view.height)
        size = max(round(view.width * scale), 1), max(round(view.height * scale), 1)
        scene = behind.resize(size, Image.Resampling.BICUBIC)
        face, (x1, y1, x2, y2) = _without_margin(crop, view)
        left, top, right, bottom = (round(corner * scale) for corner in (x1, y1, x2, y2))
        face = face.resize((max(right - left, 1), max(bottom - top, 1)), Image.Resampling.LANCZOS)
        for shift in (0, size[0]) if x2 > view.width else (0,):
            scene.paste(face, (left - shift, top))
            gap = _OUTLINE_GAP
            around = left - shift - gap, top - gap, right - shift + gap - 1, bottom + gap - 1
            ImageDraw.Draw(scene).rectangle(around, outline=_OUTLINE, width=2)
        return _jpeg(scene, _SCENE_QUALITY)


def read_evidence(
    inventory: Inventory, files: Iterable[SightingsFile], limits: Limits, pictures: bool = True
) -> Evidence:
    """What a journal lacks is cut from the photo, if that is still there."""
    # Not by the frame's number, which a stored CSV file or GeoPackage may not have.
    wanted = {(v.image, v.box, v.second): sign.id for sign in inventory.signs if (v := sign.best_view)}
    found = Evidence()
    for file in files:
        for record, frame in file:
            own = [
                (wanted[key], seen.box, _decoded(sign.get("crop")))
                for seen, sign in zip(frame.signs, record.get("signs") or (), strict=True)
                if (key := (frame.image, seen.box, frame.pose.second)) in wanted
            ]
            if isinstance(country := record.get("country"), str):
                found.countries |= {number: country for number, _, _ in own}
            if not (own and pictures):
                continue
            behind, pixels = _decoded(record.get("backdrop")), None
            if frame.pose.second is None and not (behind and all(crop for _, _, crop in own)):
                pixels = _photo(frame.image, file.path.parent, limits)
            if pixels is not None and pixels.shape[:2] == (frame.height, frame.width):
                behind = behind or backdrop(pixels)
                own = [(number, box, crop or as_jpeg(pixels, box)) for number, box, crop in own]
            for number, box, crop in own:
                if crop:
                    found.crops[number] = crop
                if crop and behind:
                    found._views[number] = _View(behind, box, frame.width, frame.height)
    return found


def _without_margin(crop: Image.Image, view: _View) -> tuple[Image.Image, Sequence[float]]:
    """The part of a crop that is in the box, and where that lies in the frame."""
    x1, y1, x2, y2 = view.box
    margin = _margin(view.box)
    wraps = x1 < view.width < x2 <= x1 + view.width
    left, top = (x1 - margin if wraps else max(x1 - margin, 0)), max(y1 - margin, 0)
    right, bottom = (x2 + margin if wraps else min(x2 + margin, view.width)), min(y2 + margin, view.height)
    x1, y1, x2, y2 = max(x1, left), max(y1, top), min(x2, right), min(y2, bottom)
    if x2 <= x1 or y2 <= y1:
        return crop, (x1, y1, x1, y1)
    across, down = crop.width / (right - left), crop.height / (bottom - top)
    inner = round((x1 - left) * across), round((y1 - top) * down)
    outer = max(round((x2 - left) * across), inner[0] + 1), max(round((y2 - top) * down), inner[1] + 1)
    return crop.crop((*inner, *outer)), (x1, y1, x2, y2)


def _margin(box: Sequence[float]) -> float:
    return _MARGIN * max(box[2] - box[0], box[3] - box[1])


def _jpeg(picture: Image.Image, quality: int) -> bytes:
    picture.save(jpeg := io.BytesIO(), "JPEG", quality=quality, optimize=True)
    return jpeg.getvalue()


def _decoded(text: object) -> bytes | None:
    with contextlib.suppress(ValueError):
        return base64.b64decode(text) if isinstance(text, str) else None
    return None


def _photo(image: str, folder: Path, limits: Limits) -> Pixels | None:
    for path in (Path(image), folder / image):
        with contextlib.suppress(ImageError, OSError):
            if path.is_file():
                return decode(path, limits)
    return None
