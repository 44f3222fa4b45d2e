"""Formulas: parsed against a whitelist into a postfix program, and never executed as code."""

import math
import operator
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ..checks import size_limits
from ..checks.errors import InputError, shown, unknown
from . import algebra
from .algebra import Number

FUNCTIONS: dict[str, Callable[[Number], Number]] = {
    "exp": algebra.exp,
    "ln": algebra.log,
    "log": algebra.log,
    "log10": lambda x: algebra.log(x) / math.log(10),
    "sqrt": lambda x: x**0.5,
    "abs": lambda x: algebra.maximum(x, -x),
}
_EXTREMES: dict[str, Callable[[Number, Number], Number]] = {"min": algebra.minimum, "max": algebra.maximum}
"""Functions of two or more values."""
_UNARY = {**FUNCTIONS, "negate": operator.neg}
_OPERATORS = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv, "^": operator.pow}
_BINARY: dict[str, Callable[[Number, Number], Number]] = {**_OPERATORS, **_EXTREMES}
_NUMBER = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
_NAME = r"[^\W\d]\w*"
_TOKEN = re.compile(rf"{_NUMBER}|{_NAME}|\*\*|\S")

Program = tuple[str | int, ...]
"""Operations in postfix order. An integer pushes the operand at that position."""


@dataclass(frozen=True)
class Formula:
    """Formulas that differ only in their names and numbers share a `program`, and so one array evaluation."""

    text: str
    program: Program
    operands: tuple[str | float, ...]

    @property
    def names(self) -> list[str]:
        return [operand for operand in self.operands if isinstance(operand, str)]

    def __call__(self, values: Mapping[str, Number]) -> Number:
        return run(self.program, [values[x] if isinstance(x, str) else np.float64(x) for x in self.operands])


def run(program: Program, operands: Sequence[Number]) -> Number:
    stack: list[Number] = []
    for step in program:
        if isinstance(step, int):
            stack.append(operands[step])
        elif step in _BINARY:
            right = stack.pop()
            stack[-1] = _BINARY[step](stack[-1], right)
        else:
            stack[-1] = _UNARY[step](stack[-1])
    return stack[0]


@lru_cache(maxsize=1024)
def parse_formula(text: str) -> Formula:
    size_limits.check_size("characters in a formula", len(text), size_limits.FORMULA_LENGTH, "Shorten it.")
    parser = _Parser(text)
    parser.sum(0)
    if parser.token:
        raise parser.error("an operator (+ - * / ^)")
    return Formula(text, tuple(parser.program), tuple(parser.operands))


class _Parser:
    """Recursive descent with the usual precedence: `-a^b` is `-(a^b)`, and `a^b^c` is `a^(b^c)`."""

    def __init__(self, text: str) -> None:
        self.text = text
        self.tokens = _TOKEN.finditer(text)
        self.token, self.column = "", 0
        self.program: list[str | int] = []
        self.operands: list[str | float] = []
        self.take()

    def take(self) -> str:
        taken, match = self.token, next(self.tokens, None)
        self.token, self.column = (match[0], match.start() + 1) if match else ("", len(self.text) + 1)
        return taken

    def error(self, expected: str) -> InputError:
        found = f"has {shown(self.token)} at character {self.column}" if self.token else "ends"
        return InputError(f"the formula {shown(self.text)} {found} where {expected} should stand.")

    def sum(self, depth: int) -> None:
        self.product(depth)
        while self.token in ("+", "-"):
            sign = self.take()
            self.product(depth)
            self.program.append(sign)

    def product(self, depth: int) -> None:
        self.factor(depth)
        while self.token in ("*", "/"):
            sign = self.take()
            self.factor(depth)
            self.program.append(sign)

    def factor(self, depth: int) -> None:
        size_limits.check_size("levels of nesting in a formula", depth, size_limits.NESTING, "Flatten it.")
        if self.token in ("+", "-"):
            sign = self.take()
            self.factor(depth + 1)
            if sign == "-":
                self.program.append("negate")
            return
        self.atom(depth)
        if self.token in ("^", "**"):
            self.take()
            self.factor(depth + 1)
            self.program.append("^")

    def call(self, name: str, depth: int) -> None:
        if name in FUNCTIONS:
            self.atom(depth)
            self.program.append(name)
            return
        if name not in _EXTREMES:
            raise unknown("function", name, [*FUNCTIONS, *_EXTREMES])
        self.take()
        self.sum(depth + 1)
        if self.token != ",":
            raise self.error(f"',' and a second value for {name}")
        while self.token == ",":
            self.take()
            self.sum(depth + 1)
            self.program.append(name)
        if self.token != ")":
            raise self.error("',' or ')'")
        self.take()

    def atom(self, depth: int) -> None:
        if self.token == "(":
            self.take()
            self.sum(depth + 1)
            if self.token != ")":
                raise self.error("')' or an operator")
            self.take()
        elif re.fullmatch(_NUMBER, self.token):
            self.program.append(len(self.operands))
            self.operands.append(float(self.take()))
        elif not re.fullmatch(_NAME, self.token):
            raise self.error("a number, a name or '('")
        else:
            name = self.take()
            if self.token == "(":
                self.call(name, depth)
                return
            if name not in self.operands:
                self.operands.append(name)
            self.program.append(self.operands.index(name))
