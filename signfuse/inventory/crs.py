"""Coordinate reference systems. An inventory is in WGS 84; some of its files may be in another."""

import contextlib
import math
from collections.abc import Iterator
from functools import lru_cache


class Crs:
    """Converts to and from WGS 84. Points are x then y, or longitude then latitude, as in GIS files."""

    def __init__(self, name: str) -> None:
        """`name` is such as EPSG:27700, or WKT. Raises `ValueError` for one that cannot be used."""
        import pyproj

        pyproj.network.set_network_enabled(False)  # PROJ_NETWORK=ON would have it fetch grids
        try:
            system = pyproj.CRS.from_user_input(int(name) if name.isdecimal() else name).to_2d()
            if not (system.is_projected or system.is_geographic):
                raise ValueError(f"{name:.60} is not a system of map coordinates")
            self._forward = pyproj.Transformer.from_crs(4326, system, always_xy=True)
            self._back = pyproj.Transformer.from_crs(system, 4326, always_xy=True)
        except pyproj.exceptions.ProjError:
            raise ValueError(f"{name!r:.60} is not a known coordinate system, such as EPSG:27700") from None
        self._system, self.title = system, system.name
        self.authority: tuple[str, str] | None = system.to_authority(min_confidence=100)
        self.name = ":".join(self.authority) if self.authority else name
        self.is_wgs84 = system.equals("EPSG:4326", ignore_axis_order=True)
        self.is_projected: bool = system.is_projected
        self.is_north_first: bool = system.is_projected and system.axis_info[0].direction == "north"
        """Whether its own users call the northing x, as in Japan."""
        self._decimals = 3 if system.is_projected else 9
        self._area = system.area_of_use

    @property
    def wkt(self) -> str:
        from pyproj.exceptions import CRSError

        try:
            return self._system.to_wkt("WKT1_GDAL")
        except CRSError:
            return self._system.to_wkt()

    @property
    def esri_wkt(self) -> str:
        """For a Shapefile."""
        from pyproj.exceptions import CRSError

        try:
            return self._system.to_wkt("WKT1_ESRI")
        except CRSError:
            return self.wkt

    def covers(self, longitude: float, latitude: float) -> bool:
        """Whether the system is meant for this place."""
        if self._area is None:
            return True
        west, south, east, north = self._area.bounds
        across = west <= longitude <= east if west <= east else not east < longitude < west
        return across and south <= latitude <= north

    def from_wgs84(self, longitude: float, latitude: float) -> tuple[float, float]:
        x, y = self._finite(*self._forward.transform(longitude, latitude))
        return round(x, self._decimals), round(y, self._decimals)

    def to_wgs84(self, x: float, y: float) -> tuple[float, float]:
        if self.is_wgs84:
            return x, y
        longitude, latitude = self._finite(*self._back.transform(x, y))
        return round(longitude, 7), round(latitude, 7)

    def _finite(self, x: float, y: float) -> tuple[float, float]:
        if not (math.isfinite(x) and math.isfinite(y)):
            raise ValueError(f"its position lies outside {self.name:.60}")
        return x, y


@lru_cache(maxsize=64)
def crs_named(name: str) -> Crs:
    return Crs(name.strip())


def systems_at(longitude: float, latitude: float) -> Iterator[Crs]:
    """EPSG's projected systems that are meant for this place, or nearly so."""
    from pyproj.aoi import AreaOfInterest
    from pyproj.database import query_crs_info
    from pyproj.enums import PJType

    area = AreaOfInterest(longitude - 0.1, latitude - 0.1, longitude + 0.1, latitude + 0.1)
    for each in query_crs_info("EPSG", PJType.PROJECTED_CRS, area):
        with contextlib.suppress(ValueError):
            yield Crs(f"EPSG:{each.code}")
