"""What a register says that a sign is: a national code in any spelling, one of our labels, or a name."""

import contextlib
import re
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cache, lru_cache
from typing import Any

from signfuse import catalogue
from signfuse.catalogue import OTHER, Country
from signfuse.catalogue.tables import national_signs
from signfuse.core.errors import SettingsError
from signfuse.core.text import fold

_PREFIX = re.compile(r"([a-z]{2})\s*[:_]\s*(.+)")
_WORD_BEFORE = re.compile(
    r"(verkehrszeichen|zeichen|vz|zz|z|stvo|diagram|diag|dia|tsrgd|mutcd|fig|nr|no)\b\.?[ -]*|[vz]?z(?=\d)"
)
_TOKEN = re.compile(r"\d+|[^\W\d_]+|/$")
"""In Belgium, a last stroke means the end of a zone."""
_NUMBER_AFTER = re.compile(r"(.+?)[\s\[(:_=\-\"]+(\d+(?:[.,]\d+)?)\s*(?:km/?h|mph|m|t)?[\])\"]?")
_UNIT = re.compile(r"\s*(km/?h|mph)$")
_SPEED = re.compile(r"-(\d+)$")

Key = tuple[str, ...]


@dataclass(frozen=True, slots=True)
class Kind:
    text: str = ""
    """As it is written. Empty where nothing is said."""
    labels: frozenset[str] = frozenset()
    """All that it may be. None if it is not understood."""
    value: float | None = None
    code: str | None = None
    """As our own records write it."""
    unit: str | None = None
    """Of `value`. Only our own records tell it."""

    @property
    def is_unnamed(self) -> bool:
        return self.labels == {OTHER} and not self.code

    @property
    def label(self) -> str | None:
        """Where only one is meant. An electronic sign has the code of the painted one."""
        labels = [each for each in self.labels if "-led-" not in each] or list(self.labels)
        return labels[0] if len(labels) == 1 else None

    @property
    def name(self) -> str | None:
        """For a person to read."""
        if self.is_unnamed:
            return catalogue.describe(OTHER).name
        meaning = catalogue.meanings().get(self.label or "")
        return meaning.name if meaning else self.text or None


def family(label: str) -> str:
    """Without the speed that ends some labels. An electronic limit is the same sign as a painted one."""
    return _SPEED.sub("", label).removesuffix("-led")


def speed_of(label: str) -> int | None:
    return int(found[1]) if label in catalogue.meanings() and (found := _SPEED.search(label)) else None


@lru_cache(maxsize=1 << 16)
def kind_of(text: str, value: float | None, country: Country | None) -> Kind:
    """`value` is from a column of its own, such as the 50 of a speed limit."""
    folded = fold(text)
    if found := _PREFIX.fullmatch(folded):
        with contextlib.suppress(SettingsError):
            country, folded = catalogue.country(found[1]), found[2]
    if label := _labels().get(_key(_UNIT.sub("", folded))):
        return Kind(text, label, value) if value is None else _narrowed(text, label, value, None)
    if country is None:
        return Kind(text, value=value)
    codes = _codes(country)
    word = _WORD_BEFORE.match(folded) or re.match(f"{country.code.lower()}[ -]+", folded)
    for spelling in (folded, *([folded[word.end() :]] if word else ())):
        # Words may follow the code, as in "206 Halt! Vorfahrt gewähren".
        before_words = re.split(r"\s+(?:[-\u2013(]\s*)?(?=[^\W\d_]{3})", spelling)[0]
        # Brackets may hold what is no plain number, as in 629.2[14'6"].
        for code in (spelling, before_words, re.sub(r"\[[^\[\]]*\]$", "", spelling)):
            if known := codes.get(_key(code)):
                return _narrowed(text, known[1], value, known[0])
            if (parts := _NUMBER_AFTER.fullmatch(code)) and (known := codes.get(_key(parts[1]))):
                number = float(parts[2].replace(",", "."))
                # After a hyphen or a space, the number may only tell one drawing from another.
                is_value = any(map(speed_of, known[1])) or not re.fullmatch(r".*[- ]\d+", code)
                if is_value:
                    return _narrowed(text, known[1], _old_speed(known[0], number), known[0])
                # But R1-6 is no drawing of R1-1: R1 is a whole series.
                if code[0].isdigit() or any(x.code == known[0] for x in national_signs(country)):
                    return _narrowed(text, known[1], value, known[0])
    # Of a sign with its plates, as in "DE:274-30,1001-30", the sign comes first.
    if len(first := re.split(r"\s*[;,+/|]\s*", folded, maxsplit=1)) > 1 and first[0]:
        return replace(kind_of(first[0], value, country), text=text)
    return Kind(text, value=value)


def cell_text(cell: Any) -> str:
    """A column of numbers gives the code 206 back as 206.0."""
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return "" if cell is None else re.sub(r"^(\d+)[.,]0+$", r"\1", str(cell).strip())


def _narrowed(text: str, labels: frozenset[str], value: float | None, code: str | None) -> Kind:
    speeds = set(map(speed_of, labels))
    if value is not None and len(speeds) == 1 and str(speed := speeds.pop()) in _key(text):
        value = speed  # a column beside a code such as 274-30 may hold the road's usual limit
    elif value is not None and len(labels) > 1:
        labels = frozenset(each for each in labels if speed_of(each) == value) or labels
    return Kind(text, labels, value, code)


def _old_speed(code: str, number: float) -> float:
    """Until 2017, Germany wrote 30 km/h as 274-53, and many registers still do."""
    return (number - 50) * 10 if code in ("DE:274", "DE:278") and 50 < number < 64 else number


def _key(text: str) -> Key:
    """The same for `R2-1[30]`, `r2 1 (30)` and `R02-01-30`."""
    return tuple(token.lstrip("0") or "0" for token in _TOKEN.findall(fold(text)))


@cache
def _labels() -> Mapping[Key, frozenset[str]]:
    """By label, by name, and by either without its speed."""
    found = defaultdict(set, {_key(OTHER): {OTHER}})
    for label, meaning in catalogue.meanings().items():
        short = label.removeprefix("regulatory--")
        names = {label, short, meaning.name, short.removeprefix("maximum-")}
        for name in names | ({re.sub(r"[- ]\d+$", "", each) for each in names} if meaning.speed else set()):
            found[_key(name)].add(label)
    found[_key("give way")] |= found[_key("yield")]
    return {key: frozenset(labels) for key, labels in found.items() if key}


@cache
def _codes(country: Country) -> Mapping[Key, tuple[str, frozenset[str]]]:
    """A code's spelling and its labels. `DE:274`, which no sign has, stands for all of `DE:274-...`."""
    whole: dict[str, set[str]] = defaultdict(set)
    stems: dict[str, set[str]] = defaultdict(set)
    for sign in national_signs(country):
        if sign.code:
            whole[sign.code].add(sign.label)
            stems[re.sub(r"(\[.*\]|(?<=\d)[-.]\d+|(?<=\d)-?[A-Za-z])$", "", sign.code)].add(sign.label)
            if sign.code.endswith("]"):
                whole[sign.code.partition("[")[0]].add(sign.label)
    found: dict[Key, tuple[str, frozenset[str]]] = {}
    for code, labels in (*whole.items(), *stems.items()):
        first, others = found.setdefault(key := _key(code.partition(":")[2]), (code, frozenset(labels)))
        if code in whole:  # two codes may differ only in their zeros, as Canada's do
            found[key] = first, others | whole[code]
    return found
