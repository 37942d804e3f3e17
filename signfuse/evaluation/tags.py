"""A table that gives images tags, such as the weather: `image,tag[,tag...]`."""

from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path, PurePosixPath

from signfuse.core.errors import DatasetError
from signfuse.core.reading import read_rows
from signfuse.datasets.dataset import Scene

_HEADINGS = ("image", "file", "filename", "file_name", "name", "path")


def read_tags(path: Path, scenes: Sequence[Scene], dataset: Sequence[Scene]) -> dict[str, list[int]]:
    """The positions in `scenes` of each tag's images. Rows about the rest of `dataset` are passed over.

    An image is named by the end of its path, with or without the extension.
    """
    by_name: dict[str, list[Scene]] = defaultdict(list)
    for scene in dataset:
        for name in {scene.path.name, scene.path.stem}:
            by_name[name].append(scene)
    positions = {scene: index for index, scene in enumerate(scenes)}
    tags: dict[str, set[int]] = defaultdict(set)
    for where, (name, *own) in read_rows(path, DatasetError):
        *folders, last = PurePosixPath(name.replace("\\", "/")).parts or [""]
        found = [s for s in by_name[last] if list(s.path.absolute().parts[-len(folders) - 1 : -1]) == folders]
        if not found and name.lower() in _HEADINGS:
            continue
        if not found:
            raise DatasetError(f"{where}: the dataset has no image {name!r}")
        scored = [positions[scene] for scene in found if scene in positions]
        if len(scored) > 1:
            raise DatasetError(f"{where}: {name!r} is the name of {len(scored)} images; give its folder too")
        for tag in filter(None, own):
            tags[tag].update(scored)
    if not any(tags.values()):
        raise DatasetError(f"{path}: it tags none of the images that are evaluated")
    return {tag: sorted(members) for tag, members in tags.items() if members}
