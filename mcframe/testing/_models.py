"""The contract of a model, checked."""

import itertools
from collections.abc import Callable, Mapping
from typing import TypeAlias

import numpy as np

from .._engine.blocks import block_rows
from .._plugin import columns
from .._plugin.columns import LOG_WEIGHT, Columns, by_output, is_output
from .._plugin.model import Model, input_kind
from .._runner import plan_run
from .._types import Array
from ..kernels import Stream
from ._verdicts import Mean, checking, close, require, require_equal_means

Means: TypeAlias = dict[str, Mean]


def check_model(model: Model, *, n: int = 2**15) -> None:
    """Check a model's values, and everything that its optional methods claim, on `n` draws.

    Values must be finite, of the right shape, repeatable, and each a function of its own row.
    `exact` and `exact_variance` must match them, controls must have mean zero, and the parity,
    conditional and importance models must have this model's mean. A rare event needs a larger `n`.
    """
    with checking(model, Model):
        plan_run({"model": model})
        _check_calls(model)
        values = _sample(model, "main", n)
        means = _means(values)
        for name, exact in _claims(model.exact(), "exact()", means).items():
            require_equal_means(means[name], Mean(exact), f"the mean of {name!r} is not exact()")
        for name, variance in _claims(model.exact_variance(), "exact_variance()", means).items():
            found = Mean.of((values[name] - means[name].value) ** 2)
            fault = f"the variance of {name!r} is not exact_variance()"
            require_equal_means(found, Mean(variance), fault)
        if input_kind(model) != "generator":
            _check_controls(model, n)
        _check_twins(model, means, n)


def _inputs(model: Model, stream: Stream, start: int, rows: int) -> Array:
    return (stream.normal if model.inputs == "normal" else stream.uniform)(start, rows, model.dim)


def _values(model: Model, stream: Stream, start: int, rows: int) -> Columns:
    if input_kind(model) != "generator":
        return columns.evaluate(model, _inputs(model, stream, start, rows))
    found = columns.as_columns(model.simulate(stream.generator(start), rows), rows)
    columns.require_finite(found)
    return found


def _joined(parts: list[Columns]) -> Columns:
    require(all(list(part) == list(parts[0]) for part in parts), "its outputs change between calls")
    return {name: np.concatenate([part[name] for part in parts], axis=-1) for name in parts[0]}


def _sample(
    model: Model, purpose: str, n: int, read: Callable[[Model, Stream, int, int], Columns] = _values
) -> Columns:
    size, stream = block_rows(model, 1), Stream(0, purpose)
    return _joined(
        [read(model, stream, start, min(size, n - start)) for start in range(0, n, size)]
    )


def _means(values: Columns) -> Means:
    return {name: Mean.of(column) for name, column in values.items() if is_output(name)}


def _claims(known: Mapping[str, float] | float | None, what: str, means: Means) -> dict[str, float]:
    claims = by_output(known, what)
    require(
        claims.keys() <= means.keys(),
        f"{what} speaks of {list(claims)}, but the outputs are {list(means)}",
    )
    return claims


def _check_calls(model: Model) -> None:
    stream, cuts = Stream(0), (0, 1, 3, 40, 101)
    whole = {name: column.copy() for name, column in _values(model, stream, 0, cuts[-1]).items()}
    again = _values(model, stream, 0, cuts[-1])
    require(
        all(np.array_equal(column, again.get(name, ())) for name, column in whole.items()),
        "the same inputs give different values. Take all randomness from `x` (or from `rng`, in "
        "simulate), and keep no changing state",
    )
    pieces = _joined([_values(model, stream, a, b - a) for a, b in itertools.pairwise(cuts)])
    require(
        input_kind(model) == "generator" or all(close(whole[name], pieces[name]) for name in whole),
        "a row's value depends on the other rows of its block. Reduce along axis 1, never axis 0",
    )


def _controls(model: Model, stream: Stream, start: int, rows: int) -> Columns:
    values, controls = columns.evaluate_with_controls(model, _inputs(model, stream, start, rows))
    if start == 0:
        plain = _values(model, stream, start, rows)
        require(
            list(values) == list(plain) and all(close(plain[name], values[name]) for name in plain),
            "evaluate_with_controls and evaluate give different values",
        )
    return {"controls": controls}


def _check_controls(model: Model, n: int) -> None:
    for k, control in enumerate(_sample(model, "controls", n, _controls)["controls"]):
        fault = f"control {k} does not have mean zero. Subtract its known mean"
        require_equal_means(Mean.of(control), Mean(0.0), fault)


def _check_twins(model: Model, means: Means, n: int) -> None:
    twins: dict[str, Means] = {}
    if (parity := model.parity_model()) is not None:
        offset = parity[1] if isinstance(parity[1], Mapping) else dict.fromkeys(means, parity[1])
        twins["parity_model(), with its offset,"] = {
            name: Mean(mean.value + offset.get(name, 0.0), mean.std_error)
            for name, mean in _means(_sample(parity[0], "parity", n)).items()
        }
    if (conditional := model.conditional_model()) is not None:
        twins["conditional_model()"] = _means(_sample(conditional, "conditional", n))
    if (proposal := model.importance_model({})) is not None:
        drawn = _sample(proposal, "importance", n)
        require(LOG_WEIGHT in drawn, "importance_model() gives no column LOG_WEIGHT")
        weights = np.exp(drawn[LOG_WEIGHT])
        twins["importance_model(), weighted,"] = _means({k: v * weights for k, v in drawn.items()})
    best = means | {name: Mean(x) for name, x in by_output(model.exact(), "exact()").items()}
    for what, found in twins.items():
        require(found.keys() == means.keys(), f"{what} has other outputs: {list(found)}")
        for name, mean in found.items():
            require_equal_means(mean, best[name], f"{what} has another mean for {name!r}")
