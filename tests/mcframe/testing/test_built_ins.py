"""Every registered plugin passes the checks that plugin authors are offered."""

import pytest

import mcframe
from mcframe._plugin.parameters import build
from mcframe._plugin.registry import Registry
from mcframe.testing import check_estimator, check_model, check_sampler

REGISTRY = Registry()
#: What a plugin needs beyond its defaults.
PARAMETERS = {
    "integral": {"f": "exp(x)", "bounds": {"x": [0, 1]}, "exact": "e - 1"},
    "expectation": {"f": "x**2", "variables": {"x": {"distribution": "norm"}}, "exact": 1},
    "asian": {"fixings": 8},
}
#: The model for an estimator that cannot work on any smooth function.
MODELS = {"bridge": "asian", "pca": "asian"}


def plugin(name):
    return name and build(REGISTRY.classes[name], PARAMETERS.get(name, {}), name)


@pytest.mark.parametrize("name", REGISTRY.of_kind(mcframe.Model))
def test_model(name):
    check_model(plugin(name))


@pytest.mark.parametrize("name", REGISTRY.of_kind(mcframe.Sampler))
def test_sampler(name):
    check_sampler(plugin(name), seeds=100)


@pytest.mark.parametrize("name", REGISTRY.of_kind(mcframe.Estimator))
def test_estimator(name):
    check_estimator(plugin(name), plugin(MODELS.get(name)), seeds=100)
