"""Stage two with its prototypes and its loss."""

import math
from collections.abc import Sequence

import torch
from torch import Tensor, nn

from signfuse.classifier.networks.embedder import WIDTH, Embedder

SCALE = 24.0
"""Logits are this times the cosine."""
NO_SIGN_PROTOTYPES = 16

_DESIGN_SHARE = 0.3
_MARGIN = 0.04
"""Taken off the right answer's cosine, so that it must win by some room."""


class PrototypeTrainee(nn.Module):
    """A meaning's probability is the sum over its designs, so a real crop needs no design."""

    owners: Tensor
    photographed: Tensor

    def __init__(self, owners: Sequence[int], meanings: int, photographed: Sequence[Sequence[bool]]) -> None:
        """`owners` gives each design's meaning. The meaning after the last is "no sign".

        `photographed` marks, for each country of the real crops, the designs that one of them can be.
        """
        super().__init__()
        self.network = Embedder()
        self.register_buffer(
            "owners", torch.tensor([*owners, *[meanings] * NO_SIGN_PROTOTYPES]), persistent=False
        )
        rows = [[True] * len(owners), *photographed]
        possible = torch.tensor([[*row, *[True] * NO_SIGN_PROTOTYPES] for row in rows])
        self.register_buffer("photographed", possible, persistent=False)
        # Flat, so that Muon leaves them to AdamW: they are rows that learn apart, not a matrix.
        self.prototypes = nn.Parameter(0.1 * torch.randn(len(self.owners) * WIDTH))

    def forward(self, crops: Tensor, meanings: Tensor, designs: Tensor) -> Tensor:
        vectors = self.network(crops)
        with torch.autocast(crops.device.type, enabled=False):
            right = (self.owners == meanings[:, None]) & self.photographed[(-1 - designs).clamp(min=0)]
            right |= (meanings > self.owners[-1])[:, None] & (self.owners < self.owners[-1])
            rows = self.prototypes.view(-1, WIDTH)
            likeness = (vectors @ rows.T * (SCALE / torch.linalg.vector_norm(rows, dim=1))).exp()
            of_meaning = likeness.where(right, 0).sum(1)
            of_design = likeness.gather(1, designs.clamp(min=0)[:, None])[:, 0].where(
                designs >= 0, of_meaning
            )
            handicap = math.exp(-SCALE * _MARGIN)
            total = likeness.sum(1) - (1 - handicap) * of_meaning
            return (
                torch.log(total / handicap) - of_meaning.log().lerp(of_design.log(), _DESIGN_SHARE)
            ).mean()
