"""TT100K's own JSON, in the 2016 and 2021 editions."""

from pathlib import Path
from typing import Any

from signfuse.datasets.readers.common import ImageFinder, Labels, SceneBuilder, number, split_named
from signfuse.datasets.readers.json_entries import entry, text
from signfuse.datasets.tt100k_classes import BENCHMARK

_CORNERS = ("xmin", "ymin", "xmax", "ymax")


def read(path: Path, content: dict[str, Any]) -> Labels:
    finder, scenes = ImageFinder(path.parent), []
    with entry(str(path)):
        images, types = content["imgs"].items(), set(content.get("types", ()))
    for key, image in images:
        with entry(f"{path}: image {key}") as where:
            name = image["path"].replace("\\", "/")
            folders = name.split("/")[:-1]
            # The download's `other` folder is in neither split of the benchmark.
            if folders[-1:] == ["other"]:
                continue
            split = split_named(*reversed(folders)) or "train"
            scene = SceneBuilder(finder.find(name, [path.parent], split, where), split, lenient=True)
            for sign in image.get("objects") or []:
                scene.add(text(sign["category"]), [number(sign["bbox"][k], where) for k in _CORNERS], where)
            scenes.append(scene.build())
    used = {label for scene in scenes for label in scene.labels}
    is_benchmark = len((types | used) & set(BENCHMARK)) > len(BENCHMARK) / 2
    return Labels(list(BENCHMARK) if is_benchmark else sorted(used), scenes)
