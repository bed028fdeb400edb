"""The contracts of samplers and estimators, checked on whole runs."""

import itertools
import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._api import run
from .._plugin.estimator import Estimator
from .._plugin.model import Model
from .._plugin.sampler import Block, Sampler
from .._types import Array
from ..kernels import Stream
from ._verdicts import LIMIT, ROUNDING, Mean, checking, require, require_equal_means


def check_sampler(sampler: Sampler, *, dim: int = 3, n: int = 2**11, seeds: int = 400) -> None:
    """Check a sampler's blocks, and its estimates of known means in `dim` dimensions.

    Blocks must have the right shape and range, repeat, change with the seed, and not depend on
    where they are cut. Over `seeds` cells of `n` evaluations, the estimates must be unbiased and
    their standard errors must match their spread.
    """
    with checking(sampler, Sampler):
        for inputs in ("uniform", "normal"):
            _check_blocks(sampler, inputs, dim)
            _check_cells(sampler, _Smooth(dim, inputs), n, seeds)


def check_estimator(
    estimator: Estimator, model: Model | None = None, *, n: int = 2**11, seeds: int = 400
) -> None:
    """Check an estimator on `model`, or on smooth functions of uniform and of normal inputs.

    Over `seeds` cells of `n` evaluations, the estimates must repeat and be unbiased, their standard
    errors must match their spread, and `vr_ratio` must be measured against the model's variance.
    A model with no `exact` is compared with a plain run.
    """
    with checking(estimator, Estimator):
        for each in [_Smooth(3, "uniform"), _Smooth(3, "normal")] if model is None else [model]:
            rows = _check_cells(estimator, each, n, seeds)
            _check_against_plain(rows, _rows(each, "plain", n, range(seeds, 2 * seeds)))


@dataclass(frozen=True)
class _Smooth(Model):
    """Bounded and not symmetric, and its mean changes if the inputs depend on one another."""

    name = "smooth"
    dim: int
    inputs: str

    def evaluate_with_controls(self, x: Array) -> tuple[Array, Array]:
        centred = x if self.inputs == "normal" else math.sqrt(12) * (x - 0.5)
        return np.sin(1 + centred.sum(axis=1) / math.sqrt(self.dim)), centred

    def exact(self) -> float:
        if self.inputs == "normal":
            return math.sin(1) * math.exp(-0.5)
        half_width = math.sqrt(3 / self.dim)
        return math.sin(1) * (math.sin(half_width) / half_width) ** self.dim


def _check_blocks(sampler: Sampler, inputs: str, dim: int) -> None:
    r, cuts = sampler.replicates, (0, 1, 4, 37, 64)

    def draw(start: int, stop: int, stream: Stream = Stream(0)) -> Array:  # noqa: B008
        x = getattr(sampler, inputs)(Block(stream, start * r, (stop - start) * r, dim, r))
        shape = ((stop - start) * r, dim)
        require(np.shape(x) == shape, f"{inputs} gave shape {np.shape(x)}, not {shape}")
        require(x.dtype == np.float64, f"{inputs} gave {x.dtype}, not float64")
        kept = x.copy()
        x[:] = np.nan  # A model may write into its inputs.
        return kept

    whole = draw(0, cuts[-1])
    low, high = (0, 1) if inputs == "uniform" else (-np.inf, np.inf)
    require(((low < whole) & (whole < high)).all(), f"{inputs} must lie inside ({low}, {high})")
    require(
        np.array_equal(whole, draw(0, cuts[-1])),
        "the same block gives different inputs. Take all randomness from `block.stream`, and "
        "return a new array each time",
    )
    for other in (Stream(1), Stream(0).child("other")):
        require(
            not np.array_equal(whole, draw(0, cuts[-1], other)),
            "another stream gives the same inputs. Use both its seed and its purpose",
        )
    require(
        np.array_equal(whole, np.vstack([draw(a, b) for a, b in itertools.pairwise(cuts)])),
        "its inputs depend on where the blocks are cut. Row `block.start + i` must be the same in "
        "any block",
    )


def _rows(model: Model, method: Any, n: int, seeds: range) -> Any:
    rows = run(model=model, methods=[method], n=n, seeds=seeds, workers=1).results
    for message in rows["message"][rows["status"] == "failed"]:
        raise AssertionError(f"a cell of {model.name} failed: {message}")
    return rows


def _check_cells(method: Sampler | Estimator, model: Model, n: int, seeds: int) -> Any:
    rows = _rows(model, method, n, range(seeds))
    last = _rows(model, method, n, range(seeds - 1, seeds))
    require(
        list(last["estimate"]) == list(rows["estimate"][rows["seed"] == seeds - 1]),
        "the same seed gives different estimates. Keep no changing state, and draw no random "
        "numbers of your own",
    )
    for output, part in rows.groupby("output"):
        where = f"on {model.name} ({output!r}, {model.inputs} inputs)"
        estimates, exact = part["estimate"].to_numpy(), part["exact"].iloc[0]
        if not math.isnan(exact):
            require_equal_means(Mean.of(estimates), Mean(exact), f"it is biased {where}")
        _check_errors(estimates, part["std_error"].to_numpy(), where)
    return rows


def _check_errors(estimates: Array, std_errors: Array, where: str) -> None:
    real = (estimates - estimates.mean()) ** 2 * len(estimates) / (len(estimates) - 1)
    claimed = std_errors**2
    if max(real.mean(), claimed.mean()) <= (ROUNDING * estimates.mean()) ** 2:
        return
    # The standard error of the log of the ratio of the two variances, by the delta method.
    noise = Mean.of(real / real.mean() - claimed / claimed.mean()).std_error
    require(
        abs(np.log(real.mean() / claimed.mean())) <= LIMIT * noise,
        f"its standard errors are not honest {where}: it claims {claimed.mean() ** 0.5:.3g}, and "
        f"the estimates spread by {real.mean() ** 0.5:.3g}. Units must be independent",
    )


def _check_against_plain(rows: Any, plain: Any) -> None:
    for column, fault in {
        "estimate": "it is biased against a plain run",
        "plain_variance": "vr_ratio is wrong, since `finish` misstates the plain variance",
    }.items():
        for output, part in rows.groupby("output"):
            expected = Mean.of(plain[column][plain["output"] == output].to_numpy())
            require_equal_means(Mean.of(part[column].to_numpy()), expected, f"{fault} ({output!r})")
