"""Pascal VOC: an XML file for each image."""

from collections.abc import Sequence
from pathlib import Path, PureWindowsPath
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from signfuse.core.boxes import as_boxes
from signfuse.core.errors import DatasetError
from signfuse.core.reading import read_text
from signfuse.datasets.dataset import Scene
from signfuse.datasets.readers.common import (
    ImageFinder,
    Labels,
    SceneBuilder,
    listed_splits,
    number,
    split_of,
)

_LINE = "signfuse-line"
_CORNERS = ("xmin", "ymin", "xmax", "ymax")


def read(files: Sequence[Path], root: Path) -> Labels:
    finder, listed = ImageFinder(root), listed_splits(sorted(root.glob("**/ImageSets/**/*.txt")))

    def split(*paths: Path) -> str | None:
        return listed.get(paths[0].stem) or next(filter(None, (split_of(path, root) for path in paths)), None)

    scenes = []
    for path in files:
        document = _parse(path)
        if document.tag.lower() != "annotation":
            continue
        # The file's own name is surer than <filename>, which renaming leaves behind.
        stated = PureWindowsPath(document.findtext("filename", "").strip() or path.stem)
        name = path.stem if path.stem in finder.by_stem and stated.stem != path.stem else stated.name
        beside = [image for image in finder.by_stem.get(path.stem, []) if image.parent == path.parent]
        image = beside[0] if len(beside) == 1 else finder.find(name, [path.parent], split(path), str(path))
        scenes.append(_scene(path, document, SceneBuilder(image, split(path, image) or "train")))

    # Labelling tools write no file for an image that has no signs.
    labelled = {scene.path for scene in scenes}
    folders = {path.parent for path in labelled}
    for images in finder.by_stem.values():
        empty = (image for image in images if image.parent in folders and image not in labelled)
        scenes += [Scene(image, as_boxes([]), (), split(image) or "train") for image in empty]
    return Labels(sorted({label for scene in scenes for label in scene.labels}), scenes)


def _scene(path: Path, document: Element, scene: SceneBuilder) -> Scene:
    if (size := document.find("size")) is not None:
        scene.expect_size(size.findtext("width"), size.findtext("height"), f"{path}:{size.get(_LINE)}")
    for sign in document.findall("object"):
        corners = []
        where = f"{path}:{sign.get(_LINE)}"
        for name in _CORNERS:
            value = sign.find(f"bndbox/{name}")
            if value is None:
                raise DatasetError(f"{where}: the object has no <bndbox><{name}>")
            corners.append(number(value.text or "", f"{path}:{value.get(_LINE)}"))
        scene.add(sign.findtext("name", "").strip(), corners, where)
    return scene.build()


def _parse(path: Path) -> Element:
    """The tree, with each element's line in an attribute."""
    builder, parser = TreeBuilder(), expat.ParserCreate()
    parser.StartElementHandler = lambda tag, _: builder.start(tag, {_LINE: str(parser.CurrentLineNumber)})
    parser.EndElementHandler, parser.CharacterDataHandler = builder.end, builder.data
    try:
        parser.Parse(read_text(path, DatasetError, declared=True).lstrip(), True)
    except expat.ExpatError as error:
        raise DatasetError(
            f"{path}:{error.lineno}: not valid XML: {expat.ErrorString(error.code)}"
        ) from error
    return builder.close()
