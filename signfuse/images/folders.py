"""Finding the images under a folder."""

import os
from collections.abc import Callable, Iterator
from pathlib import Path

from signfuse.images import formats

SUFFIXES = frozenset(
    ".avif .bmp .gif .heic .heif .jfif .jpe .jpeg .jpg .mpo .pgm .png .pnm .ppm .tif .tiff .webp".split()  # noqa: SIM905
)


OUTPUT_MARKER = ".signfuse-output"
"""Marks a folder of drawn copies or crops as ours, and not the user's photos."""


def has_image_suffix(path: Path) -> bool:
    return path.suffix.lower() in SUFFIXES


def is_image(path: Path) -> bool:
    """By its extension, or failing that its first bytes. Camera raw files start like TIFF, and are left."""
    if has_image_suffix(path):
        return True
    try:
        if not path.is_file():
            return False
        with path.open("rb") as file:
            return formats.identify(file.read(formats.HEAD)) not in (None, "TIFF")
    except OSError:
        return False


def walk(folder: Path, wanted: Callable[[Path], bool] = has_image_suffix) -> Iterator[Path]:
    """Files at any depth, in an order that depends only on their names.

    Hidden names are passed over: they are thumbnails, resource forks and bins. So is our own output. Links
    are followed, but not in circles. A folder that cannot be listed is yielded itself, so that reading it
    reports why.
    """
    yield from _walk(folder, wanted, frozenset())


def _walk(folder: Path, wanted: Callable[[Path], bool], above: frozenset[Path]) -> Iterator[Path]:
    real = folder.resolve()
    if real in above:
        return
    try:
        names = sorted(os.listdir(folder))  # noqa: PTH208 - strings take a fraction of the memory of paths
    except OSError:
        yield folder
        return
    if above and OUTPUT_MARKER in names:
        return
    for name in names:
        path = folder / name
        if name.startswith("."):
            continue
        if os.path.isdir(path):  # noqa: PTH112 - unlike Path.is_dir, it never raises
            yield from _walk(path, wanted, above | {real})
        elif wanted(path):
            yield path
