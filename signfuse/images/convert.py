"""Any Pillow mode or array as 8-bit RGB, and turning it upright."""

import contextlib
import io

import cv2
import numpy as np
from PIL import ExifTags, Image

from signfuse.core.arrays import Array, Pixels
from signfuse.core.errors import ImageError


def orientation(image: Image.Image) -> int:
    """The EXIF orientation, 1 to 8. Damaged EXIF counts as none, as it does in photo viewers."""
    with contextlib.suppress(Exception):
        value = image.getexif().get(ExifTags.Base.Orientation)
        if value in range(1, 9):
            return int(value)  # type: ignore[arg-type]
    return 1


def upright(pixels: Pixels, turn: int) -> Pixels:
    if turn >= 5:
        pixels = cv2.transpose(pixels)
    flip = (None, 1, -1, 0)[(turn - 1) % 4]
    return pixels if flip is None else cv2.flip(pixels, flip)


def from_pillow(image: Image.Image) -> Pixels:
    image.load()
    # Read after loading: Pillow turns a TIFF itself then, and drops the tag.
    turn = orientation(image)
    if image.mode == "F" or image.mode.startswith("I"):
        pixels: Pixels = cv2.cvtColor(_to_8_bits(np.asarray(image)), cv2.COLOR_GRAY2RGB)
        # Pillow honours a TIFF's "white is zero" only up to eight bits.
        if getattr(image, "tag_v2", {}).get(ExifTags.Base.PhotometricInterpretation) == 0:
            pixels = 255 - pixels
    elif image.has_transparency_data:
        pixels = _on_white(image if image.mode == "RGBA" else image.convert("RGBA"))
    else:
        pixels = np.asarray(image if image.mode == "RGB" else _through_profile(image).convert("RGB"))
    return upright(pixels, turn)


def from_array(array: Array) -> Pixels:
    channels = array.shape[2] if array.ndim == 3 else 1
    if array.dtype != np.uint8 or array.ndim not in (2, 3) or channels not in (1, 3, 4):
        raise ImageError(f"expected a uint8 array of (height, width, 3), not {array.dtype} of {array.shape}")
    array = np.ascontiguousarray(array)
    if channels == 3 or not array.size:
        return array
    return _on_white(Image.fromarray(array)) if channels == 4 else cv2.cvtColor(array, cv2.COLOR_GRAY2RGB)


def _to_8_bits(values: Array) -> Array:
    floating = values.dtype.kind == "f"
    values = np.nan_to_num(values.astype(np.float32), posinf=0, neginf=0).clip(0)
    peak = float(values.max())
    # Sensors store 10, 12 or 14 bits in 16: the smallest depth that holds the peak is taken as white.
    whites = [1.0] * floating + [2.0**bits - 1 for bits in (8, 10, 12, 14, 16)]
    white = next((white for white in whites if peak <= white), peak)
    return (values * (255 / white) + 0.5).astype(np.uint8)


def _on_white(image: Image.Image) -> Pixels:
    canvas = Image.new("RGB", image.size, "white")
    canvas.paste(image, mask=image)
    return np.asarray(canvas)


def _through_profile(image: Image.Image) -> Image.Image:
    """CMYK means little without its profile. RGB profiles differ too little to matter."""
    if image.mode == "CMYK" and (profile := image.info.get("icc_profile")):
        from PIL import ImageCms

        with contextlib.suppress(ImageCms.PyCMSError):
            source, target = ImageCms.getOpenProfile(io.BytesIO(profile)), ImageCms.createProfile("sRGB")
            return ImageCms.profileToProfile(image, source, target, outputMode="RGB") or image
    return image
