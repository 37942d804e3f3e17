"""Comparing two places: how far apart they are, and which way they face."""

import math

from signfuse.inventory.corrections.lines import Twin, Was
from signfuse.inventory.signs import MappedSign

Place = MappedSign | Was | Twin

METRES_PER_DEGREE = 111_195
MOST_TURN, NEVER_TURNED = 60, 120
"""Degrees by which a sign's facing may differ for it to be taken, and for it to be in doubt."""


def faces_like(one: Place, other: Place, most_turn: float = MOST_TURN) -> bool:
    if one.facing is None or other.facing is None:
        return True
    return abs((one.facing - other.facing + 180) % 360 - 180) <= most_turn


def step_between(start: Place, end: Place) -> tuple[float, float]:
    """Metres east and north."""
    north, east = (start.latitude or 0), (start.longitude or 0)
    across = (((end.longitude or 0) - east + 180) % 360 - 180) * math.cos(math.radians(north))
    return across * METRES_PER_DEGREE, ((end.latitude or 0) - north) * METRES_PER_DEGREE


def distance(one: Place, other: Place, unknown: float = math.inf) -> float:
    is_known = None not in (one.latitude, one.longitude, other.latitude, other.longitude)
    return math.hypot(*step_between(one, other)) if is_known else unknown
