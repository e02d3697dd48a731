"""Arguments as a script's author gives them at the first try."""

import pytest

import fieldgrav
from fieldgrav import DataError, DataWarning, interpret
from helpers import book


def test_a_station_may_be_a_number_and_one_id_needs_no_list():
    book([("100", 1), ("101", 2), ("102", 3)])
    fieldgrav.edit("s.sqlite", "reject", station=101)
    fieldgrav.edit("s.sqlite", "reject", ids=3)
    assert fieldgrav.readings("s.sqlite").rejected.tolist() == [False, True, True]
    with pytest.raises(DataError, match="ids cannot be the text '12'"):
        fieldgrav.edit("s.sqlite", "reject", ids="12")


def test_a_screw_term_without_its_list_is_refused_with_an_example():
    with pytest.raises(DataError, match=r"as in \[\(7.88"):
        fieldgrav.set_meter("s.sqlite", "G-1", screw=(7.88, 0.018, 40))


def test_a_forward_model_doubts_a_depth_in_kilometres_and_refuses_unpaired_places():
    with pytest.warns(DataWarning, match="above the ground"):
        interpret.forward("sphere", depth=4.8, size=3800, contrast=-250, east=[0])
    with pytest.raises(DataError, match="as many of each"):
        interpret.forward("sphere", depth=100, size=50, contrast=300, east=[0, 1, 2], north=[0, 1])
