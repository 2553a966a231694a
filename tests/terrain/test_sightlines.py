import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.ndimage import map_coordinates

from app.terrain.window import Box, Window

CELL_M = 7.0
SIZE = (61, 83)


def window_on(heights_m):
    return Window(None, Box(0, 0, *heights_m.shape[::-1]), heights_m.astype(np.float32))


def end(col, row, up_m, cell_m=CELL_M):
    return np.array([col * cell_m, -row * cell_m, up_m, col, row], float)


def clearance_m(window, user, sp, ignore_m=20):
    return window.clearances_m(user[None], sp[None], ignore_m)[0, 0]


def sampled_m(window, user, sp, steps=100_001):
    """The clearance at many places along the line."""
    length_m = np.hypot(*(sp - user)[:2])
    t = np.linspace(min(20 / max(length_m, 1e-9), 1), 1, steps)
    _, _, up_m, col, row = (user + t[:, None] * (sp - user)).T
    ground_m = map_coordinates(window.heights_m.astype(float), [row, col], order=1, mode="nearest")
    return up_m - ground_m - t * (1 - t) * length_m**2 / (2 * 4 / 3 * 6_371_000)


def pixel(size):
    """Anywhere, on a grid line, or a rounding error beside one."""
    whole = st.integers(0, size - 1)
    beside = st.builds(
        lambda n, d: n + d, st.integers(1, size - 2), st.sampled_from([1e-14, -1e-14])
    )
    return st.floats(0, size - 1) | whole | beside


places = st.tuples(pixel(SIZE[1]), pixel(SIZE[0]), st.floats(-20, 200))


@given(st.integers(0, 50), places, places, st.sampled_from(["free", "row", "column"]))
@settings(max_examples=300)
def test_the_minimum_is_exact(seed, a, b, along):
    random = np.random.default_rng(seed)
    window = window_on(random.normal(0, 3, SIZE).cumsum(axis=seed % 2))
    b = (a[0] if along == "column" else b[0], a[1] if along == "row" else b[1], b[2])
    dense_m = sampled_m(window, end(*a), end(*b), 30_001)
    slack_m = abs(np.diff(dense_m)).max() + 1e-9
    assert dense_m.min() - slack_m <= clearance_m(window, end(*a), end(*b)) <= dense_m.min() + 1e-7


def test_no_single_high_cell_is_strided_over():
    user, sp = end(1.5, 2.25, 2), end(81.2, 57.5, 120)
    for t in np.linspace(0.1, 0.95, 60):
        heights_m = np.zeros(SIZE)
        heights_m[tuple((user + t * (sp - user))[:2:-1].round().astype(int))] = 900
        window = window_on(heights_m)
        assert clearance_m(window, user, sp) == pytest.approx(
            sampled_m(window, user, sp).min(), abs=0.6
        )


def test_the_earth_bulges_between_distant_ends():
    user, sp = end(0, 5, 2, cell_m=125), end(80, 5, 2, cell_m=125)
    expected_m = 2 - 5000 * 5000 / (2 * 4 / 3 * 6_371_000)
    assert clearance_m(window_on(np.zeros(SIZE)), user, sp) == pytest.approx(expected_m)


def test_a_short_line_has_the_service_points_height():
    assert clearance_m(window_on(np.full(SIZE, 10)), end(5, 5, 11), end(6, 5, 55)) == 45


@pytest.mark.parametrize("void_col", [2, 3, 40, 79, 80])
def test_a_void_anywhere_under_the_line_is_unknown(void_col):
    heights_m = np.zeros(SIZE)
    heights_m[30, void_col] = np.nan
    window = window_on(heights_m)
    assert np.isnan(clearance_m(window, end(1.5, 30.2, 2), end(80, 30.4, 500)))
    assert clearance_m(window, end(1.5, 33, 2), end(80, 33, 500)) > 2


def test_an_end_off_the_window_is_unknown():
    window = window_on(np.zeros(SIZE))
    assert np.isnan(clearance_m(window, end(-0.1, 3, 2), end(50, 3, 100)))
    assert np.isnan(clearance_m(window, end(3, 3, 2), end(50, 60.1, 100)))
