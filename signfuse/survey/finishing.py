"""The last step of `survey`, `convert` and `compare`: corrections, and what is taken from the journal.

done = finish(inventory, [SightingsFile(journal)], "html", corrections=read_corrections(path))
done.inventory                      # corrected
formats.write(done.inventory, "html", path, options=done.options)
"""

import logging
import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Generic

from signfuse.images.limits import DEFAULT_LIMITS, Limits
from signfuse.inventory import Format, formats
from signfuse.inventory.corrections import LoadedCorrections, apply_corrections, read_corrections
from signfuse.inventory.corrections.applying import Kept
from signfuse.inventory.files import load, report, select
from signfuse.inventory.formats import gpkg
from signfuse.inventory.formats.base import History, WriteOptions
from signfuse.inventory.loading import LoadedInventory
from signfuse.pipeline import Pipeline
from signfuse.runs.journal import Journal
from signfuse.survey.crops import Evidence, read_evidence
from signfuse.survey.labels import SignNames
from signfuse.survey.sightings import SightingsFile

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Finished(Generic[Kept]):
    inventory: Kept
    options: WriteOptions
    notes: tuple[str, ...] = ()
    """A sentence for each correction that found no sign, or two. They have been logged."""


def finish(
    inventory: Kept,
    journals: Sequence[SightingsFile],
    format: Format | None,
    *,
    corrections: LoadedCorrections | None = None,
    pictures: bool = True,
    pipeline: Pipeline | None = None,
    country: str | None = None,
    limits: Limits = DEFAULT_LIMITS,
) -> Finished[Kept]:
    """Journals need not exist. The caller reports the `failures` of `corrections`."""
    pictures = pictures and format is not None and formats.FORMATS[format].has_pictures
    evidence = Evidence()
    if pictures or corrections or format == "html":
        evidence = read_evidence(inventory, journals, limits, pictures)
    names = SignNames(inventory, pipeline, country, evidence.countries)
    options = WriteOptions(choices=names)
    if evidence.crops:
        options = replace(options, crops=evidence.crop, scenes=evidence.scene)
    if corrections is None:
        return Finished(inventory, options)
    done = apply_corrections(inventory, corrections.lines, names)
    report(done.problems, logging.WARNING, "correction(s) that are not applied")
    log.info("%d correction(s) applied, %d not", len(done.landed), len(done.problems))
    history = History(inventory, corrections.lines, done)
    return Finished(done.inventory, replace(options, history=history), done.problems)


def open_inventory(
    path: Path,
    format: Format | None = None,
    *,
    name: str | None = None,
    corrections: str | os.PathLike[str] | None = None,
    pictures: bool = True,
    named: bool = False,
    kinds: Sequence[str] = (),
    min_score: float = 0.0,
) -> Finished[LoadedInventory]:
    """A stored inventory, corrected and then filtered, ready to be written in `format`.

    Its pictures are those of the journal beside it, or else those in a GeoPackage. `name` stands for the path
    in messages.
    """
    lines = None if corrections is None else read_corrections(corrections)
    loaded = load(path, name, False, [], 0)
    journal = SightingsFile(Journal(path, is_output=False).path)
    done = finish(loaded, [journal], format, corrections=lines, pictures=pictures)
    options = done.options
    if pictures and format and formats.FORMATS[format].has_pictures and not options.crops:
        options = gpkg.with_pictures(options, path, loaded)
        if not options.crops:
            log.info("there are no pictures: they come from the survey's journal, %s", journal.path.name)
    failures = lines.failures if lines else ()
    report([failure.message for failure in failures], logging.ERROR, "bad line(s)")
    whole = replace(done.inventory, failures=loaded.failures + failures, notes=loaded.notes + done.notes)
    return Finished(select(whole, name or str(path), named, kinds, min_score), options, done.notes)


def read_inventory(
    path: str | os.PathLike[str],
    *,
    named: bool = False,
    kinds: str | Iterable[str] = (),
    min_score: float = 0.0,
    corrections: str | os.PathLike[str] | None = None,
) -> LoadedInventory:
    """The signs of a JSON lines, GeoJSON, GeoPackage or CSV file; or only those that pass the filters.

    The arguments are the flags of `signfuse convert`, which docs/inventory.md describes. A row that cannot be
    read is logged and listed in the result's `failures`, and a correction that finds no sign in its `notes`.
    Raises `SignfuseError` if the file is no inventory.
    """
    wanted = [kinds] if isinstance(kinds, str) else list(kinds)
    return open_inventory(
        Path(path), corrections=corrections, named=named, kinds=wanted, min_score=min_score
    ).inventory
