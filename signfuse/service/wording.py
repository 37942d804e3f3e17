"""Words for someone who has no terminal. The library's messages speak of flags and bytes."""

import re
from pathlib import Path

NOTES = {
    "tt100k": "tt100k knows only Chinese signs, and is for non-commercial use only. "
    "For signs of any country, choose the model world or give a country."
}
"""By a model's name. Each also goes in a header, so they are ASCII."""

_SET_BY = re.compile(r", which --max-\w+ sets")
_BYTES = re.compile(r"\b(\d{1,3}(?:,\d{3})+) bytes")
_PIXELS = re.compile(r"(?<=pixels is over the limit of )\d{1,3}(?:,\d{3}){2,}")


def size(count: float) -> str:
    """Such as 50 MB."""
    for unit in ("bytes", "kB", "MB", "GB"):
        if count < 999.5:
            return f"{count:.3g} {unit}"
        count /= 1000
    return f"{count:.4g} TB"


def plain(message: str) -> str:
    message = _BYTES.sub(lambda found: size(_number(found[1])), _SET_BY.sub("", message))
    return _PIXELS.sub(lambda found: f"{_number(found[0]) / 1e6:g} megapixels", message)


def without_paths(message: str, surveys: Path) -> str:
    """With nothing that shows where that folder is. A user's text may have its name too, as in a URL."""
    own = r"[/\\](?:[0-9a-f]{32}|\.incoming-[0-9a-f]+)(?:[/\\]\S*)?[/\\]"
    return re.sub(re.escape(str(surveys)) + own, "", message)


def _number(digits: str) -> int:
    return int(digits.replace(",", ""))
