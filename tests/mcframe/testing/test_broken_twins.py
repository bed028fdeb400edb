"""Each check passes a sound plugin, and fails its twin with one fault, for the right reason."""

import itertools
import math

import numpy as np
import pytest

import mcframe
from mcframe.methods import LOG_WEIGHT, ChainSampler, Wrapper, evaluate
from mcframe.testing import check_estimator, check_model, check_sampler

calls = itertools.count()


def twin(sound, **faults):
    return type("Twin", (sound,), faults)()


def normal_model(f):
    return twin(mcframe.Model, dim=1, evaluate=lambda self, x: f(x[:, 0]))


def tilted(sign):
    """Z^2, with Z drawn one unit higher."""
    return normal_model(lambda z: {"value": (z + 1) ** 2, LOG_WEIGHT: sign * (z + 0.5)})


class Square(mcframe.Model):
    dim = 2

    def evaluate(self, x):
        return x[:, 0] ** 2

    def evaluate_with_controls(self, x):
        return self.evaluate(x), x**2 - 1

    def exact(self):
        return 1

    def exact_variance(self):
        return 2

    def gradient(self, x):
        return x * [2, 0]

    def parity_model(self):
        return normal_model(lambda z: z**2 + z + 3), -3

    def conditional_model(self):
        return normal_model(np.ones_like)

    def importance_model(self, proposal):
        return tilted(-1)


class Dice(mcframe.Model):
    def simulate(self, rng, n):
        return rng.integers(1, 7, n)

    def exact(self):
        return 3.5


class Bell(mcframe.Target):
    dim = 1

    def log_density(self, x):
        return -(x[:, 0] ** 2) / 2

    def gradient(self, x):
        return -x

    def exact(self):
        return 0


class Walk(ChainSampler):
    def step(self, walkers):
        y = walkers.x + 1.5 * walkers.rng.standard_normal(walkers.x.shape)
        return walkers.accept(y, walkers.log_density(y), self.log_ratio).mean()

    log_ratio = 0.0


class Independent(mcframe.Sampler):
    def uniform(self, block):
        return block.stream.uniform(block.start, block.rows, block.dim)


class Twice(Wrapper):
    evaluations_per_row = 2

    def evaluate(self, x):
        return evaluate(self.inner, x)


class Wasteful(mcframe.Estimator):
    def wrap(self, model):
        return Twice(model)


def test_the_sound_ones_pass():
    check_model(Square())
    check_model(Dice())
    check_model(Bell())
    check_sampler(Walk(), n=2**12, seeds=30)
    check_sampler(Independent(), n=256)
    check_estimator(Wasteful(), n=256)
    check_estimator(Wasteful(), twin(Square, exact=lambda self: None), n=256)


@pytest.mark.parametrize(
    ("model", "cause"),
    [
        (Square, "not an instance"),
        (twin(Square, dim=0), "dim must be"),
        (twin(Square, evaluate=lambda self, x: x**2), "shape"),
        (twin(Square, evaluate=lambda self, x: np.squeeze(x[:, :1])), r"shape \(\)"),
        (twin(Square, evaluate=lambda self, x: np.log(x[:, 0])), "NaN"),
        (twin(Square, evaluate=lambda self, x: x[:, 5]), "IndexError.*test_broken_twins.py"),
        (twin(Square, evaluate=lambda self, x: x[:, 0] + next(calls)), "different values"),
        (twin(Square, evaluate=lambda self, x: x.cumsum(axis=0)[:, 0]), "other rows"),
        (twin(Square, exact=lambda self: 1.08), r"is not exact\(\)"),
        (twin(Square, exact=lambda self: {"price": 1}), "the outputs are"),
        (twin(Square, exact_variance=lambda self: math.sqrt(2)), "is not exact_variance"),
        (twin(Square, evaluate_with_controls=lambda self, x: (x[:, 0] ** 2, x + 0.05)), "zero"),
        (twin(Square, evaluate_with_controls=lambda self, x: (x[:, 1] ** 2, x)), "and evaluate"),
        (twin(Square, parity_model=lambda self: (Square(), 0.1)), "parity_model"),
        (twin(Square, conditional_model=lambda self: normal_model(np.abs)), "conditional_model"),
        (twin(Square, importance_model=lambda self, proposal: tilted(1)), "weighted"),
        (twin(Square, importance_model=lambda self, proposal: Square()), "LOG_WEIGHT"),
        (twin(Square, gradient=lambda self, x: x * [2.01, 0]), "not the slope of evaluate"),
        (twin(Bell, gradient=lambda self, x: x), "not the slope of log_density"),
        (twin(Bell, exact=lambda self: 0.1), "is not exact"),
        (twin(Bell, evaluate_with_controls=lambda self, x: (x[:, 0], x**2)), "mean zero"),
        (twin(Dice, simulate=lambda self, rng, n: rng.integers(1, 6, n)), "is not exact"),
        (twin(Dice, simulate=lambda self, rng, n: np.random.default_rng().random(n)), "`rng`"),
    ],
)
def test_a_broken_model_fails(model, cause):
    with pytest.raises(AssertionError, match=cause):
        check_model(model)


def rows(block, stream=None, start=None):
    return (stream or block.stream).uniform(start or block.start, block.rows, block.dim)


def repeated(block):
    """Each row four times over, though the sampler says that rows are independent."""
    index = (block.start + np.arange(block.rows)) // 4
    return block.stream.uniform(0, index[-1] + 1, block.dim)[index]


@pytest.mark.parametrize(
    ("uniform", "cause"),
    [
        (lambda b: rows(b).T, "shape"),
        (lambda b: rows(b).astype(np.float32), "float64"),
        (lambda b: rows(b).round(1), "inside"),
        (lambda b: rows(b, start=next(calls) + 1), "the same block"),
        (lambda b: rows(b, type(b.stream)(b.stream.seed)), "its purpose"),
        (lambda b: b.stream.generator(b.start).random((b.rows, b.dim)), "blocks are cut"),
        (lambda b: rows(b) ** 1.05, "biased"),
        (lambda b: rows(b)[:, [0] * b.dim], "biased"),
        (repeated, "not honest"),
    ],
)
def test_a_broken_sampler_fails(uniform, cause):
    with pytest.raises(AssertionError, match=cause):
        check_sampler(twin(Independent, uniform=lambda self, b: uniform(b)), n=256, seeds=100)


@pytest.mark.parametrize(
    ("finish", "cause"),
    [
        (lambda e: e.combine("value", {"value": 1}, constant=0.05), "biased"),
        (lambda e: e.combine("value", {"value": 1}, inflation=0.25), "not honest"),
        (lambda e: e.combine("value", {"value": 1}, inflation=4), "not honest"),
        (lambda e: e.combine("value", {"value": 1}, constant=1e-9 * next(calls)), "the same seed"),
        (lambda e: e.with_plain_variance({"value": 2 * e.plain_variance["value"]}), "vr_ratio"),
        (lambda e: e.mean("missing"), "failed: KeyError"),
    ],
)
def test_a_broken_estimator_fails(finish, cause):
    with pytest.raises(AssertionError, match=cause):
        check_estimator(twin(Wasteful, finish=lambda self, m, e: finish(e)), n=256, seeds=100)


def test_a_chain_that_accepts_too_much_fails():
    with pytest.raises(AssertionError, match="biased"):
        check_sampler(twin(Walk, log_ratio=0.5), n=2**12, seeds=30)


def test_bias_shows_without_an_exact_answer():
    biased = twin(Wasteful, finish=lambda self, model, e: e.combine("value", {"value": 1}, 0.2))
    with pytest.raises(AssertionError, match="against a plain run"):
        check_estimator(biased, twin(Square, exact=lambda self: None), n=256, seeds=100)
