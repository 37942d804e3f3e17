"""Days and hours on a plate, as OSM's `opening_hours`."""

import re
from functools import cache

from signfuse.reading.tables import plain, rows

_TIME = r"(\d\d?)(?: ?[:.H] ?(\d\d)(?!\d))? ?(AM|PM|UHR|H)?"
_SPAN = re.compile(rf"(?<![\d:.-]){_TIME} ?(?:[-~–]|TO|AS?|BIS) ?{_TIME}(?![\w:-]|\.\d)")  # noqa: RUF001
_QUARTERS = ("", "00", "15", "30", "45")
"""Other minutes are far more often misread than meant."""


@cache
def _days() -> dict[str, str]:
    means = {plain(row["words"]): row["means"] for row in rows("plate_words")}
    return {word: day.removeprefix("day:") for word, day in means.items() if day.startswith("day:")}


@cache
def _day_span() -> re.Pattern[str]:
    day = "|".join(sorted(_days(), key=len, reverse=True))
    # Before another word, as in DO NOT ENTER, two letters are no day.
    no_word = r"(?![A-Z]{2} (?!BIS|UND|THRU)[A-Z]{3})"
    return re.compile(rf"\b{no_word}({day})\b\.?(?: ?(?:[-–]|TO|THRU|AU|A|BIS) ?({day})\b)?")  # noqa: RUF001


def take_hours(text: str) -> tuple[str | None, str]:
    """The hours in a text, and the `plain` rest of it. If one span is doubtful, there are no hours."""
    text = plain(text)
    spans = list(_SPAN.finditer(text))
    times = [_times(span, alone=span[0] == text) for span in spans]
    if not times or None in times:
        return None, text
    days = list(_day_span().finditer(text))
    # Several days may each have hours of their own.
    if len(days) > 1 and len(spans) > 1:
        return None, text
    rest = _day_span().sub(" ", _SPAN.sub(" ", text))
    if re.search(r"\d[:.]\d\d|\d ?[AP]M|\w-\w", rest):
        return None, text
    named = ",".join("-".join(_days()[word] for word in day.groups() if word) for day in days)
    return f"{named} {','.join(filter(None, times))}".strip(), rest


def _times(span: re.Match[str], alone: bool) -> str | None:
    hour, minute, mark, last_hour, last_minute, last_mark = (part or "" for part in span.groups())
    if not (minute or mark or last_minute or last_mark or alone):
        return None
    # "1-15" gives the days of the month on which to park, and "10-12 AM" may end at noon.
    if span[0] == "1-15" or (last_hour, last_mark, mark) == ("12", "AM", ""):
        return None
    if minute not in _QUARTERS or last_minute not in _QUARTERS:
        return None
    start, end = int(hour), int(last_hour)
    if last_mark in ("AM", "PM"):
        if not (0 < start <= 12 and 0 < end <= 12):
            return None
        # "7-9 AM" shares its mark, and "11-2 PM" cannot.
        mark = mark or (last_mark if start % 12 <= end % 12 else {"AM": "PM", "PM": "AM"}[last_mark])
        start, end = start % 12 + 12 * (mark == "PM"), (end % 12 + 12 * (last_mark == "PM")) or 24
    elif mark in ("AM", "PM"):
        return None
    first, last = f"{start:02}:{minute or '00'}", f"{end:02}:{last_minute or '00'}"
    return f"{first}-{last}" if first < "24:00" and last <= "24:00" and first != last else None
