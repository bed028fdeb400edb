"""From text to steps. The grammar here is all that is allowed: Python never sees the text."""

import functools
import math
import re
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from .._errors import ConfigError, choose
from ._graph import Graph
from ._operations import ALIASES, COMPARISONS, FUNCTIONS

MAX_LENGTH = 10_000
MAX_DEPTH = 100
KEYWORDS = ("and", "or", "not")
NAME = re.compile(r"[^\W\d]\w*")

_DIGITS = r"[0-9]+(?:_[0-9]+)*"
_TOKEN = re.compile(
    rf"(?P<number>(?:{_DIGITS}\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)"
    rf"|(?P<name>{NAME.pattern})|(?P<symbol>\*\*|//|[<>=!]=|\S)"
)
# How tightly each operator binds.
_NOT, _COMPARE, _SIGN, _POWER = 3, 4, 7, 8
_BINDING = {"or": 1, "and": 2, "+": 5, "-": 5, "*": 6, "/": 6, "//": 6, "%": 6}
_BINDING |= {"^": _POWER, "**": _POWER} | dict.fromkeys(COMPARISONS, _COMPARE)
_HINTS = {
    "=": "Compare with ==",
    "&": "Write 'and'",
    "|": "Write 'or', or abs(x)",
    "!": "Write 'not', or gamma(x + 1) for a factorial",
    "~": "Write 'not'",
    "if": "Write where(condition, a, b)",
    ".": "A formula has no attributes: write exp(x), not np.exp(x)",
    "[": "A formula has no lists or indices: group with ( )",
    ",": "A comma only separates a function's arguments; decimals take a point",
    ")": "Check the brackets, and that each operator has its operands",
}


class _Token(NamedTuple):
    kind: str
    text: str
    start: int


class Parser:
    """Reads one text into a graph. `names` gives the position in the graph of each known name."""

    def __init__(self, text: str, graph: Graph, names: Mapping[str, int], label: str) -> None:
        if len(text) > MAX_LENGTH:
            raise ConfigError(
                f"{label} has {len(text):,} characters, and a formula may have {MAX_LENGTH:,}. "
                "Write a model of that size in Python"
            )
        self._text, self._graph, self._names, self._label = text, graph, names, label
        found = [_Token(str(m.lastgroup), m.group(), m.start()) for m in _TOKEN.finditer(text)]
        self._tokens = [_Token("end", "", len(text.rstrip())), *reversed(found)]
        self._depth = 0
        # Where arithmetic on numbers alone first gave NaN or infinity, by position in the graph.
        self._faults: dict[int, _Token] = {}

    def parse(self) -> int:
        """The position of the whole formula."""
        root = self._expression(0)
        if self._next.kind != "end":
            raise self._unexpected(self._next, after_value=True)
        return root

    def require_finite(self, root: int) -> None:
        """Refuse a part such as 1/0, unless the formula has no need of it."""
        for position in self._graph.needed(root):
            if position in self._faults:
                problem = f"has a part whose value is {self._graph.value(position)}"
                raise self._error(self._faults[position], problem, "Check the numbers in it")

    @property
    def _next(self) -> _Token:
        return self._tokens[-1]

    def _expression(self, floor: int) -> int:
        """Read for as long as the operators bind more tightly than `floor`."""
        self._depth += 1
        if self._depth > MAX_DEPTH:
            raise self._error(self._next, f"is nested over {MAX_DEPTH} deep", "Flatten it")
        left = self._operand(floor)
        while (binding := _BINDING.get(self._next.text, 0)) > floor:
            if binding == _COMPARE:
                left = self._comparisons(left)
                continue
            token = self._tokens.pop()
            if binding == _POWER:
                left = self._apply(token, "pow", left, self._expression(_SIGN))
            else:
                left = self._apply(token, token.text, left, self._expression(binding))
        self._depth -= 1
        return left

    def _comparisons(self, left: int) -> int:
        tests = []
        while self._next.text in COMPARISONS:
            token = self._tokens.pop()
            right = self._expression(_COMPARE)
            tests.append(self._apply(token, token.text, left, right))
            left = right
        return functools.reduce(functools.partial(self._apply, token, "and"), tests)

    def _operand(self, floor: int) -> int:
        token = self._tokens.pop()
        if token.kind == "number":
            position = self._graph.number(float(token.text))
            if math.isinf(float(token.text)):
                self._faults.setdefault(position, token)
            return position
        if token.text == "not" and floor <= _NOT:
            return self._apply(token, "==", self._expression(_NOT), self._graph.number(0))
        if token.text in ("+", "-"):
            operand = self._expression(_SIGN)
            return operand if token.text == "+" else self._apply(token, "negative", operand)
        if token.text == "(":
            inside = self._expression(0)
            self._close(token)
            return inside
        if token.kind != "name" or token.text in KEYWORDS:
            raise self._unexpected(token, after_value=False)
        if self._next.text == "(":
            return self._call(token)
        if token.text in self._names:
            return self._names[token.text]
        if self._next.text == ".":
            raise self._unexpected(self._next, after_value=True)
        if token.text in FUNCTIONS:
            fix = f"Write {token.text}(...), or declare the name"
            raise self._error(token, f"uses the function {token.text} as a number", fix)
        raise self._unknown(token, self._names, "name")

    def _call(self, token: _Token) -> int:
        name = ALIASES.get(token.text, token.text)
        if name not in FUNCTIONS and name in self._names:
            raise self._error(token, f"calls {name}, which is a number", "To multiply, write *")
        if name not in FUNCTIONS:
            raise self._unknown(token, FUNCTIONS, "function")
        bracket = self._tokens.pop()
        arguments = [] if self._next.text == ")" else [self._expression(0)]
        while self._next.text == ",":
            self._tokens.pop()
            arguments.append(self._expression(0))
        self._close(bracket)
        wanted, or_more = len(FUNCTIONS[name].partials), name in ("min", "max", "hypot")
        if or_more and len(arguments) > wanted:
            return functools.reduce(functools.partial(self._apply, token, name), arguments)
        if len(arguments) != wanted:
            problem = f"gives {token.text} the wrong number of arguments"
            fix = f"It takes {wanted}{' or more' * or_more}, not {len(arguments)}"
            raise self._error(token, problem, fix)
        return self._apply(token, name, *arguments)

    def _close(self, bracket: _Token) -> None:
        token = self._tokens.pop()
        if token.kind == "end":
            raise self._error(bracket, "never closes the bracket", "Add a )")
        if token.text != ")":
            raise self._unexpected(token, after_value=True)

    def _apply(self, token: _Token, kind: str, *arguments: int) -> int:
        position = self._graph.apply(kind, *arguments)
        value = self._graph.value(position)
        if value is not None and not math.isfinite(value):
            inherited = [self._faults[a] for a in arguments if a in self._faults]
            finite = all(math.isfinite(self._graph.value(a) or 0) for a in arguments)
            if inherited or finite or math.isnan(value):
                self._faults.setdefault(position, inherited[0] if inherited else token)
        return position

    def _unknown(self, token: _Token, options: Iterable[str], what: str) -> ConfigError:
        try:
            fix = f"Did you mean {choose(token.text, options, what)!r}?"  # It differs in case.
        except ConfigError as error:
            fix = str(error).partition(". ")[2]
        return self._error(token, f"has the unknown {what} {token.text!r}", fix)

    def _unexpected(self, token: _Token, after_value: bool) -> ConfigError:
        if token.kind == "end":
            return self._error(token, "ends too soon", "A number, a name or a bracket must follow")
        if not after_value:
            fix = "A number, a name or a bracket must come here"
        elif token.kind != "symbol" or token.text == "(":
            fix = "An operator is missing; to multiply, write *"
        else:
            fix = "The operators are + - * / // % ^ ** < <= > >= == != and or not"
        return self._error(token, f"has an unexpected {token.text!r}", _HINTS.get(token.text, fix))

    def _error(self, token: _Token, problem: str, fix: str) -> ConfigError:
        first = max(0, token.start - 40)
        excerpt = re.sub(r"\s", " ", self._text[first : token.start + 40])
        error = ConfigError(
            f"{self._label} {problem} at character {token.start + 1}. {fix}\n"
            f"    {excerpt}\n    {' ' * (token.start - first)}^"
        )
        error.path = tuple(re.findall(r"[^.\[\]]+", self._label))
        return error
