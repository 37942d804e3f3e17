"""Reading a dataset in whichever format it is in."""

import logging
import re
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from signfuse.core.errors import DatasetError
from signfuse.core.reading import read_json, read_text
from signfuse.datasets.dataset import Dataset, Scene
from signfuse.datasets.readers import coco, tt100k, voc, yolo
from signfuse.datasets.readers.class_list import read_classes
from signfuse.datasets.readers.common import Labels
from signfuse.datasets.tt100k_classes import describe
from signfuse.images.folders import walk

log = logging.getLogger(__name__)

_TT100K_FILES = ("annotations.json", "annotations_all.json")
_YAML = (".yaml", ".yml")


def read_dataset(path: Path, classes_file: Path | None = None) -> Dataset:
    """`path` is a folder, or its JSON or YAML file. `classes_file` chooses and describes the classes."""
    classes = read_classes(classes_file) if classes_file else []
    labels = _read(path, [sign_class.label for sign_class in classes])
    if not labels.scenes:
        raise DatasetError(f"{path}: it lists no images")
    repeated = [file for file, count in Counter(scene.path for scene in labels.scenes).items() if count > 1]
    if repeated:
        raise DatasetError(
            f"{path}: {repeated[0]} is labelled twice; give the one file to read, or remove a copy"
        )
    for split in sorted({s.split for s in labels.scenes} - {s.split for s in labels.scenes if s.labels}):
        log.warning(
            "%s: no %s image has a labelled sign; are the labels where the format expects?", path, split
        )
    classes = classes or [describe(label) for label in dict.fromkeys(labels.order)]
    return Dataset(classes, sorted(labels.scenes, key=lambda scene: scene.path))


def choose_split(dataset: Dataset, split: str | None, preferred: Sequence[str]) -> tuple[str, list[Scene]]:
    """The scenes of `split`; or if that is None, of the first of `preferred` that the dataset has."""
    if split == "all":
        return split, dataset.scenes
    for name in [split] if split else preferred:
        if scenes := [scene for scene in dataset.scenes if scene.split == name]:
            return name, scenes
    present = ", ".join(sorted({scene.split for scene in dataset.scenes}))
    raise DatasetError(f"the dataset has no {split or ' or '.join(preferred)} images, only: {present}")


def _read(path: Path, fallback: list[str]) -> Labels:
    if path.is_dir():
        return _read_folder(path, fallback)
    if not path.exists():
        raise DatasetError(f"{path}: no such dataset")
    if path.suffix.lower() in _YAML:
        return yolo.read(path.parent, path, fallback)
    root = path.parent
    if root.resolve().name.lower() == "annotations":
        root = root.resolve().parent
    labels = _read_json_files([path], root) if path.suffix.lower() == ".json" else None
    if labels is None:
        raise DatasetError(f"{path}: expected a dataset folder, TT100K or COCO JSON, or a YOLO data.yaml")
    return labels


def _read_folder(root: Path, fallback: list[str]) -> Labels:
    files = list(walk(root, lambda path: path.suffix.lower() in (".json", ".xml", *_YAML)))
    shallow = [path for path in files if len(path.relative_to(root).parts) <= 3]
    official = [path for path in shallow if path.name in _TT100K_FILES]
    configs = [
        path
        for path in shallow
        if path.parent == root
        and path.suffix.lower() in _YAML
        and re.search(r"""\b(names|train)["']?\s*:""", read_text(path, DatasetError))
    ]
    if len(configs) > 1:
        raise DatasetError(f"{root}: it holds {configs[0].name} and {configs[1].name}; give the one to read")
    if configs:
        return yolo.read(root, configs[0], fallback)
    documents = [
        path
        for path in shallow
        if path.suffix.lower() == ".json"
        and re.search(rb"\b(imgs|categories)\b", path.read_bytes().replace(b"\0", b""))
    ]
    if labels := _read_json_files([*official, *(path for path in documents if path not in official)], root):
        return labels
    labels = voc.read([path for path in files if path.suffix.lower() == ".xml"], root)
    return labels if labels.scenes else yolo.read(root, None, fallback)


def _read_json_files(paths: Sequence[Path], root: Path) -> Labels | None:
    found: dict[Path, dict[str, Any]] = {}
    for path in paths:
        content = read_json(path, DatasetError)
        if isinstance(content, dict) and "imgs" in content and not found:
            return tt100k.read(path, content)
        if isinstance(content, dict) and "images" in content and "categories" in content:
            found[path] = content
    return coco.read(found, root) if found else None
