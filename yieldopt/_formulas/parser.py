"""Turns a formula's text into postfix steps. No part of it is ever handed to Python to run."""

import math
import re
from itertools import islice
from typing import NamedTuple, NoReturn, TypeAlias

from yieldopt import _limits
from yieldopt._errors import ProblemError, suggestion
from yieldopt._formulas.functions import FUNCTIONS


class Call(NamedTuple):
    name: str
    arguments: int


class Chain(NamedTuple):
    """Comparisons in a row, such as `a < b <= c`."""

    symbols: tuple[str, ...]


Step: TypeAlias = float | str | Call | Chain  # a str is a name

_NUMBER = re.compile(r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?")
_NAME = re.compile(r"(?!(?:and|or|not)\b)[^\W\d]\w*")
_QUOTED = re.compile(r"`(?:[^`]|``)+`")
_TOKEN = re.compile(rf"{_NUMBER.pattern}|\w+|{_QUOTED.pattern}|\*\*|[<>=!]=|\S")
_END = ""  # the token after the last
_SPELLINGS = {"^": "**", "\u2264": "<=", "\u2265": ">=", "\u2212": "-", "\u00d7": "*"}
_HINTS = {
    "=": "compare with <=, >= or ==",
    "&": "write 'and'",
    "|": "write 'or', or abs(...)",
    "!": "write 'not'",
    "%": "write a percentage as a fraction",
    ",": "the decimal mark is a point",
    "`": "the backtick is never closed",
}
_EXCERPT = 25  # characters that a message shows on each side of a mistake
_OR, _AND, _NOT, _COMPARISON, _SUM, _PRODUCT, _SIGN, _POWER = range(1, 9)
_BINDING = {
    "or": _OR,
    "and": _AND,
    **dict.fromkeys(["<", "<=", ">", ">=", "==", "!="], _COMPARISON),
    "+": _SUM,
    "-": _SUM,
    "*": _PRODUCT,
    "/": _PRODUCT,
    "**": _POWER,
}


def quote(name: str) -> str:
    """Any name, as a formula spells it."""
    return name if _NAME.fullmatch(name) else f"`{name.replace('`', '``')}`"


def parse(text: str, entry: str) -> tuple[Step, ...]:
    _limits.FORMULA_LENGTH.check(len(text), entry)
    parser = _Parser(text, entry)
    parser.expression(_OR, 0)
    if parser.token != _END:
        parser.unexpected()
    return tuple(parser.steps)


class _Parser:
    """Precedence climbing: only brackets and prefixes recurse, so a long sum is no deeper."""

    def __init__(self, text: str, entry: str) -> None:
        self.text, self.entry = text.rstrip(), entry
        self.steps: list[Step] = []
        self.tokens = [_SPELLINGS.get(token, token) for token in _TOKEN.findall(text)] + [_END]
        self.at, self.token = 0, self.tokens[0]

    def advance(self) -> str:
        self.at += 1
        passed, self.token = self.token, self.tokens[self.at]
        return passed

    def fail(self, message: str, at: int, hint: str = "") -> NoReturn:
        """`at` counts tokens."""
        found = next(islice(_TOKEN.finditer(self.text), at, None), None)
        position = found.start() if found else len(self.text)
        start, end = max(position - _EXCERPT, 0), position + _EXCERPT
        excerpt = ("..." if start else "") + self.text[start:end]
        excerpt += "..." if end < len(self.text) else ""
        raise ProblemError(
            f"{self.entry}: {message} at character {position + 1} of {excerpt!r}{hint}"
        )

    def unexpected(self) -> NoReturn:
        token = self.token
        if token == _END:
            self.fail("the formula ends too soon", self.at, "; a value or ')' is missing")
        hint = _HINTS.get(token)
        if token == "(" or any(kind.fullmatch(token) for kind in (_NUMBER, _NAME, _QUOTED)):
            hint = "an operator such as * is missing, or a name with spaces needs `backticks`"
        self.fail(f"unexpected {token!r}", self.at, f"; {hint}" if hint else "")

    def expression(self, weakest: int, depth: int) -> None:
        _limits.NESTING.check(depth, self.entry)
        self.operand(depth)
        while (binding := _BINDING.get(self.token, 0)) >= weakest:
            if binding == _COMPARISON:
                symbols = []
                while _BINDING.get(self.token) == _COMPARISON:
                    symbols.append(self.advance())
                    self.expression(_SUM, depth + 1)
                self.steps.append(Chain(tuple(symbols)))
            else:
                symbol = self.advance()
                self.expression(_POWER if binding == _POWER else binding + 1, depth + 1)
                self.steps.append(Call(symbol, 2))

    def operand(self, depth: int) -> None:
        token = self.token
        if token in ("-", "+", "not"):
            self.advance()
            self.expression(_NOT if token == "not" else _SIGN, depth + 1)
            if token != "+":
                self.steps.append(Call("not" if token == "not" else "negate", 1))
        elif token == "(":
            self.advance()
            self.expression(_OR, depth + 1)
            self.close_bracket()
        elif _NAME.fullmatch(token):
            self.advance()
            if self.token == "(":
                self.call(token, depth)
            else:
                self.steps.append(token)
        elif _NUMBER.fullmatch(token):
            if math.isinf(float(token)):
                self.fail("the number is too large", self.at)
            self.steps.append(float(self.advance()))
        elif _QUOTED.fullmatch(token):
            self.steps.append(self.advance()[1:-1].replace("``", "`"))
        else:
            self.unexpected()

    def call(self, name: str, depth: int) -> None:
        at = self.at - 1
        if name not in FUNCTIONS:
            hint = suggestion("log" if name.lower() == "ln" else name, FUNCTIONS)
            self.fail(f"unknown function {name!r}", at, hint)
        function, count = FUNCTIONS[name], 0
        while count == 0 or self.token == ",":
            self.advance()
            self.expression(_OR, depth + 1)
            count += 1
        self.close_bracket()
        if count < function.arguments or (count > function.arguments and not function.takes_more):
            wanted = f"{function.arguments}{' or more' if function.takes_more else ''}"
            plural = "" if wanted == "1" else "s"
            self.fail(f"{name} takes {wanted} argument{plural}, not {count},", at)
        self.steps.append(Call(name, count))

    def close_bracket(self) -> None:
        if self.token != ")":
            self.unexpected()
        self.advance()
