"""A survey that has been done, from whatever was kept of it: an inventory, its journal, or both."""

import os
from dataclasses import dataclass, field, replace
from pathlib import Path

from signfuse.core.errors import SettingsError
from signfuse.inventory import formats
from signfuse.inventory.formats import gpkg
from signfuse.inventory.formats.base import WriteOptions
from signfuse.inventory.signs import Inventory, MappedSign
from signfuse.locate.run import survey
from signfuse.runs.journal import Journal
from signfuse.survey.sightings import SightingsFile, holds_frames
from signfuse.survey.words import Words


@dataclass
class StoredSurvey:
    inventory: Inventory
    path: Path | None = None
    journals: list[SightingsFile] = field(default_factory=list)
    """Where its pictures may be."""
    left_out: list[MappedSign] = field(default_factory=list)
    """The journal's signs that the inventory does not list, as after a filter."""
    notes: list[str] = field(default_factory=list)
    failures: list[str] = field(default_factory=list)

    @classmethod
    def open(cls, source: str | os.PathLike[str] | Inventory) -> "StoredSurvey":
        if isinstance(source, Inventory):
            return cls(source)
        stored = cls(Inventory(), path := Path(source))
        if holds_frames(path):
            stored.journals = [SightingsFile(path)]
            stored.inventory = stored._mapped(stored.journals[0])
            return stored
        stored.inventory = loaded = formats.read(path)
        stored.notes += loaded.notes
        stored.failures += [failure.message for failure in loaded.failures]
        if (beside := Journal(path, is_output=False).path).is_file():
            stored.journals = [SightingsFile(beside)]
        return stored

    def find_track(self, named: Path | None) -> None:
        """From the journal that is `named`; or, where the inventory has none, from the one beside it."""
        if named:
            self.journals = [SightingsFile(named)]
            mapped = self._mapped(self.journals[0])
        elif self.journals and self.journals[0].path != self.path and not self._has_views():
            mapped = _surveyed(self.journals[0])
        else:
            return
        name = self.journals[0].name
        owners = {(view.image, view.box): sign.id for sign in mapped.signs for view in sign.sightings}
        listed = [owners.get((x.image, x.box)) for sign in self.inventory.signs for x in sign.sightings]
        if listed.count(None) > len(listed) / 2:
            if named:
                raise SettingsError(f"--sightings {name}: these are not the sightings of this inventory")
            self.notes.append(f"{name} is of another survey, and is not used")
            return
        self.notes.append(f"the track is from {name}")
        kept = set(listed)
        self.left_out = [sign for sign in mapped.signs if sign.id not in kept]
        self.inventory = replace(self.inventory, tracks=mapped.tracks)

    def with_own_pictures(self, options: WriteOptions) -> WriteOptions:
        """With no journal, a GeoPackage has them."""
        if options.crops or not self.path:
            return options
        return gpkg.with_pictures(options, self.path, self.inventory)

    def _has_views(self) -> bool:
        return any(track.views for track in self.inventory.tracks)

    def _mapped(self, file: SightingsFile) -> Inventory:
        inventory = _surveyed(file)
        if file.failure and not file.frames:
            raise SettingsError(file.failure.message)
        self.failures += [file.failure.message] if file.failure else []
        self.notes += file.notes
        return inventory


def _surveyed(file: SightingsFile) -> Inventory:
    words = Words()
    inventory = survey(words.note(record, frame) for record, frame in file)
    return replace(inventory, signs=words.complete(inventory.signs))
