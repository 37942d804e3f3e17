"""Numbers with units, as signs write them. A value that no such sign could show is not a value."""

import re
from dataclasses import dataclass
from fractions import Fraction

from signfuse.catalogue import Country

_METRES = {"m": 1, "km": 1000, "ft": 0.3048, "yd": 0.9144, "mi": 1609.344}
_TONNES = {"t": 1, "st": 0.90718, "lbs": 0.00045359}
_SIZES = {"height": (1.5, 7.0), "width": (1.5, 5.0), "length": (4.0, 30.0)}
_WEIGHTS = {"weight": (1.0, 80.0), "axle": (1.0, 20.0)}
_DISTANCES = {"m": (3, 5000), "km": (0.1, 99), "ft": (10, 5280), "yd": (10, 1760), "mi": (0.1, 99)}
_USUAL_TENTHS = (2.8, *(half / 2 for half in range(3, 16, 2)))
"""The weights with a decimal that are common enough to be suspected when their point is not seen."""
_UNITS = {
    **dict.fromkeys(("m", "meter", "meters", "metres", "metros", "mts", "米"), "m"),
    **dict.fromkeys(("km", "公里"), "km"),
    **dict.fromkeys(("ft", "feet"), "ft"),
    **dict.fromkeys(("yd", "yds", "yards"), "yd"),
    **dict.fromkeys(("mi", "mile", "miles"), "mi"),
    **dict.fromkeys(("t", "tonne", "tonnes", "吨"), "t"),
    **dict.fromkeys(("ton", "tons"), "st"),
    **dict.fromkeys(("lb", "lbs"), "lbs"),
    "kg": "kg",
}
_MARKS = str.maketrans(
    {"’": "'", "‘": "'", "′": "'", "`": "'", "”": '"', "“": '"', "″": '"', "，": ",", "·": ".", "。": "."}  # noqa: RUF001
    | {"½": " 1/2", "¼": " 1/4", "¾": " 3/4"}
)
_RAISED = re.compile(r"(?<=\d)[.,]?([⁰¹²³⁴⁵⁶⁷⁸⁹₀-₉]+)")
_NUMBER = r"(?P<whole>\d{1,6})(?: ?[.,] ?(?P<decimals>\d{1,3}))?"
_AMOUNT = re.compile(rf"(?<![\d.,:/'-]){_NUMBER}\.? ?(?P<unit>[^\W\d]+)(?![^\W_]|/)")
_BARE = re.compile(rf"[^\w]*{_NUMBER}\.? ?(?P<unit>\D?)")
_UNIT_AS_POINT = re.compile(r"(?<!\S)(\d{1,2}) ?([mt]) ?(\d\d?)$")
_THOUSANDS = re.compile(r"(?<![\d.,])([1-9]\d{0,2})[., ](\d00)(?= ?(?:m\b|m\W|lb|kg|f|y))")
_FEET = re.compile(r"(?<![\d.,])(\d\d?) ?(?:'|ft\.?|feet)(?:[ -]*(\d\d?) ?(?:\"|''|'|in\b)?)?(?![ -]*\w)")
_FEET_DASH = re.compile(r"(?<![\d.,])(\d\d?)(?: ?- ?(\d\d?)\"?|[ .](\d\d?)\")(?![ -]*\w)")
_MILES = re.compile(r"(?<![\d.,/])(?:(\d\d?) +)?([123]/[234]) ?mi(?:les?)?\b")
_ARROWS = re.compile(r"(?i)[I|\[]?(?:[↑ft1个](.*\d.*(?:m|yds)) ?[ft1个]|[↑ft个](.*)↑)[I|\]]?")
_GRADIENT = re.compile(r"(?<![\d.,])(\d\d?(?:[.,]\d)?) ?%|^1 ?(?::|in) ?(\d\d?)$")
_SPEED = re.compile(r"(?:[^\W\d]{2,}[ .]*)*(\d{1,3})(?: ?(?:km/?h?|m\.?p\.?h\.?)| ?[^\W\d]{4,}.*)?")


@dataclass(frozen=True)
class Quantity:
    value: float
    """An int if it is whole. Feet and inches are feet with two decimals."""
    unit: str | None
    """OSM's symbol, such as `m` or `st`. Only a speed may have none."""

    def __post_init__(self) -> None:
        value = round(self.value, 2)
        object.__setattr__(self, "value", int(value) if value == int(value) else value)

    @property
    def metres(self) -> float | None:
        return round(self.value * _METRES[self.unit], 2) if self.unit in _METRES else None

    @property
    def tonnes(self) -> float | None:
        return round(self.value * _TONNES[self.unit], 2) if self.unit in _TONNES else None

    def is_twin_of(self, other: "Quantity") -> bool:
        """Whether it is the same size in another unit, as a British sign gives both feet and metres."""
        if self.unit == other.unit or self.metres is None or other.metres is None:
            return False
        return abs(self.metres - other.metres) < 0.2

    def __str__(self) -> str:
        """For a sign's name."""
        if self.unit == "ft" and self.value % 1:
            return "{} ft {} in".format(*divmod(round(12 * self.value), 12))
        unit = {"st": " tons", "%": "%", None: ""}.get(self.unit, f" {self.unit}")
        return f"{self.value}{unit}"

    def as_tag(self) -> str:
        """OSM takes a bare number for metres, tonnes or km/h."""
        if self.unit == "ft":
            return "{}'{}\"".format(*divmod(round(12 * self.value), 12))
        if self.unit == "%":
            return f"{self.value}%"
        return str(self.value) if self.unit in ("m", "t", "km/h", None) else f"{self.value} {self.unit}"


def parse(text: str, kind: str, country: Country | None) -> Quantity | None:
    """The one value in a line of text that a sign of this kind could show."""
    text = _RAISED.sub(lambda raised: "." + "".join(str(_digit(each)) for each in raised[1]), text)
    text = " ".join(text.translate(_MARKS).lower().split())
    if kind == "speed":
        return _speed(text, country)
    if kind == "gradient":
        return _gradient(text)
    text = _THOUSANDS.sub(r"\1\2", _UNIT_AS_POINT.sub(r"\1.\3\2", text))
    if kind in _SIZES:
        return _size(text, kind, country)
    if kind in _WEIGHTS:
        return _weight(text, kind, country)
    if kind == "distance":
        return _distance(text, country)
    return _distance(text, country) or _weight(text, "weight", country, guess_unit=False)


def with_point(found: Quantity) -> Quantity | None:
    """What else a whole number may be, since a thin decimal point is often lost: 3.5 t for 35 t."""
    tenth = Quantity(found.value / 10, found.unit)
    if found.value % 1 or not 10 < found.value < 100:
        return None
    if found.unit == "t":
        return tenth if tenth.value in _USUAL_TENTHS else None
    return tenth if found.unit == "km" else None


def between_arrows(text: str) -> str | None:
    """The inside of "↑ 300 m ↑", whose arrows are often read as a 1, an f or a t."""
    found = _ARROWS.fullmatch(text.strip())
    return (found[1] or found[2] or "").strip() if found else None


def _digit(char: str) -> int:
    return "⁰¹²³⁴⁵⁶⁷⁸⁹₀₁₂₃₄₅₆₇₈₉".index(char) % 10


def _is_imperial(country: Country | None) -> bool:
    return country is not None and country.unit == "mph"


def _amount(text: str) -> tuple[str, str, str] | None:
    """The whole digits, decimals and unit of the only number that has a unit."""
    found = [each for each in _AMOUNT.finditer(text) if each["unit"] in _UNITS]
    if len(found) != 1 or re.search(r"\d $", text[: found[0].start()]):
        return None
    whole = found[0]["whole"]
    return None if re.match(r"0\d", whole) else (whole, found[0]["decimals"] or "", _UNITS[found[0]["unit"]])


def _size(text: str, kind: str, country: Country | None) -> Quantity | None:
    least, most = _SIZES[kind]
    feet = _FEET.search(text) or (_FEET_DASH.search(text) if _is_imperial(country) else None)
    if feet and (country is None or _is_imperial(country) or feet[2]):
        inches = int(next(filter(None, feet.groups()[1:]), 0))
        found = Quantity(int(feet[1]) + inches / 12, "ft")
        return found if inches < 12 and least <= found.value * _METRES["ft"] <= most else None
    if amount := _amount(text):
        whole, decimals, unit = amount
    elif (bare := _BARE.fullmatch(text)) and not _is_imperial(country):
        # The small m is the first letter to blur. With no m, "435" may be "4.3m", and "30" a speed.
        whole, decimals, unit = bare["whole"], bare["decimals"] or "", "m"
        if not (decimals or (bare["unit"] and country and kind != "length")):
            return None
        if len(whole + decimals.rstrip("0")) > 2 and not bare["unit"]:
            return None
    else:
        return None
    value = float(f"{whole}.{decimals or 0}")
    if value > most and not decimals and kind != "length" and re.fullmatch(r"\d\d[05]?", whole):
        value = float(f"{whole[0]}.{whole[1:]}")
    return Quantity(value, "m") if unit == "m" and len(decimals) < 3 and least <= value <= most else None


def _weight(text: str, kind: str, country: Country | None, guess_unit: bool = True) -> Quantity | None:
    if guess_unit:
        # A t that is read as a 1, where the number could not end in 1.
        text = re.sub(r"^(\W*(?:\d[.,]\d|\d\d|[5-9])) ?[1l]$", r"\1t", text)
        # The t may be lost where no speed is written so: with a point, or as an axle's load.
        text = re.sub(r"^\W*(\d\d?[.,]\d0?)\W*$", r"\1t", text) if not _is_imperial(country) else text
        text = (
            re.sub(r"^(1[02-9]|[2-9](?= ?[+七])) ?[+七]?$", r"\1t", text)
            if kind == "axle" and country
            else text
        )
    if not (amount := _amount(text)):
        return None
    whole, decimals, unit = amount
    value, (least, most) = float(f"{whole}.{decimals or 0}"), _WEIGHTS[kind]
    if unit == "kg":
        value, unit = value / 1000, "t"
    elif unit in ("t", "st") and country and "tonne" not in text:
        unit = "st" if _is_imperial(country) and country.systems[0] == "us" else "t"
    if unit == "t" and (value > most or value in (65, 75)) and value / 10 in _USUAL_TENTHS:
        value /= 10
    found = Quantity(value, unit)
    regular = (
        value % 100 == 0
        if unit == "lbs"
        else len(decimals.rstrip("0")) < 2 and (value < 50 or value % 5 == 0)
    )
    return found if regular and least <= (found.tonnes or 0) / 0.9 and (found.tonnes or 0) <= most else None


def _distance(text: str, country: Country | None) -> Quantity | None:
    if (inside := between_arrows(text)) is not None:
        text = inside
    elif re.fullmatch(r"1.*↑", text):
        return None
    if miles := _MILES.search(text):
        return Quantity(int(miles[1] or 0) + float(Fraction(miles[2])), "mi")
    if not (amount := _amount(text)) or amount[2] not in _DISTANCES:
        return None
    whole, decimals, unit = amount
    value, (least, most) = float(f"{whole}.{decimals or 0}"), _DISTANCES[unit]
    if unit in ("km", "mi"):
        # "30 km" alone is as often a speed.
        regular = len(decimals) < 3 and (value < 20 or value % 10 != 0 or inside is not None)
    else:
        # In Britain, m stands for miles.
        regular = (
            not decimals and (value <= 20 or value % 5 == 0) and not (unit == "m" and _is_imperial(country))
        )
    return Quantity(value, unit) if regular and least <= value <= most else None


def _gradient(text: str) -> Quantity | None:
    # The small % is often lost. With it misread as a digit, the number is not one of these.
    found = _GRADIENT.search(f"{text}%" if re.fullmatch(r"1[0-4]", text) else text)
    if found is None:
        return None
    value = float(found[1].replace(",", ".")) if found[1] else round(100 / max(int(found[2]), 1))
    return Quantity(value, "%") if 2 <= value <= 40 else None


def _speed(text: str, country: Country | None) -> Quantity | None:
    found = _SPEED.fullmatch(text.strip("()[] "))
    if found is None or found[1].startswith("0"):
        return None
    if country and re.search(r"\d ?km" if _is_imperial(country) else r"\d ?m\.?p\.?h", text):
        return None
    value = int(found[1])
    # A lone 5 is as often a part of 50.
    possible = value % 5 == 0 and 10 <= value <= (country.top_speed if country else 160)
    return Quantity(value, country.unit if country else None) if possible else None
