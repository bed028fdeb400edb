"""What all four kinds of plugin share, and the hooks that register them."""

import re
from collections.abc import Iterable
from typing import Any, ClassVar

import pluggy

hookimpl = pluggy.HookimplMarker("mcframe")
_hookspec = pluggy.HookspecMarker("mcframe")


class Plugin:
    """A frozen dataclass whose fields are its settings, and whose docstring is its manual."""

    #: What users type. Left out, it is the name of the class in snake case.
    name: ClassVar[str]

    def __init_subclass__(cls, **kwargs: Any) -> None:
        super().__init_subclass__(**kwargs)
        if "name" not in cls.__dict__:
            cls.name = re.sub(r"(?<=[a-z0-9])(?=[A-Z])", "_", cls.__name__).lower().lstrip("_")


@_hookspec
def mcframe_models() -> Iterable[type]:
    """Subclasses of mcframe.Model."""
    raise NotImplementedError


@_hookspec
def mcframe_samplers() -> Iterable[type]:
    """Subclasses of mcframe.Sampler."""
    raise NotImplementedError


@_hookspec
def mcframe_estimators() -> Iterable[type]:
    """Subclasses of mcframe.Estimator."""
    raise NotImplementedError


@_hookspec
def mcframe_executors() -> Iterable[type]:
    """Subclasses of mcframe.Executor."""
    raise NotImplementedError
