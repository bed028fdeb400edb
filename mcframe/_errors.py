"""The errors that users see, and the helpers that word them."""

import difflib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager


class ConfigError(ValueError):
    """Bad input. The message names the cause and the fix."""

    #: The keys that lead to the setting at fault, so that its line in a file can be named.
    path: tuple[str, ...] = ()


class CellError(Exception):
    """A cell cannot go on. The message becomes that of its row."""


@contextmanager
def within(*keys: object) -> Iterator[None]:
    """Record that any ConfigError raised inside concerns the setting under these keys."""
    try:
        yield
    except ConfigError as error:
        error.path = (*map(str, keys), *error.path)
        raise


def spelling(name: str, options: Iterable[str]) -> str:
    """The one option that is `name` in another letter case. Failing that, `name`."""
    alike = {option for option in options if option.casefold() == name.casefold()}
    return alike.pop() if len(alike) == 1 else name


def choose(name: object, options: Iterable[str], what: str) -> str:
    """The option that `name` means, in any letter case, or an error that suggests one."""
    known = list(options)
    text = spelling(str(name).strip(), known)
    if text in known:
        return text
    folded = {option.casefold(): option for option in known}
    close = difflib.get_close_matches(text.casefold(), folded, n=1)
    if "," in text:
        hint = "A list goes in brackets: [a, b]."
    elif close:
        hint = f"Did you mean {folded[close[0]]!r}?"
    elif known:
        hint = f"Choose from: {', '.join(sorted(known)[:40])}."
    else:
        hint = "There are none."
    raise ConfigError(f"unknown {what} {text!r:.80}. {hint}")


def explain(error: BaseException) -> str:
    """An exception in one line, with the place in the user's code that raised it."""
    if isinstance(error, CellError | ConfigError):
        return str(error)
    text = f"{type(error).__name__}: {error}"
    trace, place = error.__traceback__, ""
    while trace is not None:
        file = trace.tb_frame.f_code.co_filename.replace("\\", "/")
        package = str(trace.tb_frame.f_globals.get("__name__")).partition(".")[0]
        if package != "mcframe" and "/site-packages/" not in file and "/lib/python" not in file:
            place = f" ({file.rpartition('/')[2]}, line {trace.tb_lineno})"
        trace = trace.tb_next
    return " ".join(text.split()) + place
