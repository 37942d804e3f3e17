"""What a sign may be renamed to, and the name, code and tags that it then has in its own country."""

import contextlib
import math
import re
from collections import ChainMap
from collections.abc import Mapping
from dataclasses import asdict, replace
from functools import cache, cached_property
from typing import Any, cast

from signfuse import catalogue
from signfuse.catalogue import OTHER, Country, Description
from signfuse.core.errors import SettingsError
from signfuse.core.results import Conditions, Record
from signfuse.footage import country_at
from signfuse.inventory.corrections import Correction
from signfuse.inventory.fields import plain
from signfuse.inventory.formats.base import Labels
from signfuse.inventory.signs import Inventory, MappedSign
from signfuse.pipeline import Pipeline, for_country
from signfuse.reading import tags
from signfuse.reading.plates import is_plate_label
from signfuse.reading.quantities import Quantity
from signfuse.reading.tables import worded

_SIZES, _WEIGHTS, _DISTANCES = ("m", "ft"), ("t", "st", "lbs"), ("m", "km", "yd", "mi", "ft")
_UNITS = {
    **dict.fromkeys(("height", "width", "length"), _SIZES),
    **dict.fromkeys(("weight", "axle"), _WEIGHTS),
    "distance": _DISTANCES,
    "plate": (*_DISTANCES, "t"),
    "gradient": ("%",),
}
"""By what there is to read on a sign. The usual unit is first."""
_ANY_NUMBER = 987.65
"""Stands for the number in a meaning that the page fills in."""
_ROUND_NUMBERS = (*range(1, 21), *range(25, 145, 5))


class SignNames:
    """The `Names` of corrections, and the `Choices` of the map page."""

    def __init__(
        self,
        inventory: Inventory,
        pipeline: Pipeline | None = None,
        country: str | None = None,
        stated: Mapping[int, str] | None = None,
    ) -> None:
        """`country` is the user's. `stated` gives by a sign's id the country that its journal names."""
        self._signs, self._pipeline, self._country = inventory.signs, pipeline, country
        self._stated = stated or {}
        self._tables: dict[str | None, dict[str, Description]] = {}

    def country_of(self, sign: MappedSign) -> str | None:
        """The one that its survey took it to be in, which is not always where it stands."""
        for code in (self._country, self._stated.get(sign.id), _country_in(sign.code)):
            if known := _known(code):
                return known.code
        here = _country_under(sign)
        return self._taken_for.get(here, here)

    def labels(self, country: str | None) -> Labels:
        """Each label's fields. Where it can have a value, `values` gives them for each unit and number."""
        choices: dict[str, Record] = {}
        for label, known in self._table(country).items():
            values = {unit: self._values(label, unit, country) for unit in self._units(label, country)}
            choices[label] = asdict(known) | {"values": values, "plate": _may_be_plate(label)}
        return choices

    def renamed(self, sign: MappedSign, line: Correction) -> MappedSign:
        label, country = line.label or OTHER, self._country_for(sign, line)
        known = self._every(country).get(label)
        if known is None and (line.name or not self._is_of_the_world):
            known = Description(line.name or label)
        if known is None:
            raise ValueError(f"gives the unknown label {label!r:.60}")
        return self._changed(sign, label, known, country)

    def valued(self, sign: MappedSign, line: Correction) -> MappedSign:
        country = self._country_for(sign, line)
        unit = line.unit or sign.unit or next(iter(self._units(sign.label, country)), None)
        label, known = self._with_value(sign.label, Quantity(line.value or 0, unit), country, sign)
        return self._changed(sign, label, known, country)

    def replated(self, sign: MappedSign) -> MappedSign:
        country = self.country_of(sign)
        known = self._every(country).get(sign.label)
        if known and sign.value is not None:
            known = self._with_value(sign.label, Quantity(sign.value, sign.unit), country)[1]
        if known is None:
            return _qualified(sign)
        own = {"traffic_sign": sign.code} if sign.code else {}
        return _qualified(replace(sign, osm=tuple((known.osm | own).items())))

    def _changed(self, sign: MappedSign, label: str, known: Description, country: str | None) -> MappedSign:
        """What was read on the sign stays only where it does not contradict what a person says."""
        first = sign.renamed_from or sign.label
        now = replace(_meaning(sign, known), label=label, renamed_from=None if first == label else first)
        if (sign.label, sign.value, sign.unit) != (label, now.value, now.unit):
            now = replace(now, conditions=_conditions(sign, now))
            if _is_misread(sign, now, bool(self._units(label, country))):
                now = replace(now, text=None)
            if not _may_be_plate(label):
                now = replace(now, plate_of=None)
        return _qualified(now)

    def _with_value(
        self, label: str, value: Quantity, country: str | None, sign: MappedSign | None = None
    ) -> tuple[str, Description]:
        """A speed limit's number is part of its label."""
        table, place = self._every(country), _known(country)
        known = table.get(label) or Description(sign.name if sign else label)
        if known.value is None:
            what = worded(label, None)
            return label, tags.with_value(known, label, value, what.tag if what else "", place)
        if (sibling := label.removesuffix(str(known.value)) + str(value.value)) in table:
            label, known = sibling, table[sibling]
            if known.unit == value.unit:
                return label, known
        meaning = catalogue.meanings().get(label)
        name = known.name.rpartition(f" {known.value}")[0] or known.name
        osm = (
            {key: text.replace("{speed}", value.as_tag()) for key, text in meaning.osm.items()}
            if meaning
            else {}
        )
        return label, Description(f"{name} {value}", value.value, value.unit, None, osm)

    def _values(self, label: str, unit: str, country: str | None) -> Record:
        """`*` is the meaning with `{}` for the number. A number is listed if its meaning is not that."""

        def meaning(number: float) -> Record:
            own, known = self._with_value(label, Quantity(number, unit), country)
            return {"label": own, "name": known.name, "code": known.code, "osm": known.osm}

        general = _replaced(meaning(_ANY_NUMBER), str(_ANY_NUMBER), "{}")
        numbers: tuple[float, ...] = _ROUND_NUMBERS
        if unit == "ft":  # Its tags are in feet and inches, so only the usual sizes get any.
            bare = self._table(country)[label]
            general = {"label": label, "name": f"{bare.name} {{}} ft", "code": bare.code, "osm": bare.osm}
            numbers = tuple(Quantity(quarters / 4, unit).value for quarters in range(24, 68))
        own = {str(number): meaning(number) for number in numbers}
        return {"*": general} | {
            key: each for key, each in own.items() if each != _replaced(general, "{}", key)
        }

    def _units(self, label: str, country: str | None) -> tuple[str, ...]:
        """None for a speed limit, which the page renames instead."""
        place, what = _known(country), worded(label, None)
        if what and what.reads == "speed":
            return (place.unit,) if place else ("km/h", "mph")
        units = _UNITS.get(what.reads, ()) if what else ()
        metric = place is not None and place.unit != "mph"
        return tuple(unit for unit in units if not metric or unit in ("m", "km", "t", "%"))

    def _country_for(self, sign: MappedSign, line: Correction) -> str | None:
        if line.country and not _known(line.country):
            raise ValueError(f"gives the unknown country {line.country!r:.40}")
        return catalogue.country(line.country).code if line.country else self.country_of(sign)

    def _every(self, country: str | None) -> Mapping[str, Description]:
        """A line may give a world label to any model's sign."""
        return ChainMap(self._table(country), _world(country))

    def _table(self, country: str | None) -> dict[str, Description]:
        """The model's labels. With no model, the world's if the signs have those, and the signs' own."""
        if country not in self._tables:
            own = {sign.label: _description(sign) for sign in self._signs}
            if pipeline := self._pipeline:
                naming = for_country(pipeline, country if pipeline.naming.is_open else None).naming
                own |= {each.label: naming.describe(each) for each in pipeline.classes}
            elif self._is_of_the_world:
                own |= _world(country)
            self._tables[country] = own
        return self._tables[country]

    @cached_property
    def _is_of_the_world(self) -> bool:
        labels = {sign.label for sign in self._signs} - {OTHER}
        return not labels or not labels.isdisjoint(catalogue.meanings())

    @cached_property
    def _taken_for(self) -> dict[str | None, str | None]:
        """By where signs stand, the country that all of those with one were surveyed as."""
        taken: dict[str | None, set[str]] = {}
        for sign in self._signs[:: math.ceil(len(self._signs) / 1000) or 1]:
            if known := _known(self._stated.get(sign.id) or _country_in(sign.code)):
                taken.setdefault(_country_under(sign), set()).add(known.code)
        every = set().union(*taken.values())
        agreed: dict[str | None, str | None] = {None: every.pop()} if len(every) == 1 else {}
        return agreed | {here: codes.pop() for here, codes in taken.items() if len(codes) == 1}


@cache
def _world(country: str | None) -> dict[str, Description]:
    return {label: catalogue.describe(label, _known(country)) for label in (*catalogue.meanings(), OTHER)}


def _meaning(sign: MappedSign, known: Description) -> MappedSign:
    osm = tuple(known.osm.items())
    return replace(sign, name=known.name, value=known.value, unit=known.unit, code=known.code, osm=osm)


def _may_be_plate(label: str) -> bool:
    return label == OTHER or is_plate_label(label)


def _conditions(before: MappedSign, now: MappedSign) -> Conditions | None:
    """A plate's follow from its label, words and value. Any other sign has only its own times."""
    if not (old := before.conditions) or not _may_be_plate(before.label):
        return old
    new: dict[str, Any] = {key: each for key, each in old.items() if key in ("hours", "when")}
    if _may_be_plate(now.label):
        new = dict(tags.plate_conditions(now.to_dict() | {"conditions": None}))
        if "extent" in old and "distance" in new:  # its arrows are not among its words
            new["extent"] = new.pop("distance")
        new |= {"partial": True} if old.get("partial") else {}
    return cast(Conditions, new) or None


def _is_misread(before: MappedSign, now: MappedSign, takes_a_value: bool) -> bool:
    """Whether its text gives a number that the sign does not show."""
    if now.value is None:
        return before.value is not None and not takes_a_value
    numbers = re.findall(r"[0-9]+(?:\.[0-9]+)?", (before.text or "").replace(",", "."))
    return bool(numbers) and now.value != before.value and now.value not in map(float, numbers)


def _description(sign: MappedSign) -> Description:
    return Description(sign.name, sign.value, sign.unit, sign.code, dict(sign.osm))


def _qualified(sign: MappedSign) -> MappedSign:
    """Its tags say no more than it means together with its plates, and with the hours on it."""
    plates = [plain(plate) for plate in sign.plates]
    if sign.conditions and sign.label.startswith("regulatory--"):
        plates.append({"conditions": sign.conditions})
    return replace(sign, osm=tuple(tags.qualified(sign.label, dict(sign.osm), plates).items()))


def _replaced(meaning: Record, old: str, new: str) -> Record:
    texts = {key: text.replace(old, new) for key, text in meaning.items() if isinstance(text, str)}
    return meaning | texts | ({"osm": _replaced(meaning["osm"], old, new)} if "osm" in meaning else {})


def _country_in(code: str | None) -> str | None:
    return code.partition(":")[0] if code and ":" in code else None


def _country_under(sign: MappedSign) -> str | None:
    return (
        None if sign.latitude is None or sign.longitude is None else country_at(sign.latitude, sign.longitude)
    )


def _known(code: str | None) -> Country | None:
    with contextlib.suppress(SettingsError):
        return catalogue.country(code) if code else None
    return None
