import pytest
from hypothesis import given
from hypothesis import strategies as st

from monitor.market.grid import Grid

STRIKES = Grid([20, 100], [1, 2, 5])


def test_a_band_includes_its_own_bound():
    assert [STRIKES.step_at(value) for value in (20, 21, 100, 101)] == [1, 2, 2, 5]
    assert [value for value in range(19, 24) if STRIKES.contains(value)] == [19, 20, 22]


@pytest.mark.parametrize(
    ("price", "expected"),
    [
        (76, [72, 74, 76, 78, 80]),
        (31, [26, 28, 30, 32, 34, 36]),
        (20, [18, 19, 20, 22, 24]),
        (102, [96, 98, 100, 105, 110]),
        (1, [1, 2, 3]),
    ],
)
def test_strikes_around_a_price(price, expected):
    assert STRIKES.around(price, 2) == expected


@given(st.sets(st.integers(1, 40), max_size=3), st.lists(st.integers(1, 9), min_size=4), st.integers(1, 50))
def test_neighbours_are_those_found_by_counting(bounds, steps, value):
    bounds = sorted(bounds)
    grid = Grid(bounds, steps[: len(bounds) + 1])
    points = [each for each in range(1, 70) if each % steps[sum(each > bound for bound in bounds)] == 0]
    assert grid.above(value) == min(each for each in points if each > value)
    assert grid.below(value) == max((each for each in points if each < value), default=None)
