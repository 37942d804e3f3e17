import pytest
from hypothesis import given
from hypothesis import strategies as st

from signfuse.reading.plates import Seen, tie
from signfuse.reading.tags import qualified
from tests.reading.faces import LIMIT_50, YIELD

DISTANCE, OTHER = "complementary--distance", "other-sign"


def at(top, label, height=60, width=60, x=100, text=None, conditions=None):
    return Seen((x - width / 2, top, x + width / 2, top + height), label, text, conditions)


@pytest.mark.parametrize(
    ("signs", "owners"),
    [
        ([at(0, YIELD), at(62, DISTANCE, 25)], {1: 0}),
        ([at(0, YIELD), at(62, OTHER, 25), at(90, OTHER, 25)], {1: 0, 2: 0}),
        ([at(0, YIELD), at(62, DISTANCE, 25), at(88, LIMIT_50)], {1: 0}),
        ([at(0, YIELD), at(62, LIMIT_50), at(124, DISTANCE, 25)], {2: 1}),
        ([at(0, DISTANCE, 25), at(27, LIMIT_50)], {0: 1}),
        (
            [at(0, YIELD), at(62, OTHER, 20, text="SCHOOL", conditions={"when": "school"}), at(84, LIMIT_50)],
            {1: 2},
        ),
        ([at(0, OTHER), at(62, DISTANCE, 25)], {1: 0}),
        ([at(0, YIELD), at(0, LIMIT_50, x=165), at(62, DISTANCE, 25, x=165)], {2: 1}),
        ([at(0, OTHER, 20, text="Grand"), at(22, "regulatory--stop")], {}),
        ([at(0, YIELD), at(62, OTHER)], {}),
        ([at(0, YIELD), at(120, DISTANCE, 25)], {}),
        ([at(0, YIELD), at(62, DISTANCE, 25, x=160)], {}),
        ([at(0, YIELD), at(62, OTHER, 60, 200, text="Maribor")], {}),
        ([at(0, YIELD), at(62, "complementary--chevron-left", 25)], {}),
        ([at(0, OTHER, 20, text="Celje"), at(22, OTHER, 20, text="Maribor")], {}),
    ],
)
def test_a_plate_belongs_to_the_sign_that_it_hangs_by(signs, owners):
    assert tie(signs) == owners


sides = st.integers(0, 70)


@given(
    st.lists(
        st.builds(at, st.integers(0, 150), st.sampled_from([YIELD, DISTANCE, OTHER]), sides, sides),
        max_size=6,
    )
)
def test_no_plate_has_plates(signs):
    owners = tie(signs)
    assert not set(owners) & set(owners.values())


SPEED = {"traffic_sign": "maxspeed", "maxspeed": "50"}


@pytest.mark.parametrize(
    ("conditions", "tags"),
    [
        ([{"extent": 300}], {"maxspeed": "50"}),
        ([{"hours": "22:00-06:00"}], {"maxspeed:conditional": "50 @ (22:00-06:00)"}),
        ([{"vehicles": ["hgv"]}], {"maxspeed:hgv": "50"}),
        ([{"vehicles": ["hgv"]}, {"when": "wet"}], {"maxspeed:hgv:conditional": "50 @ (wet)"}),
        (
            [{"weight": 7.5, "hours": "07:00-09:00"}],
            {"maxspeed:conditional": "50 @ (07:00-09:00 AND weight>7.5)"},
        ),
        ([{"distance": 100}], {}),
        ([{"exempt": ["bus"]}], {}),
        ([{"hours": "07:00-09:00", "partial": True}], {}),
        ([{"hours": "07:00-09:00"}, {"hours": "16:00-18:00"}], {}),
    ],
)
def test_tags_say_no_more_than_sign_and_plates_together(conditions, tags):
    plates = [{"conditions": each} for each in conditions]
    once = qualified(LIMIT_50, SPEED, plates)
    assert once == {"traffic_sign": "maxspeed", **tags} == qualified(LIMIT_50, once, plates)


@pytest.mark.parametrize(
    ("plate", "value"),
    [
        ({"text": "100 m", "value": 100, "unit": "m"}, "yield_ahead"),
        ({"text": "100 m"}, "yield_ahead"),
        ({"text": "STOP 150 m", "value": 150, "unit": "m"}, "stop_ahead"),
        ({"text": "STOP"}, "stop_ahead"),
        ({"text": "Paris 12 km"}, "yes"),
        ({"text": "BUS STOP"}, "yes"),
        ({"text": "CÉDEZ LE PASSAGE"}, "give_way"),
        ({}, "yes"),
    ],
)
def test_give_way_above_a_distance_is_no_place_to_give_way(plate, value):
    assert qualified(YIELD, {"traffic_sign": "give_way"}, [{"label": OTHER, **plate}]) == {
        "traffic_sign": value
    }


def test_a_warning_stays_one():
    tags = {"traffic_sign": "hazard", "hazard": "bump"}
    assert qualified("warning--road-bump", tags, [{"conditions": {"distance": 30}}]) == tags
