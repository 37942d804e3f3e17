"""A plate's words and pictogram, or those on a sign's own face, as fields."""

import re
from functools import cache

from signfuse.core.results import Conditions
from signfuse.reading.hours import take_hours
from signfuse.reading.quantities import Quantity
from signfuse.reading.tables import rows, words_of
from signfuse.reading.vocabulary import besides_phrase

_AMOUNT = re.compile(r"[\d½¼¾][\d.,/⁄ ]*(?:[KM]+|T|TONS?|TONNES?|LBS?|FT|FEET|YDS?|YARDS|MILES?|MI)\b")  # noqa: RUF001
_TIME = re.compile(r"\d:\d\d|\d ?(?:[AP]M|H|UHR)\b")
_UNPICTURED = re.compile(r"other-sign|.*--(?:distance|time-restrictions|(?:weight|height|width)-limit)")
"""The labels of plates that have only words. Any other has a pictogram, which is a condition too."""


@cache
def _words() -> list[tuple[re.Pattern[str], str]]:
    """Longest first."""
    found = []
    for row in sorted(rows("plate_words"), key=lambda row: -len(row["words"])):
        pattern = " ?".join(words_of(row["words"]))
        if not row["means"].startswith("day:"):
            found.append((re.compile(rf"\b{pattern}\b" if pattern.isascii() else pattern), row["means"]))
    return found


@cache
def _pictures() -> dict[str, list[str]]:
    return {row["label"]: row["means"].split() for row in rows("plate_pictures")}


def conditions_of(label: str, text: str, quantity: Quantity | None, arrows: bool = False) -> Conditions:
    """Empty for a plate that only repeats or explains its sign. `arrows` stand beside a stretch's length."""
    found = Conditions()
    hours, rest = take_hours(text)
    rest = " ".join(words_of(_AMOUNT.sub(" ", rest, count=1) if quantity else rest))
    means, rest = _take_meanings(rest)
    means += _pictures().get(label, ())
    vehicles, times = _of_kind(means, "vehicle:"), _of_kind(means, "when:")
    # In "EXCEPT SUNDAY" or "SAUF 3,5 t", what follows is just when the sign does not apply.
    is_turned = "except" in means and not vehicles
    if hours and not is_turned:
        found["hours"] = hours
    if quantity and quantity.tonnes:
        if not (is_turned or re.search("[<≤]", text)):
            found["weight"] = quantity.tonnes
    elif quantity and quantity.metres and not label.endswith(("height-limit", "width-limit")):
        found["extent" if arrows or "extent" in means else "distance"] = round(quantity.metres)
    if vehicles:
        found["exempt" if "except" in means else "vehicles"] = vehicles
    if times and not is_turned:
        found["when"] = times[0]
    unused = quantity is not None and not found.keys() & {"weight", "extent", "distance"}
    loose = is_turned or ({"extent", "distance"} & {*means} and not quantity)
    unknown = label not in _pictures() and not _UNPICTURED.fullmatch(label)
    if rest or unused or loose or unknown or len(times) > 1 or not (found or means):
        found["partial"] = True
    return found


def own_conditions(label: str, text: str, is_limit: bool) -> Conditions:
    """Those on a main sign's face. Most of its words only name it, so few make it `partial`.

    `is_limit` says that it has tags which further words could make untrue.
    """
    hours, rest = take_hours(text)
    words = " ".join(words_of(_AMOUNT.sub(" ", rest, count=1)))
    besides = besides_phrase(words, label)
    means, unknown = _take_meanings(words if besides is None else besides)
    vehicles, times = _of_kind(means, "vehicle:"), _of_kind(means, "when:")
    if "except" in means and not vehicles:
        return Conditions(partial=True)
    found = Conditions(hours=hours) if hours else Conditions()
    if times == ["flashing", "school"]:
        times.pop()
    if times:
        found["when"] = times[0]
    says_more = besides is not None and (len(unknown) > 1 or vehicles or "distance" in means)
    if len(times) > 1 or "except" in means or (is_limit and (says_more or _TIME.search(rest))):
        found["partial"] = True
    return found


def _take_meanings(words: str) -> tuple[list[str], str]:
    """What the words of the table mean, and the other words."""
    means = []
    for pattern, meaning in _words():
        words, count = pattern.subn(" ", words)
        means += [meaning] * count
    return means, words.strip()


def _of_kind(means: list[str], kind: str) -> list[str]:
    return sorted({each.removeprefix(kind) for each in means if each.startswith(kind)})
