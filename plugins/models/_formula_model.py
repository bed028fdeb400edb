"""What `integral` and `expectation` share: formulas of named variables."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np

import mcframe
from mcframe import Array, ConfigError, checks
from mcframe.formulas import Formula
from mcframe.methods import Columns, is_output
from mcframe.variates import Chain, Distribution

from ._proposal import Proposed

#: A number, or a formula.
Term: TypeAlias = float | str


@dataclass(frozen=True)
class Control:
    f: Term
    mean: Term


@dataclass(frozen=True, kw_only=True)
class FormulaModel(mcframe.Model):
    """A subclass gives `chain`, which turns the inputs into the variables."""

    f: Term | dict[str, Term]
    constants: dict[str, float] = field(default_factory=dict)
    exact_: Term | dict[str, Term] | None = None
    controls: tuple[Control, ...] = ()

    def __post_init__(self) -> None:
        _ = self._outputs, self._controls, self.exact()  # Each refuses what is wrong with it.

    @cached_property
    def chain(self) -> Chain:
        raise NotImplementedError

    @property
    def dim(self) -> int:
        return self.chain.dim

    def draw(
        self, x: Array, steer: Mapping[str, Callable[[Distribution, Array], Array]]
    ) -> dict[str, Array]:
        """The variables at these inputs. `steer` is as for `Chain.from_normal`."""
        transform = self.chain.from_uniform if self.inputs == "uniform" else self.chain.from_normal
        return transform(x, steer)

    def apply(self, formulas: Mapping[str, Formula], variables: Mapping[str, Array]) -> Columns:
        """The model's values, were these its formulas."""
        n = len(next(iter(variables.values())))
        return {name: formula(variables, n) for name, formula in formulas.items()}

    def outputs(self, variables: Mapping[str, Array]) -> Columns:
        return self.apply(self._outputs, variables)

    def number(self, term: Term, label: str) -> float:
        """The value of a formula of the constants."""
        return float(Formula(term, (), self.constants, label)({}, 1)[0])

    def evaluate(self, x: Array) -> Columns:
        return self.outputs(self.draw(x, {}))

    def evaluate_with_controls(self, x: Array) -> tuple[Columns, Array]:
        variables = self.draw(x, {})
        formulas, means = self._controls
        controls = np.empty((len(x), len(means)), order="F")
        for i, values in enumerate(self.apply(formulas, variables).values()):
            np.subtract(values, means[i], out=controls[:, i])
        return self.outputs(variables), controls

    def exact(self) -> dict[str, float] | None:
        if self.exact_ is None:
            return None
        if isinstance(self.exact_, Mapping):
            return {
                checks.choose(name, self._outputs, "output"): self._finite(term, f"exact.{name}")
                for name, term in self.exact_.items()
            }
        if len(self._outputs) > 1:
            example = f"{{{next(iter(self._outputs))}: {self.exact_}}}"
            raise ConfigError(f"exact must name its output, since f has several: {example}")
        return dict.fromkeys(self._outputs, self._finite(self.exact_, "exact"))

    def importance_model(self, proposal: Mapping[str, Any]) -> mcframe.Model | None:
        if not proposal:
            return None
        key = repr(proposal)
        if key not in self._proposed:
            self._proposed[key] = Proposed.checked(self, proposal)
        return self._proposed[key]

    @cached_property
    def _proposed(self) -> dict[str, Proposed]:
        """Every cell asks for its importance model, and the checks would outlast a small cell."""
        return {}

    @cached_property
    def _outputs(self) -> dict[str, Formula]:
        if not isinstance(self.f, Mapping):
            return {"value": self._formula(self.f, "f")}
        if not self.f or not all(name and is_output(name) for name in self.f):
            raise ConfigError("f must name one output or more, and no name may start with ~")
        return {name: self._formula(text, f"f.{name}") for name, text in self.f.items()}

    @cached_property
    def _controls(self) -> tuple[dict[str, Formula], list[float]]:
        given = [checks.coerce(control, Control, "controls") for control in self.controls]
        labelled = {f"controls[{i}]": control for i, control in enumerate(given)}
        return (
            {label: self._formula(c.f, f"{label}.f") for label, c in labelled.items()},
            [self._finite(c.mean, f"{label}.mean") for label, c in labelled.items()],
        )

    def _formula(self, text: Term, label: str) -> Formula:
        return Formula(text, self.chain.names, self.constants, label)

    def _finite(self, term: Term, label: str) -> float:
        return checks.coerce(self.number(term, label), float, label)
