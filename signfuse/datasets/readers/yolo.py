"""YOLO: a text file for each image, with a line of `class x y width height` in shares of the image."""

import functools
import logging
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from signfuse.core.errors import DatasetError
from signfuse.core.reading import read_text, read_yaml
from signfuse.datasets.readers.common import (
    Labels,
    SceneBuilder,
    listed_splits,
    number,
    split_named,
    split_of,
)
from signfuse.images.folders import walk

log = logging.getLogger(__name__)

_NAME_FILES = ("classes.txt", "*.names")
_FAR_OUTSIDE = 1.5


def read(root: Path, config: Path | None, fallback: Sequence[str]) -> Labels:
    """Class numbers follow the dataset's own list; `fallback` serves only if it has none."""
    settings = read_yaml(config, DatasetError) if config else {}
    splits = _splits(root, config, settings)
    files = {image: _label_file(image) for image in splits}
    if not any(files.values()):
        raise DatasetError(f"{root}: no labels found in TT100K, YOLO, COCO or Pascal VOC format")
    _warn_of_orphans({file for file in files.values() if file})
    declared = _declared_names(config, settings) if config else {}

    @functools.cache
    def names_in(folder: Path) -> dict[int, str]:
        names = declared or _nearest_names(folder, root) or dict(enumerate(fallback))
        if not names:
            raise DatasetError(f"{root}: the class numbers have no names; add data.yaml or pass --classes")
        return names

    result = Labels([], [])
    for image, file in files.items():
        scene = SceneBuilder(image, splits[image])
        for row, line in enumerate(read_text(file, DatasetError).split("\n") if file else [], 1):
            if file and (fields := _fields(line)):
                fields = fields[:5] if "kpt_shape" in settings else fields
                _add(scene, fields, names_in(file.parent), f"{file}:{row}")
        result.scenes.append(scene.build())
    for folder in sorted({file.parent for file in files.values() if file}):
        result.order += [name for _, name in sorted(names_in(folder).items())]
    return result


def _splits(root: Path, config: Path | None, settings: dict[str, Any]) -> dict[Path, str]:
    splits: dict[Path, str] = {}
    twice = set()
    for image, split in _listed(config, settings) if config else []:
        earlier = splits.setdefault(image, split)
        if earlier != split:
            # `train: images` beside `test: images/test` means the rest; the same folder twice means no split.
            splits[image] = split if split_of(image, root) == split else earlier
            twice.add(image)
    if twice:
        kept = ", ".join(sorted({splits[image] for image in twice}))
        log.warning(
            "%s: %d image(s) are listed in two splits, and count only as: %s", config, len(twice), kept
        )
    listed = {} if splits else listed_splits(sorted(root.glob("*.txt")))
    return splits or {path: split_of(path, root) or listed.get(path.stem, "train") for path in walk(root)}


def _fields(line: str) -> list[str]:
    """Commas part the fields, unless spaces, tabs or semicolons already do: then they are decimal marks."""
    line = line.partition("#")[0].replace('"', "")
    spaced = [field.strip(",") for field in re.split(r"[\s;]+", line) if field.strip(",")]
    return spaced if len(spaced) >= 5 else [part for field in spaced for part in field.split(",")]


def _add(scene: SceneBuilder, fields: list[str], names: dict[int, str], where: str) -> None:
    # Six fields end in a confidence; seven or more are a polygon.
    if len(fields) < 5 or (len(fields) > 6 and len(fields) % 2 == 0):
        raise DatasetError(f"{where}: expected `class x y width height`, found {len(fields)} fields")
    index, *values = (number(field, where) for field in fields)
    if index not in names:
        raise DatasetError(f"{where}: class {fields[0]} is not among the {len(names)} that are named")
    if len(values) > 5:
        corners = min(values[::2]), min(values[1::2]), max(values[::2]), max(values[1::2])
    else:
        x, y, width, height = values = values[:4]
        corners = x - width / 2, y - height / 2, x + width / 2, y + height / 2
    if max(values) > _FAR_OUTSIDE:
        raise DatasetError(f"{where}: coordinates must be shares of the image, from 0 to 1, not pixels")
    scene.add(names[int(index)], [a * b for a, b in zip(corners, scene.size * 2, strict=True)], where)


def _nearest_names(folder: Path, root: Path) -> dict[int, str]:
    """Labelling tools write a list, one name to a line, into each folder that they work in."""
    places = [
        place
        for place in (folder.absolute(), *folder.absolute().parents)
        if place.is_relative_to(root.absolute())
    ]
    nearby = (path for place in places for pattern in _NAME_FILES for path in sorted(place.glob(pattern)))
    file = next(nearby, None) or next(iter(sorted(root.rglob(_NAME_FILES[0]))), None)
    names: list[str] = []
    for row, line in enumerate(read_text(file, DatasetError).split("\n") if file else [], 1):
        if name := " ".join(line.split()):
            if name in names:
                raise DatasetError(f"{file}:{row}: {name!r} is listed twice")
            names.append(name)
    return dict(enumerate(names))


def _declared_names(config: Path, settings: dict[str, Any]) -> dict[int, str]:
    names = settings.get("names", [])
    if isinstance(names, list):
        names = {str(index): name for index, name in enumerate(names)}
    if not isinstance(names, dict) or not all(
        key.isdecimal() and isinstance(name, str) and name.strip() for key, name in names.items()
    ):
        raise DatasetError(f"{config}: names must be a list, or lines of `number: name`")
    return {int(key): name.strip() for key, name in names.items()}


def _listed(config: Path, settings: dict[str, Any]) -> Iterator[tuple[Path, str]]:
    here = config.parent
    bases = [here / str(settings.get("path", "")).replace("\\", "/"), here]
    for key in ("train", "val", "valid", "validation", "test"):
        entries, split = settings.get(key) or [], str(split_named(key))
        for entry in entries if isinstance(entries, list) else [entries]:
            if entry in ("null", "~"):
                continue
            source = _find(str(entry), bases, f"{config}: {split}")
            if source.is_dir():
                yield from ((path, split) for path in walk(source))
                continue
            for row, line in enumerate(read_text(source, DatasetError).split("\n"), 1):
                if line.strip():
                    yield _find(line.strip(), [source.parent, *bases], f"{source}:{row}"), split


def _find(name: str, bases: list[Path], where: str) -> Path:
    name = name.replace("\\", "/")
    # Roboflow writes `../train/images` for a folder that stands beside the file.
    for path in (base / each for each in (name.removeprefix("../"), name) for base in bases):
        if path.exists():
            return path
    raise DatasetError(f"{where}: {name} does not exist")


def _label_file(image: Path) -> Path | None:
    parts = image.absolute().parts
    swapped = [
        Path(*parts[:index], labels, *parts[index + 1 :])
        for index in reversed(range(len(parts) - 1))
        if parts[index].lower() in ("images", "jpegimages")
        for labels in ("labels", "Labels")
    ]
    for place in (*swapped, image, image.parent / "labels" / image.name):
        # `1.png.txt` is how `signfuse detect` tells 1.png from 1.jpg.
        for name in (f"{place.name}.txt", f"{place.stem}.txt", f"{place.stem}.TXT"):
            if place.with_name(name).is_file():
                return place.with_name(name)
    return None


def _warn_of_orphans(used: set[Path]) -> None:
    folders = {file.parent for file in used if "labels" in file.parts}
    orphans = sorted({p for f in folders for p in f.glob("[!.]*.txt") if p.name != "classes.txt"} - used)
    if orphans:
        log.warning("%d label file(s) have no image, such as %s", len(orphans), orphans[0])
