"""Turns a formula's text into postfix steps. No part of it is ever handed to Python to run."""

import math
import re
from collections.abc import Iterator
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

_TOKEN = re.compile(
    r"""\s*(?:
        (?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)
      | (?P<symbol>\*\*|<=|>=|==|!=|[-+*/^<>(),\u2264\u2265\u2212\u00d7]|(?:and|or|not)\b)
      | (?P<name>[^\W\d]\w*)
      | `(?P<quoted>(?:[^`]|``)+)`
      | (?P<other>\S)
    )""",
    re.VERBOSE,
)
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


class _Token(NamedTuple):
    kind: str
    text: str
    position: int


def quote(name: str) -> str:
    """Any name, as a formula spells it."""
    plain = _TOKEN.fullmatch(name)
    return name if plain and plain["name"] == name else f"`{name.replace('`', '``')}`"


def parse(text: str, entry: str) -> tuple[Step, ...]:
    _limits.FORMULA_LENGTH.check(len(text), entry)
    parser = _Parser(text, entry)
    parser.expression(_OR, 0)
    if parser.token.kind != "end":
        parser.unexpected()
    return tuple(parser.steps)


def _tokens(text: str) -> Iterator[_Token]:
    for match in _TOKEN.finditer(text):
        kind = str(match.lastgroup)
        word = match[kind]
        yield _Token(
            kind, _SPELLINGS.get(word, word) if kind == "symbol" else word, match.start(kind)
        )
    yield _Token("end", "", len(text))


class _Parser:
    """Precedence climbing: only brackets and prefixes recurse, so a long sum is no deeper."""

    def __init__(self, text: str, entry: str) -> None:
        self.text, self.entry = text.rstrip(), entry
        self.steps: list[Step] = []
        self.tokens = _tokens(self.text)
        self.token = _Token("start", "", 0)
        self.advance()

    def advance(self) -> _Token:
        passed, self.token = self.token, next(self.tokens, self.token)
        self.symbol = self.token.text if self.token.kind == "symbol" else ""
        return passed

    def fail(self, message: str, position: int, hint: str = "") -> NoReturn:
        start, end = max(position - 25, 0), position + 25
        excerpt = ("..." if start else "") + self.text[start:end]
        excerpt += "..." if end < len(self.text) else ""
        raise ProblemError(
            f"{self.entry}: {message} at character {position + 1} of {excerpt!r}{hint}"
        )

    def unexpected(self) -> NoReturn:
        kind, text, position = self.token
        if kind == "end":
            self.fail("the formula ends too soon", position, "; a value or ')' is missing")
        hint = _HINTS.get(text)
        if kind in ("name", "number", "quoted") or text == "(":
            hint = "an operator such as * is missing, or a name with spaces needs `backticks`"
        self.fail(f"unexpected {text!r}", position, f"; {hint}" if hint else "")

    def expression(self, weakest: int, depth: int) -> None:
        _limits.NESTING.check(depth, self.entry)
        self.operand(depth)
        while (binding := _BINDING.get(self.symbol, 0)) >= weakest:
            if binding == _COMPARISON:
                symbols = []
                while _BINDING.get(self.symbol) == _COMPARISON:
                    symbols.append(self.advance().text)
                    self.expression(_SUM, depth + 1)
                self.steps.append(Chain(tuple(symbols)))
            else:
                symbol = self.advance().text
                self.expression(_POWER if binding == _POWER else binding + 1, depth + 1)
                self.steps.append(Call(symbol, 2))

    def operand(self, depth: int) -> None:
        kind, text, position = self.token
        if self.symbol in ("-", "+", "not"):
            self.advance()
            self.expression(_NOT if text == "not" else _SIGN, depth + 1)
            if text != "+":
                self.steps.append(Call("not" if text == "not" else "negate", 1))
        elif self.symbol == "(":
            self.advance()
            self.expression(_OR, depth + 1)
            self.close_bracket()
        elif kind == "number":
            if math.isinf(float(text)):
                self.fail("the number is too large", position)
            self.steps.append(float(self.advance().text))
        elif kind in ("name", "quoted"):
            self.advance()
            if kind == "name" and self.symbol == "(":
                self.call(text, position, depth)
            else:
                self.steps.append(text.replace("``", "`"))
        else:
            self.unexpected()

    def call(self, name: str, position: int, depth: int) -> None:
        if name not in FUNCTIONS:
            hint = suggestion("log" if name.lower() == "ln" else name, FUNCTIONS)
            self.fail(f"unknown function {name!r}", position, hint)
        function, count = FUNCTIONS[name], 0
        while count == 0 or self.symbol == ",":
            self.advance()
            self.expression(_OR, depth + 1)
            count += 1
        self.close_bracket()
        if count < function.arguments or (count > function.arguments and not function.takes_more):
            wanted = f"{function.arguments}{' or more' if function.takes_more else ''}"
            plural = "" if wanted == "1" else "s"
            self.fail(f"{name} takes {wanted} argument{plural}, not {count},", position)
        self.steps.append(Call(name, count))

    def close_bracket(self) -> None:
        if self.symbol != ")":
            self.unexpected()
        self.advance()
