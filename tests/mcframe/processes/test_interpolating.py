import numpy as np
import pytest
from gaussian_maps import assert_law, law
from hypothesis import given
from hypothesis import strategies as st

from mcframe import ConfigError
from mcframe.processes import Brownian, BrownianBridge, GaussianBridge

KNOWN_TIMES, KNOWN = np.array([0.5, 1.0, 3.0]), np.array([1.0, -2.0, 4.0])
TIMES = np.array([0.5, 0.6, 0.9, 1.0, 1.5, 2.0, 2.9, 3.0])


def conditional(times, known_times, known, mean, covariance):
    """The textbook formula, by the Schur complement."""
    cross = covariance(times[:, None], known_times)
    gain = cross @ np.linalg.inv(covariance(known_times[:, None], known_times))
    rest = covariance(times[:, None], times) - gain @ cross.T
    return mean(times) + gain @ (known - mean(known_times)), rest


@given(t=st.floats(1, 3), scale=st.floats(0, 3))
def test_one_time(t, scale):
    bridge = BrownianBridge(t, KNOWN_TIMES, scale=scale)
    assert_law(lambda z: bridge(z, KNOWN), 1, 3 * t - 5, scale**2 * (t - 1) * (3 - t) / 2)


def test_many_times_whatever_the_drift():
    bridge = BrownianBridge(TIMES, KNOWN_TIMES, scale=2)
    expected = conditional(
        TIMES, KNOWN_TIMES, KNOWN, lambda t: 7 * t, lambda s, t: 4 * np.minimum(s, t)
    )
    assert_law(lambda z: bridge(z, KNOWN), 8, *expected)


@pytest.mark.parametrize("rho", [-0.7, 1.0])
def test_many_dimensions(rho):
    bridge = BrownianBridge(TIMES, KNOWN_TIMES, scale=[1, 3], correlation=rho)
    line, covariance = conditional(TIMES, KNOWN_TIMES, KNOWN, np.zeros_like, np.minimum)
    per_unit = [[1, 3 * rho], [3 * rho, 9]]
    known = np.outer(KNOWN, [1, 3])
    assert_law(
        lambda z: bridge(z, known), 16, np.outer(line, [1, 3]), np.kron(covariance, per_unit)
    )


@pytest.mark.parametrize(
    "bridge",
    [BrownianBridge(TIMES, KNOWN_TIMES), GaussianBridge(TIMES, KNOWN_TIMES, covariance=np.minimum)],
)
def test_filling_in_each_drawn_path_gives_the_process_itself(bridge):
    coarse = Brownian(KNOWN_TIMES)
    covariance = np.minimum.outer(TIMES, TIMES)
    assert_law(lambda z: bridge(z[:, 3:], coarse(z[:, :3])), 11, 0 * TIMES, covariance)


@pytest.mark.parametrize(
    "covariance",
    [
        lambda s, t: np.exp(-abs(s - t)),
        lambda s, t: np.exp(-((s - t) ** 2)),
        lambda s, t: (s**1.4 + t**1.4 - abs(s - t) ** 1.4) / 2,
    ],
    ids=["mean-reverting", "smooth", "fractional"],
)
def test_any_gaussian_process_inside_and_outside_the_known_times(covariance):
    times = np.r_[0.1, TIMES, 4.0]
    bridge = GaussianBridge(times, KNOWN_TIMES, mean=np.sin, covariance=covariance)
    expected = conditional(times, KNOWN_TIMES, KNOWN, np.sin, covariance)
    assert_law(lambda z: bridge(z, KNOWN), 10, *expected, atol=1e-8)


def test_a_process_so_smooth_that_its_covariance_is_singular():
    def covariance(s, t):
        return np.exp(-((s - t) ** 2))

    times, known_times = np.linspace(0.01, 0.99, 30), np.linspace(0, 1, 40)
    bridge = GaussianBridge(times, known_times, covariance=covariance)
    mean, spread = law(lambda z: bridge(z, np.sin(known_times)), 30)
    np.testing.assert_allclose(mean, np.sin(times), atol=1e-5)
    assert spread.max() < 1e-9


def test_a_pinned_process_whose_variance_rounds_below_zero():
    def covariance(s, t):
        return np.minimum(s, t) - s * t / 0.1

    times = np.linspace(0, 0.1, 5)
    assert covariance(0.1, 0.1) < 0
    process = GaussianBridge(times, [], mean=2, covariance=covariance)
    assert_law(process, 5, np.full(5, 2), covariance(times[:, None], times))


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: BrownianBridge(2, [0, 1]), "between the first and the last"),
        (lambda: BrownianBridge(1, [1]), "two or more"),
        (lambda: BrownianBridge(1, [2, 0]), "rising"),
        (lambda: BrownianBridge(1, [0, 2])(np.zeros((4, 1)), [1, 2, 3]), "known has shape"),
        (lambda: GaussianBridge(1, [2], covariance=lambda s, t: s + 0 * t), "symmetric"),
        (lambda: GaussianBridge(1, [2], covariance=np.maximum), "positive semi-definite"),
        (lambda: GaussianBridge(1, [2], covariance=lambda s, t: s), "arrays of times"),
        (lambda: GaussianBridge(1, [0], covariance=np.minimum)([[0]], [5]), "cannot take"),
    ],
)
def test_bad_input(build, message):
    with pytest.raises(ConfigError, match=message):
        build()
