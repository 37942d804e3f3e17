"""Which of a register's columns holds what. Only what is plain is guessed."""

import re
import unicodedata
from collections.abc import Callable, Mapping
from functools import lru_cache
from itertools import islice
from typing import Any

from signfuse.core.errors import SettingsError
from signfuse.core.text import fold, some
from signfuse.inventory.registers.sheets import Sheet

Columns = dict[str, str]
"""A heading for each role."""

_SPEEDS = "speed speedlimit maxspeed geschwindigkeit tempo vitesse snelheid"
_HEADINGS = {
    "id": "id nr no num number nummer numero ref reference signid signno signnumber signref assetid "
    "assetno assetnumber assetref asset uid uuid guid ident identifiant identificatie kennung "
    "lfdnr objektnr objektid inventarnr inventarnummer schildnr schildid featureid lp tunnus",
    "code": "code signcode type signtype typ kind sign label labelname trafficsign mutcd mutcdcode "
    "tsrgd diagram diagramno diagramnumber diag diagno zeichen verkehrszeichen vz vznr "
    "vznummer stvo stvonr stvonummer zeichennr zeichennummer schild schildtyp panneau "
    "codepanneau typepanneau rvv rvvcode bordcode bordtype bord codigo senal tipo codice "
    "segnale kod kode znak symbol skiltnummer skiltnr tavle tavletype tavlenr vagmarke "
    "liikennemerkki tyyppi koodi",
    "x": "x xcoord xcoordinate xkoord xkoordinate coordx coordenadax pointx posx utmx rdx xrd",
    "y": "y ycoord ycoordinate ykoord ykoordinate coordy coordenaday pointy posy utmy rdy yrd",
    "easting": "easting eastings east e rw rechtswert rechts ost ostwert utme utmost est oest",
    "northing": "northing northings north n hw hochwert hoch nord nordwert utmn utmnord",
    "longitude": "longitude lon long lng lange laenge langengrad laengengrad longitud longitudine "
    "lengtegraad gpslon gpslongitude",
    "latitude": "latitude lat breite breitengrad latitud latitudine breedtegraad gpslat gpslatitude",
    "point": "wkt geometry geom thegeom shape geometrie wktgeom geopoint geopoint2d latlon latlong",
    "facing": "facing faces face signfacing bearing azimuth azimut azymut heading direction orientation "
    "ausrichtung blickrichtung richtung orientacion orientamento richting kijkrichting "
    "retning riktning suunta",
    "value": f"value signvalue limit wert valeur valor valore waarde arvo wartosc signtext {_SPEEDS}",
    "accuracy": "accuracy genauigkeit",
}
_ROLE_OF = {word: role for role, words in _HEADINGS.items() for word in words.split()}
ROLES = tuple(_HEADINGS)
PAIRS = (("longitude", "latitude"), ("easting", "northing"), ("x", "y"))
ADDED_PLACE = ("sf_x", "sf_y")
"""Where an updated CSV file has its geometries, if some of the owner's columns look like a position too."""
_OTHER_NAMES = {"label": "code", "lat": "latitude", "lon": "longitude", "wkt": "point"}
_ROW_NUMBERS = ("objectid", "fid", "ogcfid", "gid")
_SUFFIX = re.compile(r"\s*[(\[].*|[ _-]+(wgs ?84|etrs ?89|utm ?\d*n?|l93|osgb(36)?|deg(rees)?|grad|m|dd)$")
_SAMPLE = 500


def parse_columns(given: str | Mapping[str, str] | None) -> Columns:
    """From `id=Nr,code=Zeichen`. An empty heading says that there is no such column."""
    if isinstance(given, str):
        parts = [part.partition("=") for part in re.split(r",(?=[^,=]*=)", given)]
        if not all(equals for _, equals, _ in parts):
            raise SettingsError(f"--columns must be like id=Nr,code=Zeichen,x=RW,y=HW, not {given!r:.60}")
        given = {role: heading for role, _, heading in parts}
    columns = {_OTHER_NAMES.get(fold(role), fold(role)): name.strip() for role, name in (given or {}).items()}
    if unknown := columns.keys() - set(ROLES):
        raise SettingsError(f"--columns: {min(unknown)!r:.40} is not one of {', '.join(ROLES)}")
    for pair in PAIRS:
        if sum(bool(columns.get(role)) for role in pair) == 1:
            raise SettingsError(f"--columns: name both {' and '.join(pair)}")
    return columns


@lru_cache(maxsize=4096)
def _word(heading: str) -> str:
    """The same for `Länge (WGS84)` and `LANGE`."""
    letters = unicodedata.normalize("NFKD", _SUFFIX.sub("", fold(heading)))
    return "".join(filter(str.isalnum, letters))


def is_known_heading(heading: str) -> bool:
    return _word(heading) in _ROLE_OF


def is_speed_heading(heading: str) -> bool:
    return _word(heading) in _SPEEDS.split()


def is_coordinate_heading(heading: str) -> bool:
    return any(_ROLE_OF.get(_word(heading)) in pair for pair in PAIRS)


def choose_columns(sheet: Sheet, given: Columns, names_a_sign: Callable[[Any], bool]) -> Columns:
    """The `given` ones, and the rest where their headings or their cells make them plain."""
    columns = {role: _heading(sheet, role, name) for role, name in given.items() if name}
    free = [each for each in sheet.headings if each not in columns.values()]
    free = [each for each in free if not sheet.rows or next(sheet.column(each), None) is not None]
    found = {role: [each for each in free if _ROLE_OF.get(_word(each)) == role] for role in ROLES}
    has_place = any(role in columns for role in ("point", "x", "easting", "latitude"))
    if not has_place and not any(row.point for row in sheet.rows):
        columns |= _place(sheet, found)
    for role in ("facing", "value", "accuracy"):
        if role not in given and len(found[role]) == 1:
            columns[role] = found[role][0]
        elif role not in given and found[role]:
            sheet.note(
                f"{some(found[role])} may each be the {role}, so none is used; --columns {role}=... names it"
            )
    if "code" not in given:
        others = [each for each in free if each not in columns.values() and each not in found["id"]]
        columns |= _code(sheet, others, found["code"], names_a_sign)
    if "id" not in given:
        columns |= _id(sheet, [each for each in free if each not in columns.values()], found["id"])
    return columns


def _heading(sheet: Sheet, role: str, name: str) -> str:
    for same in (str, fold, _word):
        if len(fitting := [each for each in sheet.headings if same(each) == same(name)]) == 1:
            return fitting[0]
    raise sheet.error(f"--columns {role}={name:.40}: no such column; it has {some(sheet.headings, 30)}")


def _place(sheet: Sheet, found: Mapping[str, list[str]]) -> Columns:
    if set(ADDED_PLACE) <= set(sheet.headings):
        return dict(zip(("x", "y"), ADDED_PLACE, strict=True))
    # In German, these may as well be the size of the sign.
    are_sizes = any(_word(each) in ("lange", "laenge") for each in found["longitude"])
    for pair in (*PAIRS[1:], PAIRS[0]) if are_sizes else PAIRS:
        if all(len(found[role]) == 1 for role in pair):
            return {role: found[role][0] for role in pair}
    if len(found["point"]) == 1:
        return {"point": found["point"][0]}
    if not sheet.rows:
        return {}
    if all(row.problem for row in sheet.rows):
        raise sheet.error(f"{sheet.unit} {sheet.rows[0].number}: {sheet.rows[0].problem}; no row can be read")
    raise sheet.error(
        f"it is not plain which columns hold the position; name them, as in --columns x=...,y=... "
        f"It has {some(sheet.headings, 30)}"
    )


def _code(sheet: Sheet, free: list[str], likely: list[str], names_a_sign: Callable[[Any], bool]) -> Columns:
    """The column with the most signs that we know. Under an unlikely heading, bare numbers say little."""
    samples = {heading: list(islice(sheet.column(heading), _SAMPLE)) for heading in free}
    shares = {}
    for heading, cells in samples.items():
        if heading in likely or len(set(map(str, cells))) > 1 or not _are_numbers(cells):
            shares[heading] = sum(map(names_a_sign, cells)) / max(min(len(sheet.rows), _SAMPLE), 1)
    least = {each: 0.2 if each in likely else 0.9 if _are_numbers(samples[each]) else 0.5 for each in shares}
    if fitting := [each for each in shares if shares[each] >= least[each]]:
        # Our own files have both, and a label says more than a code.
        return {"code": max(fitting, key=lambda each: (each in likely, shares[each], _word(each) == "label"))}
    if len(likely) == 1:
        return {"code": likely[0]}
    if not sheet.rows or not [each for each in free if _word(each) not in _ROW_NUMBERS]:
        return {}
    raise sheet.error(
        "it is not plain which column says what each sign is; name it, as in --columns code=..., or give "
        f"--columns code= to compare places alone. It has {some(sheet.headings, 30)}"
    )


def _are_numbers(cells: list[Any]) -> bool:
    return all(re.fullmatch(r"[\d.,]+", str(cell)) for cell in cells)


def _id(sheet: Sheet, free: list[str], likely: list[str]) -> Columns:
    """The owner's own number is preferred to one that a GIS gave."""

    def variety(heading: str) -> float:
        return len(set(map(str, sheet.column(heading)))) / max(len(sheet.rows), 1)

    numbers = [each for each in free if _word(each) in _ROW_NUMBERS]
    ending = [each for each in free if re.search("^id.|.(id|nr|no|nummer|number|ref)$", _word(each))]
    for headings, least in (
        (likely, 0.5),
        ([each for each in ending if each not in numbers], 1),
        (numbers, 1),
    ):
        if headings and variety(best := max(headings, key=variety)) >= least:
            return {"id": best}
    return {"id": likely[0]} if likely else {}
