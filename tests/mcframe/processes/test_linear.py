import numpy as np
import pytest
from gaussian_maps import UNEVEN as T
from gaussian_maps import assert_law
from hypothesis import given
from hypothesis import strategies as st

from mcframe import ConfigError
from mcframe.processes import Brownian, GeometricBrownian, OrnsteinUhlenbeck

EARLIER, LATER = np.minimum.outer(T, T), np.maximum.outer(T, T)
MATRIX = np.array([[1, 0.6, -0.3], [0.6, 1, 0.2], [-0.3, 0.2, 1]])


@given(
    steps=st.lists(st.floats(1e-3, 3), min_size=1, max_size=8),
    drift=st.floats(-2, 2),
    scale=st.floats(-2, 2),
)
def test_brownian_motion_on_any_grid(steps, drift, scale):
    t = np.cumsum(steps)
    process = Brownian(t, start=3, drift=drift, scale=scale)
    assert_law(process, t.size, 3 + drift * t, scale**2 * np.minimum.outer(t, t))


def test_each_input_is_one_increment_of_one_factor():
    z = np.random.default_rng(0).standard_normal((4, 12))
    before = z.copy()
    process = Brownian(T, start=[0, 0])
    increments = z.reshape(4, 6, 2) * np.sqrt(np.diff(T, prepend=0))[:, None]
    np.testing.assert_allclose(process(z), increments.cumsum(axis=1))
    np.testing.assert_array_equal(z, before)
    assert (process.time_grid()[0].tolist(), process.time_grid()[1]) == (T.tolist(), 2)


@pytest.mark.parametrize("correlation", [MATRIX, 0.4, 1, -0.5, None])
@pytest.mark.parametrize("as_function", [False, True])
def test_correlated_dimensions(correlation, as_function):
    scale = np.array([2.0, -0.5, 0.0 if correlation is None else 1e-3])
    process = Brownian(
        T,
        start=[1, 2, 3],
        drift=0.5,
        scale=(lambda t: scale) if as_function else scale,
        correlation=correlation,
    )
    matrix = MATRIX if correlation is MATRIX else np.where(np.eye(3), 1, correlation or 0)
    covariance = np.kron(EARLIER, matrix * np.outer(scale, scale))
    assert_law(process, 18, np.add.outer(T / 2, [1, 2, 3]), covariance)
    assert process(np.zeros((5, 18))).shape == (5, 6, 3)


def test_a_constant_function_gives_the_paths_of_its_constant():
    z = np.random.default_rng(0).standard_normal((4, 12))
    constant = Brownian(T, scale=[-2, 1], correlation=0.3)
    function = Brownian(T, scale=lambda t: [-2, 1], correlation=0.3)
    np.testing.assert_allclose(function(z), constant(z))


def test_coefficients_that_vary_in_time():
    process = Brownian(T, drift=lambda t: [np.cos(t), 1], scale=lambda t: [t, 1], correlation=0.5)
    mixed = np.kron(EARLIER**2 / 4, [[0, 1], [1, 0]])
    own = np.kron(EARLIER**3 / 3, np.diag([1, 0])) + np.kron(EARLIER, np.diag([0, 1]))
    assert_law(process, 12, np.c_[np.sin(T), T], own + mixed)


def test_a_scale_that_jumps_inside_a_step():
    process = Brownian(T, scale=lambda t: 1.0 if t < 0.7 else 2.0)
    assert_law(process, 6, 0 * T, EARLIER + 3 * np.maximum(EARLIER - 0.7, 0), atol=1e-8)


@pytest.mark.parametrize(
    ("drift", "scale", "growth", "variance"),
    [(0.1, 0.4, 0.1 * T, 0.16 * EARLIER), (lambda t: t, np.sqrt, T**2 / 2, EARLIER**2 / 2)],
)
def test_geometric_motion_is_lognormal(drift, scale, growth, variance):
    process = GeometricBrownian(T, start=-50, drift=drift, scale=scale)
    assert_law(lambda z: np.log(process(z) / -50), 6, growth - variance.diagonal() / 2, variance)


def test_correlated_geometric_motions_grow_at_their_drifts():
    process = GeometricBrownian(T, start=[1, 2], drift=[0.1, -0.2], scale=0.3, correlation=-0.8)
    paths = process(np.random.default_rng(0).standard_normal((50_000, 12)))
    error = paths.mean(axis=0) - [1, 2] * np.exp(np.outer(T, [0.1, -0.2]))
    assert (abs(error) < 4 * paths.std(axis=0) / np.sqrt(len(paths))).all()


@pytest.mark.parametrize("speed", [1.5, 200.0, -0.4])
@pytest.mark.parametrize("as_function", [False, True])
def test_mean_reversion(speed, as_function):
    given_speed = (lambda t: speed) if as_function else speed
    process = OrnsteinUhlenbeck(T, start=2, speed=given_speed, level=-1, scale=0.7)
    shape = np.exp(-speed * (LATER - EARLIER)) - np.exp(-speed * (LATER + EARLIER))
    assert_law(process, 6, -1 + 3 * np.exp(-speed * T), 0.49 / (2 * speed) * shape)


def test_mean_reversion_of_speed_zero_is_brownian_motion():
    assert_law(OrnsteinUhlenbeck(T, start=1, speed=0, level=9, scale=2), 6, T**0, 4 * EARLIER)


def test_mean_reversion_that_varies_in_time():
    # With these, (1 + t) X has the drift t and the scale (1 + t)^2.
    process = OrnsteinUhlenbeck(
        T, start=2, speed=lambda t: 1 / (1 + t), level=lambda t: t, scale=lambda t: 1 + t
    )
    covariance = ((1 + EARLIER) ** 5 - 1) / 5 / np.outer(1 + T, 1 + T)
    assert_law(process, 6, (2 + T**2 / 2) / (1 + T), covariance)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: Brownian([0, 1]), "after 0"),
        (lambda: Brownian([2, 1]), "rising"),
        (lambda: Brownian([]), "one or more"),
        (lambda: Brownian([1, np.inf]), "finite"),
        (lambda: Brownian(1, drift="up"), "drift must be a number"),
        (lambda: Brownian(1, scale=np.eye(2)), "scale must be a number, or a list"),
        (lambda: Brownian(1, start=[0, 0], scale=[1, 1, 1]), "start has 2, scale has 3"),
        (lambda: Brownian(1, start=[0, 0], correlation=1.1), "correlation must be from"),
        (lambda: Brownian(1, start=[0, 0, 0], correlation=-0.6), "correlation must be positive"),
        (lambda: Brownian(1, correlation=[[1, 0.5], [0.2, 1]]), "symmetric"),
        (lambda: Brownian(1, correlation=[[2, 0], [0, 1]]), "diagonal"),
        (lambda: Brownian(1, drift=lambda t: np.nan), "drift at time"),
        (lambda: Brownian(1, drift=lambda t: np.sin(1e7 * t)), "could not be integrated"),
        (lambda: Brownian(T)(np.zeros((3, 5))), r"takes \(n, 6\)"),
        (lambda: OrnsteinUhlenbeck(1, level=[1, 2]), "level must be one number"),
    ],
)
def test_bad_input(build, message):
    with pytest.raises(ConfigError, match=message):
        build()
