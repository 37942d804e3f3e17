"""The world classifier's training samples: drawings made to look real, real crops, and non-signs."""

from collections.abc import Sequence

import numpy as np
from numpy.random import Generator

from signfuse.catalogue import OTHER
from signfuse.core.arrays import Array, Pixels
from signfuse.images.resize import resize
from signfuse.samples import photos
from signfuse.samples.augment import scramble
from signfuse.samples.lookalikes import lookalike
from signfuse.samples.mined import Mined, middle
from signfuse.samples.scenery import Scenery
from signfuse.samples.stock import CropStock, DesignStock
from signfuse.samples.wear import back_of

UNKNOWN_DESIGN = -1
"""Below this, the numbers stand for any design of the first, the second... of the real crops' countries."""

_DRAWN_SHARE, _REAL_SHARE, _MINED_SHARE = 0.6, 0.1, 0.05
_SMALLEST_WORDED = 19
"""Pixels. Any pale patch passes for a smaller board."""


class WorldCrops:
    """Batch `step` depends only on the seed and the step.

    The two meanings after the last label are "no sign", and "a sign of any label".
    """

    def __init__(
        self,
        designs: DesignStock,
        crops: CropStock,
        scenery: Scenery,
        mined: Mined,
        labels: Sequence[str],
        *,
        size: int,
        batch: int,
        seed: int,
    ) -> None:
        self._designs, self._crops, self._scenery, self._mined = designs, crops, scenery, mined
        self._meanings = {label: index for index, label in enumerate(labels)}
        self._size, self._batch, self._seed = size, batch, seed

    def __getitem__(self, step: int) -> tuple[Array, Array, Array]:
        """Crops (batch, size, size, 3), their meanings, and their designs where those are known."""
        rng = np.random.default_rng([self._seed, step])
        crops, meanings, designs = zip(*(self._sample(rng) for _ in range(self._batch)), strict=True)
        return np.stack(crops), np.array(meanings), np.array(designs)

    def _sample(self, rng: Generator) -> tuple[Pixels, int, int]:
        kind = rng.random()
        if kind < _DRAWN_SHARE:
            design = self._designs.choose(rng)
            return self.drawn(design, rng), self._meanings[self._designs.designs[design].label], design
        if kind < _DRAWN_SHARE + _REAL_SHARE:
            crop, label, systems = self._crops.draw(rng)
            home = UNKNOWN_DESIGN - 1 - self._crops.systems.index(systems)
            return photos.rephotograph(crop, self._size, rng), self._meanings[label], home
        if kind < _DRAWN_SHARE + _REAL_SHARE + _MINED_SHARE and len(self._mined.signs):
            row = rng.integers(len(self._mined.signs))
            label, any_sign = str(self._mined.labels[row]), len(self._meanings) + 1
            meaning = any_sign if label == OTHER else self._meanings.get(label, any_sign)
            return self._retaken(middle(self._mined.signs[row], rng, 0.06), rng), meaning, UNKNOWN_DESIGN
        return self.no_sign(rng), len(self._meanings), UNKNOWN_DESIGN

    def drawn(self, design: int, rng: Generator) -> Pixels:
        smallest = _SMALLEST_WORDED if self._designs.designs[design].label == OTHER else 0
        drawing, ground = self._designs.draw(design, rng), self._scenery.patch(rng)
        return photos.photograph(drawing, ground, self._size, rng, smallest=smallest)

    def no_sign(self, rng: Generator) -> Pixels:
        if len(self._mined.mistakes) and rng.random() < 0.6:
            crop = middle(self._mined.mistake(rng), rng, 0.12)
            return self._retaken(scramble(crop, rng) if rng.random() < 0.6 else crop, rng)
        kind, ground = rng.random(), self._scenery.patch(rng)
        if kind < 0.15:
            return self._retaken(scramble(ground, rng), rng)
        if kind < 0.76:
            return photos.photograph(lookalike(rng), ground, self._size, rng)
        drawing = self._designs.draw(self._designs.choose(rng), rng)
        if kind < 0.88:
            return photos.photograph(back_of(drawing, rng), ground, self._size, rng)
        return photos.fragment(drawing, ground, self._size, rng)

    def _retaken(self, pixels: Pixels, rng: Generator) -> Pixels:
        return resize(photos.expose(pixels, rng) if rng.random() < 0.6 else pixels, self._size, self._size)
