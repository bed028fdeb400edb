"""A method: one sampler and a chain of estimators, and how they are applied to a model."""

from dataclasses import dataclass

from .._errors import ConfigError
from .._plugin.estimate import Estimate
from .._plugin.estimator import Estimator, Pilot
from .._plugin.model import Model
from .._plugin.sampler import Sampler
from ..kernels import Stream
from .sampling import Sampling, check_pairing, fewest_evaluations
from .work import Work


@dataclass(frozen=True)
class Method:
    label: str
    sampler: Sampler
    estimators: tuple[Estimator, ...]  # from the model outward

    def check(self, model: Model, n: int) -> Model:
        """Refuse what cannot work, without sampling. Gives the model that would be sampled."""
        left = n
        for estimator in self.estimators:
            left -= estimator.pilot_budget(model, left)
            model = estimator.wrap(model)
        fewest = fewest_evaluations(model, self.sampler)
        if left < fewest:
            raise ConfigError(
                f"n = {n} is too small for an error bar, which takes {fewest} evaluations"
                + (" after the pilot" if left < n else "")
                + ". Raise n"
            )
        check_pairing(model, self.sampler, left)
        return model


class Estimation:
    """A method at work on a model: pilots first, then a sample that may grow."""

    def __init__(
        self, method: Method, model: Model, stream: Stream, n: int, growing: bool, work: Work
    ) -> None:
        self._layers: list[tuple[Estimator, Model]] = []
        self._piloted = 0
        for estimator in method.estimators:
            budget = estimator.pilot_budget(model, n - self._piloted)
            if budget:
                pilot = Pilot(stream.child(f"pilot/{estimator.name}"), budget)
                estimator = estimator.fit(model, pilot)
                self._piloted += pilot.spent
            self._layers.append((estimator, model))
            model = estimator.wrap(model)
        self._sampling = Sampling(model, method.sampler, stream, n - self._piloted, growing, work)

    @property
    def evaluations(self) -> int:
        return self._piloted + self._sampling.evaluations

    def refine(self, factor: float) -> bool:
        return self._sampling.refine(factor)

    def read(self) -> Estimate:
        estimate = self._sampling.read()
        for estimator, model in reversed(self._layers):
            estimate = estimator.finish(model, estimate)
        return estimate
