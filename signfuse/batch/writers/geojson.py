"""GeoJSON: a point for each sign, at the place where the camera stood."""

import json
from pathlib import Path

from signfuse.batch.writers.base import Writer
from signfuse.core.results import Record


class GeoJsonWriter(Writer):
    """A sign in a photo with no GPS is kept, with a null geometry."""

    def begin(self) -> None:
        self.stream.write('{"type": "FeatureCollection", "features": [')
        self._separator = "\n"

    def write(self, record: Record, relative: Path, stem: Path) -> None:
        for sign in record.get("signs", []):
            camera = dict(record["camera"])
            position = camera.pop("position")
            feature = {
                "type": "Feature",
                "geometry": {"type": "Point", "coordinates": position} if position else None,
                "properties": {"image": record["image"], **sign, "position": "camera", **camera},
            }
            self.stream.write(self._separator + json.dumps(feature))
            self._separator = ",\n"

    def end(self) -> None:
        self.stream.write("\n]}\n")
