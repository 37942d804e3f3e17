"""One line of a corrections file. The JSON Schema is made from these classes."""

from collections.abc import Sequence
from datetime import datetime
from typing import Annotated, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, PrivateAttr, WithJsonSchema, model_validator

from signfuse.core.results import Record
from signfuse.inventory.signs import Box, Condition, Count, Number

VERSION = 1

Action = Literal["reject", "restore", "merge", "rename", "value", "move", "condition", "add", "undo"]
Latitude = Annotated[float, Field(ge=-90, le=90)]
Longitude = Annotated[float, Field(ge=-180, le=180)]
Degrees = Annotated[float, Field(ge=0, le=360)]
Text = Annotated[str, Field(min_length=1, max_length=4096)]
Time = Annotated[datetime, WithJsonSchema({"type": "string"})]

NEEDS: dict[Action, tuple[str, ...]] = {
    "merge": ("into",),
    "rename": ("label",),
    "value": ("value",),
    "move": ("latitude", "longitude"),
    "add": ("label", "latitude", "longitude"),
    "undo": ("undoes",),
}
"""The keys that an action cannot do without."""


class _Part(BaseModel):
    model_config = ConfigDict(frozen=True, extra="allow", allow_inf_nan=False, use_attribute_docstrings=True)


class View(_Part):
    """One sighting, as the inventory gives it."""

    image: Text | None = None
    box: Box | None = None
    frame: Count | None = None
    second: Annotated[float, Field(ge=0)] | None = None


class Twin(View):
    """Another sign with the same label, which stood near."""

    latitude: Latitude
    longitude: Longitude
    facing: Degrees | None = None


class Was(_Part):
    """The sign as its inventory gave it, by which a later drive finds it."""

    id: Count | None = None
    """It only parts signs that are the same in all else."""
    label: Text | None = None
    renamed_from: Text | None = None
    latitude: Latitude | None = None
    longitude: Longitude | None = None
    facing: Degrees | None = None
    accuracy: Annotated[float, Field(ge=0)] | None = None
    first_seen: Time | None = None


class Landmark(View, Was):
    """A sign with another label, which stood near; or, with no GPS, any that was seen at about that time."""


class Reference(View):
    """Which sign is meant."""

    was: Was | None = None
    twins: Annotated[tuple[Twin, ...], Field(max_length=100)] | None = None
    """The signs with which it could be confused."""
    landmarks: Annotated[tuple[Landmark, ...], Field(max_length=100)] | None = None
    """Other signs near it, which show how far a later drive's GPS differs."""
    added: Text | None = None
    """For a sign that a person added: the `id` of that correction."""

    @property
    def neighbours(self) -> tuple[Twin | Landmark, ...]:
        return (*(self.twins or ()), *(self.landmarks or ()))

    @property
    def names_a_sign(self) -> bool:
        is_placed = self.was is not None and None not in (self.was.latitude, self.was.longitude)
        return bool((self.image and self.box) or is_placed or self.added)


class Correction(Reference):
    """One decision."""

    version: Literal[1] = 1
    action: Action
    id: Text | None = None
    """Unique. A line that repeats an earlier one with its id is passed over."""
    step: Text | None = None
    """Shared by the lines that one click made, which the page undoes together."""
    time: Time | None = None
    """When it was made. The order of the lines counts, and not this."""
    label: Text | None = None
    name: Text | None = None
    """Of a label that is not the world model's."""
    country: Text | None = None
    """Whose code, unit and tags the sign gets. By default, that of the sign."""
    value: Annotated[Number, Field(ge=0)] | None = None
    unit: Text | None = None
    latitude: Latitude | None = None
    longitude: Longitude | None = None
    facing: Degrees | None = None
    condition: Condition | None = None
    """Null takes an earlier note away."""
    into: Reference | None = None
    """The sign that remains after a merge."""
    undoes: tuple[Text, ...] | None = None
    """The ids of the lines that no longer count."""
    _source: str = PrivateAttr("a correction")

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        if missing := [key for key in NEEDS.get(self.action, ()) if getattr(self, key) is None]:
            raise ValueError(f"`{self.action}` needs `{'` and `'.join(missing)}`")
        if self.action == "condition" and "condition" not in self.model_fields_set:
            raise ValueError("`condition` needs `condition`: faded, damaged, hidden or null")
        if self.action not in ("add", "undo") and not self.names_a_sign:
            raise ValueError("it names no sign; give `image` and `box`, or `was` with a position")
        if self.into and not self.into.names_a_sign:
            raise ValueError("`into` names no sign; give `image` and `box`, or `was` with a position")
        return self

    @property
    def source(self) -> str:
        """Its file and line, for messages."""
        return self._source

    def to_dict(self) -> Record:
        """With every key that it was read with."""
        return {"version": VERSION, "action": self.action} | self.model_dump(mode="json", exclude_unset=True)


def in_force(lines: Sequence[Correction]) -> list[Correction]:
    """Without those that are undone, and those about an added sign whose adding is undone."""
    undone = {each for line in lines if line.action == "undo" for each in line.undoes or ()}
    return [line for line in lines if line.action != "undo" and not undone & {line.id, line.added}]
