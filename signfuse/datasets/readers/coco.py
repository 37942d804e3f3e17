"""COCO JSON: one file, or one for each split."""

from pathlib import Path
from typing import Any

from signfuse.core.errors import DatasetError
from signfuse.datasets.readers.common import ImageFinder, Labels, SceneBuilder, number, split_named, split_of
from signfuse.datasets.readers.json_entries import entry, text

_NORMALISED = 1.5


def read(files: dict[Path, dict[str, Any]], root: Path) -> Labels:
    finder, result = ImageFinder(root), Labels([], [])
    for path, content in files.items():
        with entry(f"{path}: categories"):
            categories = {text(each["id"]): text(each["name"]) for each in content["categories"]}
            # Roboflow lists the dataset's name as a parent category that no box has.
            parents = {
                e.get("supercategory") for e in content["categories"] if e.get("supercategory") != e["name"]
            }
        with entry(str(path)):
            scenes = _scenes(path, content["images"], root, finder)
            _add_boxes(path, content.get("annotations") or [], scenes, categories)
        built = [scene.build() for scene in scenes.values()]
        boxes = [scene.boxes.max() for scene in built if len(scene.boxes)]
        if boxes and max(boxes) <= _NORMALISED:
            raise DatasetError(
                f"{path}: every bbox is under {_NORMALISED} pixels; COCO boxes are pixels, not shares"
            )
        used = {label for scene in built for label in scene.labels}
        result.order += [name for name in categories.values() if name in used or name not in parents]
        result.scenes += built
    return result


def _scenes(path: Path, images: list[Any], root: Path, finder: ImageFinder) -> dict[str, SceneBuilder]:
    split = split_named(path.stem) or split_of(path, root)
    scenes: dict[str, SceneBuilder] = {}
    for index, image in enumerate(images):
        with entry(f"{path}: images[{index}]") as where:
            if text(image["id"]) in scenes:
                raise DatasetError(f"{where}: id {image['id']!r} is used twice")
            near = [path.parent, root / (split or ""), path.parent / "images", root]
            file = finder.find(text(image["file_name"]), near, split, where)
            scene = SceneBuilder(file, split or split_of(file, root) or "train")
            scene.expect_size(image.get("width"), image.get("height"), where)
            scenes[text(image["id"])] = scene
    return scenes


def _add_boxes(
    path: Path, annotations: list[Any], scenes: dict[str, SceneBuilder], categories: dict[str, str]
) -> None:
    for index, annotation in enumerate(annotations):
        with entry(f"{path}: annotations[{index}]") as where:
            for key, known in (("image_id", scenes), ("category_id", categories)):
                if text(annotation[key]) not in known:
                    raise DatasetError(f"{where}: {key} {annotation[key]!r} is not listed in the file")
            if not isinstance(annotation["bbox"], list) or len(annotation["bbox"]) != 4:
                raise DatasetError(f"{where}: bbox must be [x, y, width, height]")
            x, y, width, height = (number(value, where) for value in annotation["bbox"])
            label = categories[text(annotation["category_id"])]
            scenes[text(annotation["image_id"])].add(label, (x, y, x + width, y + height), where)
