"""The contract of an estimator."""

from typing import ClassVar, Self

from .._errors import CellError, ConfigError
from .._types import Array
from ..kernels import Stream
from .base import Plugin
from .estimate import Estimate
from .model import Model, input_kind


class Pilot:
    """Independent inputs for tuning an estimator. They are charged to the cell's budget."""

    def __init__(self, stream: Stream, budget: int) -> None:
        #: The evaluations that the estimator asked for, and those that it has used.
        self.budget = budget
        self.spent = 0
        self._stream = stream

    def inputs(self, model: Model, rows: int) -> Array:
        """Fresh rows of inputs for one evaluation of `model` each."""
        start = self.spent
        self.spent += rows * model.evaluations_per_row
        if self.spent > self.budget:
            raise CellError(f"a pilot drew {self.spent} evaluations, but asked for {self.budget}")
        draw = self._stream.normal if model.inputs == "normal" else self._stream.uniform
        return draw(start, rows, model.dim)


class Estimator(Plugin):
    """One way of lowering the variance. It wraps a model, and corrects the wrapper's estimate.

    In a cell the calls are `fit`, then `wrap` and `finish` on what `fit` returned. The plan also
    calls `wrap` on the estimator as the user gave it, to refuse a wrong pairing before any work.
    """

    #: Where it stands in a method: the lowest order wraps the user's model, and so on outward.
    order: ClassVar[int] = 50
    #: Whether it stands for "no estimator", and so names a method that has none.
    default: ClassVar[bool] = False

    def pilot_budget(self, model: Model, n: int) -> int:
        """The most evaluations, out of `n`, that `fit` may spend. With 0, `fit` is skipped."""
        return 0

    def fit(self, model: Model, pilot: Pilot) -> Self:
        """A copy of this estimator, tuned on a pilot."""
        return self

    def wrap(self, model: Model) -> Model:
        """The model to sample instead. Raise ConfigError, with what would work, to refuse."""
        raise NotImplementedError

    def finish(self, model: Model, estimate: Estimate) -> Estimate:
        """From the estimate for `wrap(model)`, the estimate for `model`.

        By default the means stand, and the variance of `model` is left to a short plain run.
        """
        return estimate.with_plain_variance({})


def require_inputs(model: Model, who: str) -> None:
    """Refuse a model that draws its own random numbers."""
    if input_kind(model) == "generator":
        raise ConfigError(
            f"{who} has to steer the inputs, and this model draws its own (with `simulate`, or by "
            "rejection). Use plain, or write the model as `evaluate(x)` of standard inputs"
        )
