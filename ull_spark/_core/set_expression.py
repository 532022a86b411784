"""Reads a set expression such as `(a & b) - c` into a program. Nothing is evaluated."""

import re
import unicodedata
from collections.abc import Collection, Mapping
from enum import IntEnum, auto
from functools import lru_cache
from typing import NamedTuple

MOST_SKETCHES = 1024
MOST_CHARACTERS = 50_000
MOST_OPERATORS = 2000
MOST_BRACKETS = 32

UNION, INTERSECTION, DIFFERENCE, SYMMETRIC_DIFFERENCE = range(-4, 0)
_PIECE = re.compile(r"[^\s|&^()-]+|\S")
# Before a name or a bracket, `not` can only be meant as an operator. Elsewhere it is a name.
_NEGATION = re.compile(r"not\s*[^\s|&^)-]")
_GRAMMAR = "use names, brackets, and the operators |, &, - and ^, as in '(a & b) - c'"


class _Operator(IntEnum):
    """From the loosest to the tightest."""

    BRACKET = auto()
    CALL = auto()
    OR = auto()
    AND = auto()
    NOT = auto()
    COMPARISON = auto()
    UNION = auto()
    SYMMETRIC_DIFFERENCE = auto()
    INTERSECTION = auto()
    DIFFERENCE = auto()
    MINUS = auto()


_PREFIXES = {"(": _Operator.BRACKET, "not": _Operator.NOT, "-": _Operator.MINUS}
_INFIXES = {
    "(": _Operator.CALL,
    "or": _Operator.OR,
    "and": _Operator.AND,
    "in": _Operator.COMPARISON,
    "is": _Operator.COMPARISON,
    "|": _Operator.UNION,
    "^": _Operator.SYMMETRIC_DIFFERENCE,
    "&": _Operator.INTERSECTION,
    "-": _Operator.DIFFERENCE,
}
_STEPS = {
    _Operator.UNION: UNION,
    _Operator.SYMMETRIC_DIFFERENCE: SYMMETRIC_DIFFERENCE,
    _Operator.INTERSECTION: INTERSECTION,
    _Operator.DIFFERENCE: DIFFERENCE,
}


class Expression(NamedTuple):
    # Each name that it uses, with the place where it first stands.
    names: dict[str, int]
    # In postfix order: a name's position in `names`, or an operator.
    program: list[int]
    # The positions of the names whose sets hold the whole result.
    implied: list[int]
    is_union: bool


def too_many_sketches(count: int) -> ValueError:
    return ValueError(
        f"a row may have at most {MOST_SKETCHES:,} sketches, got {count:,}; ask about longer "
        "periods, such as weeks in place of days, by merging with ull_union_agg first"
    )


def parse(text: object, given: Collection[str]) -> Expression:
    """Raise unless the text is an expression of the given names."""
    if not isinstance(text, str):
        raise TypeError(f"a set expression must be a string, got {text!r:.80}; {_GRAMMAR}")
    if len(given) > MOST_SKETCHES:
        raise too_many_sketches(len(given))
    if len(text) > MOST_CHARACTERS:
        raise ValueError(
            f"a set expression may have at most {MOST_CHARACTERS:,} characters, got "
            f"{len(text):,}; use shorter names"
        )
    expression = _parse(text)
    names = {_as_given(name, given): place for name, place in expression.names.items()}
    for name, place in names.items():
        if name not in given:
            known = f"{list(given)!s:.200}"
            raise _fault(text, place, f"no sketch is named {name!r}", f"the names are {known}")
    return expression._replace(names=names)


def with_names(text: str, new_names: Mapping[str, str]) -> str:
    """A valid expression, with these in the place of the names that `parse` gave."""
    new = {_normalized(old): name for old, name in new_names.items()}
    return _PIECE.sub(lambda piece: new.get(_normalized(piece[0]), piece[0]), text)


def _normalized(name: str) -> str:
    """As Python reads the names of keyword arguments."""
    return unicodedata.normalize("NFKC", name)


def _as_given(name: str, given: Collection[str]) -> str:
    """Nobody has normalized a struct's fields, or a dict's keys."""
    if name in given:
        return name
    return next((spelling for spelling in given if _normalized(spelling) == name), name)


def _fault(text: str, place: int, fault: str, remedy: str = _GRAMMAR) -> ValueError:
    start = max(0, place - 40)
    shown = "..." * (start > 0) + text[start : place + 40] + "..." * (len(text) > place + 40)
    return ValueError(f"{fault}, at character {place + 1} of {shown!r}; {remedy}")


def _check_characters(text: str) -> None:
    depth = operators = 0
    for mark in re.finditer(r"[^\w\s]", text):
        # Such as an accent or a vowel sign, which is no letter by itself.
        if f"_{mark[0]}".isidentifier():
            continue
        if mark[0] not in "|&-^()":
            raise _fault(text, mark.start(), f"{mark[0]!r} has no meaning")
        depth += {"(": 1, ")": -1}.get(mark[0], 0)
        operators += mark[0] not in "()"
        if depth > MOST_BRACKETS or operators > MOST_OPERATORS:
            limits = f"{MOST_BRACKETS} brackets deep and {MOST_OPERATORS:,} operators"
            remedy = "merge the sketches of a union first, with ull_union"
            raise _fault(text, mark.start(), f"the limits are {limits}", remedy)


class _Parser:
    """Reads by operator precedence. Python's own parser recurses, and so fails on a deep stack.

    It also reads what people are likely to write by mistake, such as `a and not b`, so that an
    error can quote the whole of it. ExpressionParser.java does the same.
    """

    def __init__(self, text: str) -> None:
        self.text = text
        self.names: dict[str, int] = {}
        self.program: list[int] = []
        self._positions: dict[str, int] = {}
        # Operators and open brackets that wait for what follows them, with their places.
        self._waiting: list[tuple[_Operator, int]] = []
        # Where each operand starts that no operator has taken yet.
        self._operands: list[int] = []
        self._end = 0
        # The first and longest part that is not about sets, if there is one.
        self._foreign: slice | None = None

    def read(self) -> None:
        wants_operand = True
        for piece in _PIECE.finditer(self.text):
            wants_operand = (self._read_operand if wants_operand else self._read_operator)(piece)
            self._end = piece.end()
        if wants_operand:
            raise self._no_expression(len(self.text))
        self._reduce(_Operator.OR)
        if self._waiting:
            raise self._no_expression(self._waiting[-1][1])
        if self._foreign:
            fault = f"{self.text[self._foreign]!r:.40} is not a name or an operation on sets"
            raise _fault(self.text, self._foreign.start, fault)

    def _read_operand(self, piece: re.Match[str]) -> bool:
        """Return whether an operand is still wanted."""
        word, start = piece[0], piece.start()
        if word in _PREFIXES and (word != "not" or _NEGATION.match(self.text, start)):
            self._waiting.append((_PREFIXES[word], start))
            return True
        if word == ")" and self._waiting and self._waiting[-1][0] <= _Operator.CALL:
            bracket, opened = self._waiting.pop()
            if bracket == _Operator.BRACKET:
                self._operands.append(opened)
            self._mark_foreign(self._operands[-1], piece.end())
            return False
        if re.fullmatch("[0-9]+", word):
            self._mark_foreign(start, piece.end())
        elif word.isidentifier():
            name = _normalized(word)
            self.names.setdefault(name, start)
            self.program.append(self._positions.setdefault(name, len(self._positions)))
        else:
            raise self._no_expression(start)
        self._operands.append(start)
        return False

    def _read_operator(self, piece: re.Match[str]) -> bool:
        """Return whether an operand is wanted next."""
        if piece[0] == ")":
            self._close_bracket(piece)
            return False
        if piece[0] not in _INFIXES:
            raise self._no_expression(piece.start())
        operator = _INFIXES[piece[0]]
        if operator != _Operator.CALL:
            self._reduce(operator)
        self._waiting.append((operator, piece.start()))
        return True

    def _close_bracket(self, piece: re.Match[str]) -> None:
        self._reduce(_Operator.OR)
        if not self._waiting:
            raise self._no_expression(piece.start())
        bracket, opened = self._waiting.pop()
        self._operands.pop()
        if bracket == _Operator.CALL:
            self._mark_foreign(self._operands[-1], piece.end())
        else:
            self._operands.append(opened)

    def _reduce(self, loosest: _Operator) -> None:
        """Apply the waiting operators that bind at least as tightly as this one."""
        while self._waiting and self._waiting[-1][0] >= loosest:
            operator, start = self._waiting.pop()
            self._operands.pop()
            if operator in (_Operator.NOT, _Operator.MINUS):
                self._operands.append(start)
            if operator in _STEPS:
                self.program.append(_STEPS[operator])
            else:
                self._mark_foreign(self._operands[-1], self._end)

    def _mark_foreign(self, start: int, stop: int) -> None:
        if not self._foreign or start <= self._foreign.start:
            self._foreign = slice(start, stop)

    def _no_expression(self, place: int) -> ValueError:
        return _fault(self.text, place, "this is no set expression")


def _implied(program: list[int]) -> list[int]:
    operands: list[set[int]] = []
    for step in program:
        if step >= 0:
            operands.append({step})
            continue
        right = operands.pop()
        if step == INTERSECTION:
            operands[-1] |= right
        elif step != DIFFERENCE:
            operands[-1] &= right
    return sorted(operands[0])


@lru_cache(maxsize=64)
def _parse(text: str) -> Expression:
    _check_characters(text)
    parser = _Parser(text)
    parser.read()
    is_union = all(step >= 0 or step == UNION for step in parser.program)
    return Expression(parser.names, parser.program, _implied(parser.program), is_union)
