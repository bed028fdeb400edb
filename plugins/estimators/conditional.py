from dataclasses import dataclass

import mcframe

__all__ = ["Conditional"]


@dataclass(frozen=True)
class Conditional(mcframe.Estimator):
    """Integrate one input out exactly, and sample the rest: E f = E[E[f | the other inputs]].

    It never raises the variance of independent draws. It also smooths a kink or a jump, which is
    why it gains most with quasi-random points, as in `sobol+pca+conditional`. The model must offer
    the inner integral, through `conditional_model`.
    """

    name = "conditional"
    order = 20
    promise = 80
    overhead = 1.0

    def wrap(self, model: mcframe.Model) -> mcframe.Model:
        smoothed = model.conditional_model()
        if smoothed is None:
            raise mcframe.ConfigError(
                "conditional needs a model that can integrate one input out, as `asian` can. Leave "
                "it out, or give the model `conditional_model()`"
            )
        return smoothed
