from math import nan

import numpy as np
import pytest

from swarmwire.results.columns import from_csv, to_csv


def test_a_long_table_comes_back():
    numbers, names = [True, 7, 2**60, 0.1, nan] * 300, ["a", 'b,\n"c"', "\u2028"] * 500
    table = from_csv(to_csv({"x": numbers, "name": names}), ["name"])
    assert table["name"] == names
    np.testing.assert_array_equal(table["x"], numbers)


@pytest.mark.parametrize("last", ["1", "1,2,3", "1,b"])
def test_a_bad_row_far_down_is_refused(last):
    with pytest.raises(ValueError, match=r"zip|float"):
        from_csv("x,y\n" + "1,2\n" * 1024 + last)
