"""The kinds of sign that a dataset labels and a model knows."""

from typing import Literal

from pydantic import BaseModel, ConfigDict, Field

Shape = Literal["circle", "triangle", "inverted-triangle", "diamond", "rectangle"]


class SignClass(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)

    label: str = Field(min_length=1)
    """The short code by which stages and datasets are matched."""
    name: str
    """What people read."""
    family: str = ""
    """The group that the cascade lets the detector choose."""
    shape: Shape = "rectangle"
    """The outline through which training cuts the sign out of its crop."""
