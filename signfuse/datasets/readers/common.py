"""What every label reader shares: numbers, boxes, image files and split names."""

import logging
import math
import os
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path, PureWindowsPath

from signfuse.core.boxes import as_boxes
from signfuse.core.errors import DatasetError
from signfuse.core.reading import read_text
from signfuse.datasets.dataset import Scene
from signfuse.images.decode import upright_size
from signfuse.images.folders import SUFFIXES, walk

log = logging.getLogger(__name__)

_SPLITS = {"train": "train", "training": "train", "val": "val", "valid": "val", "validation": "val"}
_SPLITS |= {"test": "test", "testing": "test"}


@dataclass
class Labels:
    """What a reader found: the labels in the dataset's own order, and its scenes."""

    order: list[str]
    scenes: list[Scene]


def split_named(*names: str) -> str | None:
    """The split that the first telling name speaks of, as `instances_val2017` does."""
    words = (word for name in names for word in re.findall(r"[a-z]+", name.lower()))
    return next((_SPLITS[word] for word in words if word in _SPLITS), None)


def split_of(path: Path, root: Path) -> str | None:
    """The split that a file's folders name, nearest first. What lies above the dataset says nothing."""
    inside = Path(os.path.relpath(path, root)).parts[:-1]
    return split_named(*reversed(inside)) or _SPLITS.get(root.resolve().name.lower())


def listed_splits(lists: Iterable[Path]) -> dict[str, str]:
    """Splits by image stem, from files such as `test.txt` that name an image on each line."""
    splits = {}
    for path in lists:
        if path.stem in _SPLITS:
            for line in read_text(path, DatasetError).splitlines():
                name = PureWindowsPath(line.strip())
                splits[name.stem if name.suffix.lower() in SUFFIXES else name.name] = _SPLITS[path.stem]
    return splits


def number(value: object, where: str) -> float:
    """A finite number. A comma is taken as the decimal mark."""
    try:
        result = float(str(value).strip().replace(",", "."))
    except ValueError:
        result = math.nan
    if not math.isfinite(result):
        raise DatasetError(f"{where}: {value!r} is not a number")
    return result


@dataclass
class SceneBuilder:
    """Collects one image's boxes, and checks each against the image's real size."""

    path: Path
    split: str
    lenient: bool = False
    """Whether a box that makes no sense is passed over with a warning, for files that users do not write."""
    _boxes: list[tuple[float, ...]] = field(default_factory=list)
    _labels: list[str] = field(default_factory=list)

    @cached_property
    def size(self) -> tuple[int, int]:
        return upright_size(self.path)

    def expect_size(self, width: object, height: object, where: str) -> None:
        """Tools that do not know the size leave it out or write zero."""
        stated = number(width or 0, where), number(height or 0, where)
        if all(stated) and stated != self.size:
            cause = "before its EXIF rotation" if stated == self.size[::-1] else "at another size"
            raise DatasetError(
                f"{where}: the labels are for {stated[0]:g} x {stated[1]:g} pixels, but {self.path.name} is "
                f"{self.size[0]} x {self.size[1]}; was it labelled {cause}?"
            )

    def add(self, label: str, corners: Sequence[float], where: str) -> None:
        width, height = self.size
        x1, y1, x2, y2 = corners
        clipped = max(x1, 0), max(y1, 0), min(x2, width), min(y2, height)
        if not label:
            raise DatasetError(f"{where}: the box has no class")
        if clipped[0] < clipped[2] and clipped[1] < clipped[3]:
            self._boxes.append(clipped)
            self._labels.append(label)
        elif self.lenient or x1 == x2 or y1 == y2:
            log.warning("%s: skipped a box that covers nothing of the image", where)
        elif x2 < x1 or y2 < y1:
            raise DatasetError(f"{where}: the box has a negative width or height")
        else:
            raise DatasetError(f"{where}: the box lies outside the image, which is {width} x {height}")

    def build(self) -> Scene:
        return Scene(self.path, as_boxes(self._boxes), tuple(self._labels), self.split)


class ImageFinder:
    """Finds the image that a label file names, though the path be another machine's."""

    def __init__(self, root: Path) -> None:
        self._root = root

    @cached_property
    def by_stem(self) -> dict[str, list[Path]]:
        index: dict[str, list[Path]] = {}
        for path in walk(self._root):
            index.setdefault(path.stem, []).append(path)
        return index

    def find(self, name: str, near: Iterable[Path], split: str | None, where: str) -> Path:
        relative = Path(name.strip().replace("\\", "/"))
        for folder in near:
            if (folder / relative).is_file():
                return folder / relative
        found = self.by_stem.get(relative.stem) or self.by_stem.get(relative.name, [])
        found = [path for path in found if path.name == relative.name] or found
        found = [path for path in found if path.parts[-len(relative.parts) :] == relative.parts] or found
        if split:
            # A list may draw on the training folder, but no test image stands in for another.
            splits = {path: split_of(path, self._root) for path in found}
            found = [p for p in found if splits[p] == split] or [p for p in found if splits[p] != "test"]
        if not found:
            raise DatasetError(f"{where}: no image {name!r} under {self._root}")
        if len(found) > 1:
            raise DatasetError(f"{where}: {name!r} could be {found[0]} or {found[1]}")
        return found[0]
