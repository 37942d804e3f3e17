"""Speeds and sizes against the tags of the road."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from signfuse.inventory.roads.quantities import Quantity, parse, parse_all
from signfuse.inventory.signs import Plate
from tests.inventory.roads.maps import NORTH, limit, sign


@pytest.mark.parametrize(
    ("tags", "speed", "where", "status", "proposed"),
    [
        ("maxspeed=30", 30, "DE", "agrees", {}),
        ("", 30, "DE", "missing", {"maxspeed": "30"}),
        ("maxspeed=50", 30, "DE", "differs", {"maxspeed": "30"}),
        ("maxspeed=30~mph", 30, "DE", "differs", {"maxspeed": "30"}),
        ("maxspeed=30~mph", 30, "US", "agrees", {}),
        ("maxspeed=30", 30, "US", "differs", {"maxspeed": "30 mph"}),
        ("maxspeed=48", 30, "US", "agrees", {}),
        ("maxspeed=30", 30, None, "unsure", {}),
        ("maxspeed=DE:urban", 50, "DE", "agrees", {}),
        ("maxspeed=DE:urban", 30, "DE", "differs", {"maxspeed": "30"}),
        ("maxspeed=DE:zone30", 30, "DE", "agrees", {}),
        ("maxspeed=XX:urban", 30, "DE", "unsure", {}),
        ("zone:maxspeed=DE:30", 30, "DE", "agrees", {}),
        ("source:maxspeed=DE:urban", 50, "DE", "missing", {"maxspeed": "50"}),
        ("maxspeed=signals", 100, "DE", "unsure", {}),
        ("maxspeed=none", 100, "DE", "differs", {"maxspeed": "100"}),
        ("maxspeed:forward=30 maxspeed:backward=50", 30, "DE", "agrees", {}),
        ("maxspeed:forward=50 maxspeed:backward=30", 30, "DE", "differs", {"maxspeed:forward": "30"}),
        ("maxspeed=30 maxspeed:forward=50", 30, "DE", "differs", {"maxspeed:forward": "30"}),
        ("maxspeed:backward=30", 30, "DE", "missing", {"maxspeed:forward": "30"}),
        ("maxspeed=50 maxspeed:conditional=30~@~(Mo-Fr~07:00-17:00;~Sa)", 30, "DE", "agrees", {}),
        ("maxspeed=50 maxspeed:advisory=30", 30, "DE", "differs", {"maxspeed": "30"}),
        ("maxspeed=100 maxspeed:hgv=80", 80, "DE", "unsure", {}),
        ("maxspeed:lanes=100|80", 80, "DE", "agrees", {}),
    ],
)
def test_a_speed_is_compared_with_its_unit_and_direction(town, tags, speed, where, status, proposed):
    found = town.way(7, NORTH, tags).finding(limit(speed, where=where))
    assert (found.status, found.way, dict(found.proposed)) == (status, 7, proposed)


def test_a_sign_with_no_unit_takes_its_countrys(town):
    town.way(7, NORTH, "maxspeed=30~mph")
    assert town.says(limit(30, where=None), country="US") == ("agrees", 7)
    assert town.says(limit(30, where=None), country_at=lambda *_: "FR") == ("differs", 7)


@pytest.mark.parametrize(
    ("label", "tags", "status", "proposed"),
    [
        ("truck-speed-limit-60", "maxspeed=100 maxspeed:hgv=60", "agrees", {}),
        ("truck-speed-limit-60", "maxspeed=60", "missing", {"maxspeed:hgv": "60"}),
        ("truck-speed-limit-60", "maxspeed:hgv:forward=80", "differs", {"maxspeed:hgv:forward": "60"}),
        ("night-speed-limit-45", "maxspeed:conditional=45~@~(sunset-sunrise)", "agrees", {}),
        ("night-speed-limit-45", "maxspeed=45", "missing", {"maxspeed:conditional": "45 @ (sunset-sunrise)"}),
        ("night-speed-limit-45", "maxspeed:conditional=30~@~wet", "unsure", {}),
        ("maximum-speed-limit-led-80", "maxspeed=signals", "agrees", {}),
        ("maximum-speed-limit-led-80", "maxspeed=120", "unsure", {}),
        ("end-of-maximum-speed-limit-70", "maxspeed=100", "agrees", {}),
        ("end-of-maximum-speed-limit-70", "maxspeed=70", "unsure", {}),
        ("speed-limit-zone", "maxspeed=50", "unsure", {}),
        ("pl40", "maxspeed=60", "differs", {"maxspeed": "40"}),
    ],
)
def test_other_speed_signs_have_their_own_tags(town, label, tags, status, proposed):
    found = town.way(7, NORTH, tags).finding(sign(label, where="CN"), country="CN")
    assert (found.status, dict(found.proposed)) == (status, proposed)


@pytest.mark.parametrize("north", [-5, 0, 5])
@pytest.mark.parametrize(
    ("ahead", "status"), [("maxspeed=30", "agrees"), ("maxspeed=70", "differs"), ("", "missing")]
)
@pytest.mark.parametrize("behind", ["maxspeed=50", "maxspeed=30"])
def test_the_way_ahead_counts(town, north, behind, ahead, status):
    town.way(1, NORTH[:2], behind).way(2, NORTH[:0:-1], ahead)
    assert town.says(limit(30, 5, north)) == (status, 2)


def test_a_split_may_lie_some_way_past_the_sign_but_not_far(town):
    town.way(1, NORTH[:2], "maxspeed=50").way(2, NORTH[1:], "maxspeed=30")
    assert town.says(limit(30, 5, -15)) == ("agrees", 2)
    assert town.says(limit(30, 5, -60)) == ("differs", 1)


@pytest.mark.parametrize("tags", ["", "maxspeed=50", "maxspeed=30"])
@pytest.mark.parametrize(
    ("other", "word"),
    [
        (sign("complementary--time-restrictions", id=2), "plate"),
        (sign("warning--roadworks", 5, -80, id=2), "roadworks"),
    ],
)
def test_nothing_is_proposed_from_a_plate_or_roadworks(town, tags, other, word):
    found = town.way(7, NORTH, tags).finding(limit(30), other)
    assert (found.status, found.way, found.proposed) == ("unsure", 7, ()) and word in found.reason


def test_a_plate_that_was_read_and_a_signs_own_hours_are_named(town):
    plate = Plate(id=2, box=(1, 2, 3, 4), label="other-sign", name="Other sign", text="bei Nässe")
    for qualified in (limit(30, plates=(plate,)), limit(30, conditions={"when": "wet"}, text="bei Nässe")):
        found = town.way(7, NORTH).finding(qualified)
        assert (found.status, found.proposed) == ("unsure", ()) and "bei Nässe" in found.reason


def test_a_limit_with_a_plate_agrees_with_the_plates_tag(town):
    town.way(7, NORTH, "maxspeed=100 maxspeed:hgv=60")
    assert town.says(limit(60), sign("complementary--trucks", id=2)) == ("agrees", 7)


def test_plates_and_roadworks_for_other_traffic_change_nothing(town):
    others = [
        sign("complementary--trucks", 5, 40, id=2),
        sign("complementary--trucks", facing=0, id=3),
        sign("warning--roadworks", -5, 20, facing=0, id=4),
        sign("warning--roadworks", 150, -20, id=5),
    ]
    assert town.way(7, NORTH).says(limit(30), *others) == ("missing", 7)


@pytest.mark.parametrize(
    ("label", "value", "unit", "tags", "status", "proposed"),
    [
        ("height-limit", 3.8, "m", "maxheight=3.8", "agrees", {}),
        ("height-limit", 3.8, "m", "maxheight=3.9", "differs", {"maxheight": "3.8"}),
        ("height-limit", 3.8, "m", "maxheight=default", "differs", {"maxheight": "3.8"}),
        ("height-limit", 3.8, "m", "maxheight:physical=4.1", "missing", {"maxheight": "3.8"}),
        ("height-limit", 3.8, "m", "maxheight=3.5 maxheight:physical=3.8", "differs", {"maxheight": "3.8"}),
        (
            "height-limit",
            3.8,
            "m",
            "maxheight=3.8 maxheight:forward=3",
            "differs",
            {"maxheight:forward": "3.8"},
        ),
        ("height-limit", 4.4, "m", "maxheight=14'6\"", "agrees", {}),
        ("height-limit", 12.5, "ft", "", "missing", {"maxheight": "12'6\""}),
        ("height-limit", None, None, "maxheight=3.8", "unsure", {}),
        ("height-limit", None, None, "", "missing", {}),
        ("width-limit", 2, "m", "maxwidth=2.0~m maxheight=3", "agrees", {}),
        ("weight-limit", 7.5, "t", "maxweightrating=7500~kg", "agrees", {}),
        ("weight-limit", 7.5, "t", "maxweight:backward=7.5", "missing", {"maxweight": "7.5"}),
        ("no-heavy-goods-vehicles", 7.5, "t", "maxweight:hgv=7.5", "agrees", {}),
        ("no-heavy-goods-vehicles", 7.5, "t", "", "missing", {"maxweightrating:hgv": "7.5"}),
        ("weight-limit", 7.5, "t", "maxweight=3,5", "differs", {"maxweight": "7.5"}),
    ],
)
def test_sizes(town, label, value, unit, tags, status, proposed):
    found = town.way(7, NORTH, tags).finding(sign(label, value=value, unit=unit))
    assert (found.status, found.way, dict(found.proposed)) == (status, 7, proposed)


def test_an_american_ton_is_a_short_one(town):
    found = town.way(7, NORTH).finding(sign("weight-limit", where="US", value=10, unit="t"), country="US")
    assert dict(found.proposed) == {"maxweight": "10 st"}


@pytest.mark.parametrize(("value", "status"), [(3.5, "agrees"), (3.0, "differs")])
def test_a_height_is_looked_for_on_the_bridges_short_way(town, value, status):
    town.way(1, [(0, -100), (0, 50)]).way(2, [(0, 50), (0, 100)]).way(
        3, [(0, 100), (0, 112)], "maxheight=3.5"
    )
    assert town.says(sign("height-limit", value=value, unit="m")) == (status, 3)


def test_a_height_is_looked_for_on_nodes_ahead_but_not_behind_or_aside(town):
    town.way(1, [(0, -100), (0, -40), (0, 50), (0, 90), (0, 300)]).way(
        2, [(0, 50), (80, 50)], "maxheight=3.5"
    )
    town.node((0, -40), "maxheight=3.5")
    height = sign("height-limit", value=3.5, unit="m")
    assert town.says(height) == ("missing", 1)
    node = town.node((0, 90), "barrier=height_restrictor maxheight=3.5")
    found = town.finding(height)
    assert (found.status, found.way, found.node) == ("agrees", 1, node)


@settings(derandomize=True, max_examples=200)
@given(
    st.text("0123456789.,;|@() '\"mphtf:DEzone²٣", max_size=14),
    st.sampled_from(["speed", "length", "weight"]),
)
def test_any_text_is_parsed_or_passed_over(text, dimension):
    for found in parse_all(text, dimension):
        assert found.dimension == dimension and found.metric >= 0


@settings(derandomize=True, max_examples=100)
@given(
    st.integers(1, 400),
    st.sampled_from(
        [("mph", "speed"), ("km/h", "speed"), ("m", "length"), ("ft", "length"), ("st", "weight")]
    ),
)
def test_a_proposed_value_reads_back_the_same(quarters, kind):
    proposed = Quantity(quarters / 4, *kind)
    assert parse(str(proposed), kind[1]).metric == pytest.approx(proposed.metric)
