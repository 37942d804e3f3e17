"""What words tell of a sign: its label, or that it is no road sign at all."""

import re
from collections.abc import Sequence
from functools import cache

from signfuse.catalogue import Country
from signfuse.reading.quantities import between_arrows
from signfuse.reading.tables import plain, rows, words_of

NO_SIGN = "none"
"""The label, in the table of phrases, of what stands only on adverts."""
STREET_NAME = "information--street-name-"
_LONGEST_NAME, _MOST_PLATE_LINES = 5, 6
_TURNING_WORDS = frozenset(
    "NO NOT END ENDS AHEAD EXCEPT REDUCED FEET FT MINIMUM AXLE CAMERAS KILL".split()  # noqa: SIM905
)
"""Beside a phrase, these may give the sign another meaning."""
_NOT_HERE_OR_NOW = re.compile(r"\d\d ?M\b|\d ?(?:KM|YDS|YARDS|MILES?)\b|\bON ?RED\b")
_NO_STREET = re.compile(r"^(?:TO|PRIVATE|PLAY|ONE WAY) |\b(?:EXIT|PIETONNE)\b|\d ?K?M\b")
_NO_ADVERT = re.compile(
    r"\b(?:EXIT|EMERGENCY)\b|^[A-Z]+ (?:ROAD|RD|LANE|LN|STREET|ST|AVENUE|AVE?|CLOSE|WAY|DRIVE|DR)$"
    r"|^(?:RUE|ALLEE|IMPASSE|AVENUE|CALLE|RUA|VIA)(?: [A-Z]+){1,3}$"
)
"""A shop's word is on a road sign if this is a board of services, or a street's name."""
_ROAD_WORDS = re.compile(
    r"\d ?(?:M|KM|T|FT|YDS?|MPH|KPH|AM|PM|MIN|MINS|HRS?|LBS|TONS?|MILES?|MTS|ST|ND|RD|TH)\b"
    r"|\b(?:EXIT|ZONE|ZONA|CONA|KM|HWY|RTE|ROUTE|MAX|BUS|STOP|ART|AVE?|ST|RD|END|FOR|NEXT|EST|OST|SU[DLR])(?:\b|\d)"
    r"|^(?:US|SR|CR|FM|BR|RN|[NS][EW]|JCT|ALT|OLD|SOS|CEP) \d|\d BLK$"
)
"""What has the shape of a number plate with one of these in it is a distance, a time, a road or a street."""


@cache
def _phrases() -> list[tuple[re.Pattern[str], str]]:
    """Longest first, and streets last, as a shop gives its address. Spaces are optional, being often lost."""
    found = []
    for row in sorted(rows("phrases"), key=lambda row: ("*" in row["phrase"], -len(row["phrase"]))):
        phrase = row["phrase"]
        pattern = " ?".join(words_of(phrase)) + (r" ?(\d+)" if phrase.endswith("#") else "")
        name = rf"(?:\w+ ){{1,{_LONGEST_NAME}}}"
        if phrase.startswith("*"):
            pattern = f"^{name}{pattern}$"
        elif phrase.endswith("*"):
            pattern = rf"^{pattern} (?:\w+ ?){{1}}(?: \w+){{0,{_LONGEST_NAME}}}$"
        elif " " not in phrase and row["label"] != NO_SIGN:
            pattern = f"^{pattern}$"
        found.append((re.compile(rf"\b{pattern}\b"), row["label"]))
    return found


def label_for(lines: Sequence[str]) -> str | None:
    """By the longest phrase of the table that stands in the lines."""
    text = " ".join(words_of(" ".join(lines)))
    for pattern, label in _phrases():
        if found := pattern.search(text):
            rest = f"{text[: found.start()]} {text[found.end() :]}"
            if label == NO_SIGN and _NO_ADVERT.search(text):
                continue
            if _TURNING_WORDS & set(rest.split()) or (label != NO_SIGN and _NOT_HERE_OR_NOW.search(rest)):
                return None
            if label.startswith(STREET_NAME):
                if _TURNING_WORDS & set(text.split()) or _NO_STREET.search(text):
                    return None
                return STREET_NAME + ("one-line", "two-lines", "three-lines")[min(len(lines), 3) - 1]
            return label.replace("#", found[1]) if "#" in label else label
    return None


def besides_phrase(words: str, label: str) -> str | None:
    """The `plain` words around a phrase that gives this label. None if they have no such phrase."""
    for pattern, given in _phrases():
        if given == re.sub(r"\d+$", "#", label) and pattern.search(words):
            return pattern.sub(" ", words, count=1)
    return None


def is_number_plate(lines: Sequence[str], country: Country | None) -> bool:
    """Whether the only line, both of two, or the longest of a few, reads as a vehicle's registration."""
    if not 0 < len(lines) <= _MOST_PLATE_LINES or any(between_arrows(line.lower()) for line in lines):
        return False
    # A `sure` shape is one whatever its letters spell, and whatever a frame or a dealer adds.
    for line in [*lines, " ".join(lines)]:
        text = " ".join(words_of(line))
        if sum(map(str.islower, line)) < 2 and any(p.fullmatch(text) for p in _number_plates(country, True)):
            return True
    if len(lines) > 3:
        return False
    candidates = [max(lines, key=len), " ".join(lines)] if len(lines) < 3 else []
    candidates += [line for line in lines if len("".join(words_of(line))) >= 7]
    for line in candidates:
        text = " ".join(words_of(line))
        if sum(map(str.islower, line)) > 1 or re.search(r":|\d ?k?m", line) or _ROAD_WORDS.search(text):
            continue
        if (
            any(pattern.fullmatch(text) for pattern in _number_plates(country, False))
            and plain(line) == line.upper()
        ):
            return True
    return False


@cache
def _number_plates(country: Country | None, sure: bool) -> list[re.Pattern[str]]:
    return [
        re.compile(row["pattern"])
        for row in rows("number_plates")
        if not row["countries"] or country is None or country.code in row["countries"].split()
        if not sure or (row["sure"] and country)
    ]
