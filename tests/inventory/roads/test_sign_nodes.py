"""Signs that are mapped already."""

import pytest

from tests.inventory.roads.maps import NORTH, limit, sign


@pytest.mark.parametrize(
    ("point", "tags", "status"),
    [
        ((0, 0), "traffic_sign:forward=DE:274-30", "agrees"),
        ((0, 0), "traffic_sign=DE:274-30,1001-30", "agrees"),
        ((0, 0), 'traffic_sign:forward=DE:101,"a;~b";274[30]', "agrees"),
        ((0, 0), "traffic_sign=maxspeed maxspeed=30 direction=forward", "agrees"),
        ((6, 3), "traffic_sign=DE:274 maxspeed=30 direction=170", "agrees"),
        ((0, 0), "traffic_sign:forward=DE:274-50", "differs"),
        ((6, 3), "traffic_sign=maxspeed maxspeed=50 direction=S", "differs"),
        ((0, 0), "traffic_sign:backward=DE:274-30", "missing"),
        ((6, 3), "traffic_sign=DE:274-30 direction=0", "missing"),
        ((-6, 3), "traffic_sign=DE:274-50", "missing"),
        ((6, 60), "traffic_sign=DE:274-30", "missing"),
        ((0, 0), "traffic_sign=DE:278-30", "missing"),
        ((0, 0), "traffic_sign=maxspeed maxspeed=implicit", "missing"),
    ],
)
def test_a_speed_sign(town, point, tags, status):
    town.way(7, NORTH).node(point, tags)
    assert town.says(limit(30)) == (status, 7)


def test_a_mapped_sign_does_not_excuse_a_wrong_way(town):
    town.way(7, NORTH, "maxspeed=50").node((0, 0), "traffic_sign=DE:274-30")
    assert town.says(limit(30)) == ("differs", 7)


def test_a_sign_that_is_mapped_with_its_plate_agrees(town):
    town.way(7, NORTH, "maxspeed=50").node((0, 0), "traffic_sign=DE:274-30,1001-30[200]")
    result = town.compare(limit(30), sign("complementary--distance", id=2))
    assert [each.status for each in result.findings] == ["agrees", "agrees"]


@pytest.mark.parametrize(
    ("label", "tags", "status"),
    [
        ("warning--children", "traffic_sign=DE:136-10", "agrees"),
        ("warning--children", "traffic_sign=hazard hazard=children", "agrees"),
        ("warning--children", "traffic_sign=hazard hazard=curve", "missing"),
        ("warning--children", "traffic_sign=DE:138", "missing"),
        ("information--built-up-area", "traffic_sign=city_limit", "agrees"),
        ("no-parking", "traffic_sign=DE:286-10,1053-34", "agrees"),
        ("no-parking", "traffic_sign=yes", "missing"),
        ("stop", "traffic_sign=stop", "agrees"),
    ],
)
def test_any_other_sign(town, label, tags, status):
    node = town.way(7, NORTH).node((6, 2), tags)
    found = town.finding(sign(label))
    assert (found.status, found.way, found.node) == (status, 7, node if status == "agrees" else None)
    assert ("traffic_sign" in dict(found.proposed)) == (status == "missing")


@pytest.mark.parametrize("label", ["end-of-maximum-speed-limit-30", "maximum-speed-limit-led-30"])
def test_no_limit_is_proposed_from_an_end_or_a_variable_sign(town, label):
    town.way(7, NORTH, "maxspeed=100 maxspeed:variable=yes").node(
        (0, 0), "traffic_sign:forward=DE:278-50;274-50"
    )
    found = town.finding(sign(label))
    assert (found.status, found.proposed) == ("agrees", ())


def test_a_paths_sign_may_be_on_its_way(town):
    town.way(7, NORTH, "highway=path traffic_sign=DE:240")
    assert town.says(sign("shared-path-pedestrians-and-bicycles", 2)) == ("agrees", 7)


def test_a_mapped_no_entry_sign_may_close_only_the_mouth_of_a_two_way_street(town):
    assert town.way(7, NORTH, "oneway=no").says(sign("no-entry")) == ("differs", 7)
    town.node((0, 0), "traffic_sign:forward=DE:267,1022-10")
    assert town.says(sign("no-entry")) == ("agrees", 7)


def test_no_node_is_proposed_for_a_sign_at_roadworks(town):
    found = town.way(7, NORTH).finding(sign("keep-left"), sign("warning--roadworks", 5, -50, id=2))
    assert (found.status, found.proposed) == ("unsure", ())


@pytest.mark.parametrize(
    ("where", "tags", "status"),
    [
        ("JP", "traffic_sign=JP:208", "unsure"),
        ("JP", "traffic_sign=JP:208 direction=0", "missing"),
        ("JP", "traffic_sign=stop", "missing"),
        ("GB", "traffic_sign=UK:545", "agrees"),
    ],
)
def test_no_second_node_is_proposed_where_a_code_may_be_this_signs(town, where, tags, status):
    town.way(7, NORTH).node((-6, 2), tags)
    found = town.finding(sign("warning--children", -5, where=where), country=where)
    assert (found.status, bool(found.proposed)) == (status, status == "missing")
