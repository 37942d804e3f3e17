"""A sign's name, code and OSM tags, given its value and its plates."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from signfuse import catalogue
from signfuse.catalogue import Country, Description
from signfuse.catalogue.tables import national_signs
from signfuse.core.results import Conditions
from signfuse.reading.conditions import conditions_of
from signfuse.reading.quantities import Quantity, parse
from signfuse.reading.tables import rows, words_of

_SIGN_KEY = "traffic_sign"
_ALWAYS_TRUE = (_SIGN_KEY, "hazard")
"""A warning is one whatever its plate says."""
_AHEAD = {"regulatory--yield": "yield_ahead", "regulatory--stop": "stop_ahead"}
_ON_THE_SPOT = ("give_way", "stop", "city_limit")
_BY_VEHICLE = ("maxspeed", "minspeed", "maxweight", "maxlength", "maxwidth", "maxheight", "overtaking")
_CONDITIONAL = (*_BY_VEHICLE, "access", "vehicle", "motor_vehicle", "hgv", "bicycle", "bus", "motorcycle")


def with_value(
    known: Description, label: str, value: Quantity, key: str, country: Country | None
) -> Description:
    """`key` is the tag that takes the value, if any."""
    code, osm = _code(known.code, label, value, country), dict(known.osm)
    if key and value.unit:
        osm[key.lstrip("-")] = "-" * key.startswith("-") + value.as_tag()
    if code:
        osm[_SIGN_KEY] = code
    return replace(
        known, name=f"{known.name} {value}", value=value.value, unit=value.unit, code=code, osm=osm
    )


def _code(general: str | None, label: str, value: Quantity, country: Country | None) -> str | None:
    if country is None:
        return None
    for row in rows("codes"):
        if (row["country"], row["label"], row["value"]) == (country.code, label, str(value.value)):
            return row["code"]
    if general is None:
        return None
    numbered = f"{general}-{value.value}"
    if any(sign.code == numbered and sign.label == label for sign in national_signs(country)):
        return numbered
    return f"{general}[{value.as_tag().rstrip('%') if value.unit != 'mph' else value.value}]"


def plate_conditions(plate: Mapping[str, Any]) -> Conditions:
    """Those of a plate's record; or, if it has none, what its other fields tell."""
    if plate.get("conditions"):
        return plate["conditions"]
    text = plate.get("text") or ""
    value = (
        Quantity(plate["value"], plate.get("unit")) if plate.get("value") else parse(text, "distance", None)
    )
    if value and plate["label"].startswith("complementary--maximum-speed"):
        return {}
    return conditions_of(plate["label"], text, value)


def qualified(label: str, osm: Mapping[str, str], plates: Sequence[Mapping[str, Any]]) -> dict[str, str]:
    """The tags that hold for a sign and its plates together. What OSM cannot say exactly is left out."""
    every = [plate_conditions(plate) for plate in plates]
    keys = [key for conditions in every for key in conditions if key != "extent"]
    # Give way above STOP announces a stop sign, whether or not its distance was read.
    texts = ["".join(words_of(plate.get("text") or "")) for plate in plates]
    if label == "regulatory--yield" and any(re.fullmatch(r"STOP(?:A?\d.*)?", text) for text in texts):
        return {_SIGN_KEY: "stop_ahead"}
    if not keys:
        return dict(osm)
    together: dict[str, Any] = {key: value for each in every for key, value in each.items()}
    tags = {key: text for key, text in osm.items() if key in _ALWAYS_TRUE}
    if "distance" in keys and label in _AHEAD:
        # With other words, such as a town's name, it may be the distance to something else.
        if all("partial" in each for each in every if "distance" in each):
            return {_SIGN_KEY: "yes"}
        return {_SIGN_KEY: "stop_ahead" if any("STOP" in text for text in texts) else _AHEAD[label]}
    if tags.get(_SIGN_KEY) in _ON_THE_SPOT:
        tags[_SIGN_KEY] = "yes"
    if {"distance", "exempt", "partial"} & {*keys} or len({*keys}) < len(keys):
        return tags
    terms = [together[key] for key in ("hours", "when") if key in together]
    terms += [f"weight>{together['weight']}"] if "weight" in together else []
    condition = f" @ ({' AND '.join(terms)})" if terms else ""
    for key, text in osm.items():
        # Tags that already hold these conditions stay as they are.
        if key.endswith(":conditional") and condition and text.endswith(condition):
            key, text = key.removesuffix(":conditional"), text.removesuffix(condition)
        if key.split(":")[0] in _CONDITIONAL and not key.endswith(":conditional") and text != "implicit":
            for name in _for_vehicles(key, together.get("vehicles")):
                tags[name + ":conditional" * bool(terms)] = text + condition
    return tags


def _for_vehicles(key: str, vehicles: Sequence[str] | None) -> list[str]:
    if not vehicles or key.partition(":")[2] in vehicles:
        return [key]
    kinds = [each for each in vehicles if each not in ("destination", "delivery")]
    return [f"{key}:{kind}" for kind in kinds] if key in _BY_VEHICLE else []


def renamed(label: str, country: Country | None, imperial: bool = False) -> Description:
    """`imperial` says that the words were American, which settles a speed's unit if no country does."""
    return catalogue.describe(label, country, ("us",) if imperial else ())
