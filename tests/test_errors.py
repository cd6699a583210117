import numpy as np
import pytest

from lifelib.errors import DataError, check_number, check_whole


@pytest.mark.parametrize("value", [10**400, np.inf, np.nan, 2.5, 0, True, "3"], ids=lambda value: str(value)[:5])
def test_what_is_no_whole_number_in_range_is_refused(value):
    with pytest.raises(DataError, match="from 1 to 1,000,000"):
        check_whole("n", value, 1, 1e6)


def test_the_bounds_of_a_whole_number_are_allowed_and_those_of_a_number_are_not():
    assert [check_whole("n", value, 1, 3) for value in (1, 3.0, np.int8(2))] == [1, 3, 2]
    for value in (0, 1, 10**400):
        with pytest.raises(DataError, match="above 0 and below 1"):
            check_number("level", value, 0, 1)
