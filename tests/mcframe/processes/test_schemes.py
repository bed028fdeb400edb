import numpy as np
import pytest
from gaussian_maps import UNEVEN, assert_law

from mcframe import ConfigError
from mcframe.processes import Euler, Milstein

# Each has a solution in closed form, as a function of W(1).
GEOMETRIC = (
    {"start": 1, "drift": lambda x, t: 0.1 * x, "diffusion": lambda x, t: 0.8 * x},
    lambda x, t: 0.8,
    lambda w: np.exp(0.1 - 0.32 + 0.8 * w),
)
HYPERBOLIC = (
    {"start": 0, "drift": lambda x, t: x / 2, "diffusion": lambda x, t: np.hypot(1, x)},
    lambda x, t: x / np.hypot(1, x),
    np.sinh,
)


@pytest.mark.parametrize("sde", [GEOMETRIC, HYPERBOLIC], ids=["geometric", "hyperbolic"])
@pytest.mark.parametrize(
    ("scheme", "with_derivative", "order"),
    [(Euler, False, 0.5), (Milstein, True, 1), (Milstein, False, 1)],
)
def test_strong_order_on_uneven_grids(sde, scheme, with_derivative, order):
    terms, derivative, solution = sde
    counts, errors = [32, 64, 128, 256], []
    for steps in counts:
        t = np.linspace(0, 1, steps + 1) ** 1.5
        z = np.random.default_rng(steps).standard_normal((steps, 4000)).T
        process = scheme(t[1:], **terms, **({"derivative": derivative} if with_derivative else {}))
        errors.append(abs(process(z)[:, -1] - solution(z @ np.sqrt(np.diff(t)))).mean())
    assert -np.polyfit(np.log(counts), np.log(errors), 1)[0] == pytest.approx(order, abs=0.08)


@pytest.mark.parametrize("scheme", [Euler, Milstein])
def test_coefficients_are_read_at_the_start_of_a_step(scheme):
    process = scheme(UNEVEN, start=1, drift=lambda x, t: t, diffusion=lambda x, t: 1 + t)
    dt = np.diff(UNEVEN, prepend=0)
    variance = np.cumsum((1 + UNEVEN - dt) ** 2 * dt)
    mean = 1 + np.cumsum((UNEVEN - dt) * dt)
    assert_law(process, 6, mean, np.minimum.outer(variance, variance))


def test_an_infinite_derivative_does_no_harm_where_there_is_no_noise():
    process = Milstein(
        1,
        start=0,
        drift=lambda x, t: 2,
        diffusion=lambda x, t: np.sqrt(x),
        derivative=lambda x, t: 0.5 / np.sqrt(x),
    )
    assert process([[0.3]]) == 2


def test_a_coefficient_must_be_a_function():
    with pytest.raises(ConfigError, match=r"drift must be a function of \(x, t\)"):
        Euler(1, start=0, drift=0.1, diffusion=lambda x, t: x)
