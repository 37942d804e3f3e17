"""Where the camera stood, when, and which way it faced, from EXIF."""

import contextlib
import math
from collections.abc import Callable, Mapping
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any

from PIL.ExifTags import GPS, IFD, Base

from signfuse.core.errors import ImageError
from signfuse.images.decode import header

Tags = Mapping[int, Any]


def read_camera(path: Path) -> dict[str, Any]:
    """`position` (longitude, latitude), `altitude`, `time`, `heading` and `heading_north`, each or None."""
    gps: Tags = {}
    exif: Tags = {}
    with contextlib.suppress(ImageError), header(path) as image:
        tags = image.getexif()
        gps, exif = tags.get_ifd(IFD.GPSInfo), {**tags, **tags.get_ifd(IFD.Exif)}
    heading = _attempt(lambda: _finite(gps[GPS.GPSImgDirection]) % 360)
    north = "magnetic" if _letter(gps.get(GPS.GPSImgDirectionRef)) == "M" else "true"
    below = gps.get(GPS.GPSAltitudeRef) in (1, b"\x01")
    return {
        "position": _attempt(lambda: _position(gps)),
        "altitude": _attempt(lambda: _finite(gps[GPS.GPSAltitude]) * (-1 if below else 1)),
        "time": _attempt(lambda: _gps_time(gps)) or _attempt(lambda: _camera_time(exif)),
        "heading": heading,
        "heading_north": None if heading is None else north,
    }


def _attempt(read: Callable[[], Any]) -> Any:
    try:
        return read()
    except (KeyError, TypeError, ValueError, ArithmeticError):
        return None


def _finite(value: Any) -> float:
    if not math.isfinite(float(value)):
        raise ValueError(value)
    return float(value)


def _letter(value: Any) -> str:
    return (value.decode("latin-1") if isinstance(value, bytes) else str(value))[:1].upper()


def _degrees(parts: Any, reference: Any, letters: str) -> float:
    parts = parts if isinstance(parts, tuple) else (parts,)
    size = sum(_finite(part) / 60**place for place, part in enumerate(parts))
    return round(size * {letters[0]: 1, letters[1]: -1}[_letter(reference)], 8)


def _position(gps: Tags) -> list[float] | None:
    longitude = _degrees(gps[GPS.GPSLongitude], gps[GPS.GPSLongitudeRef], "EW")
    latitude = _degrees(gps[GPS.GPSLatitude], gps[GPS.GPSLatitudeRef], "NS")
    # Cameras with no fix write zeros, or mark the reading void.
    no_fix = longitude == latitude == 0 or _letter(gps.get(GPS.GPSStatus)) == "V"
    return None if no_fix or abs(longitude) > 180 or abs(latitude) > 90 else [longitude, latitude]


def _gps_time(gps: Tags) -> str:
    hours, minutes, seconds = map(_finite, gps[GPS.GPSTimeStamp])
    day = datetime.strptime(str(gps[GPS.GPSDateStamp]).strip("\0 "), "%Y:%m:%d").replace(tzinfo=UTC)
    return (day + timedelta(hours=hours, minutes=minutes, seconds=seconds)).isoformat()


def _camera_time(exif: Tags) -> str:
    stamp = str(exif.get(Base.DateTimeOriginal) or exif[Base.DateTime]).strip("\0 ")
    local = datetime.strptime(stamp, "%Y:%m:%d %H:%M:%S").isoformat()
    return (
        _attempt(lambda: datetime.fromisoformat(local + exif[Base.OffsetTimeOriginal]).isoformat()) or local
    )
