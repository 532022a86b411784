"""Reads a set expression such as `(a & b) - c` into a program. docs/sets.md has the grammar.

Its twins are SetExpression.java, ExpressionParser.java and MessageText.java.
"""

import re
import unicodedata
from collections.abc import Collection, Mapping
from functools import lru_cache
from typing import NamedTuple

MOST_SKETCHES = 1024
MOST_CHARACTERS = 50_000
MOST_OPERATORS = 2000
MOST_BRACKETS = 32

UNION, INTERSECTION, DIFFERENCE, SYMMETRIC_DIFFERENCE = range(-4, 0)

# From the loosest to the tightest. An operator's rank is its position here.
_OPERATORS = "|^&-"
_STEPS = (UNION, SYMMETRIC_DIFFERENCE, INTERSECTION, DIFFERENCE)
_BRACKET = -1
# A symbol is a word, an operator or a bracket. An empty one ends the text.
_SYMBOL = re.compile(r"[^\s|^&()-]+|[|^&()-]|\Z")
_GRAMMAR = "use names, brackets, and the operators |, &, - and ^, as in '(a & b) - c'"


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
    names = {_as_given(text, name, place, given): place for name, place in expression.names.items()}
    return expression._replace(names=names)


def with_names(text: str, new_names: Mapping[str, str]) -> str:
    """A valid expression, with these in the place of the names that `parse` gave."""
    new = {_normalized(old): name for old, name in new_names.items()}
    return _SYMBOL.sub(lambda symbol: new.get(_normalized(symbol[0]), symbol[0]), text)


@lru_cache(maxsize=64)
def _parse(text: str) -> Expression:
    parser = _ExpressionParser(text)
    parser.read()
    is_union = all(step >= 0 or step == UNION for step in parser.program)
    return Expression(parser.names, parser.program, _implied(parser.program), is_union)


class _ExpressionParser:
    """The shunting-yard algorithm. It does not recurse, so it works however deep the stack is."""

    def __init__(self, text: str) -> None:
        self.text = text
        self.names: dict[str, int] = {}
        self.program: list[int] = []
        self._positions: dict[str, int] = {}
        # The ranks of the operators whose right operand is not complete, and the open brackets.
        self._waiting: list[int] = []
        self._depth = self._operators = 0

    def read(self) -> None:
        wants_operand = True
        for found in _SYMBOL.finditer(self.text):
            symbol, place = found[0], found.start()
            if wants_operand and symbol == "(":
                self._open_bracket(place)
            elif wants_operand and symbol.isidentifier():
                self._add_name(symbol, place)
                wants_operand = False
            elif wants_operand:
                raise self._unexpected(symbol, place, "a name or '('")
            elif symbol == (")" if self._depth else ""):
                self._close_expression()
            elif symbol and symbol in _OPERATORS:
                self._add_operator(_OPERATORS.index(symbol), place)
                wants_operand = True
            else:
                expected = "an operator or ')'" if self._depth else "an operator"
                raise self._unexpected(symbol, place, expected)

    def _open_bracket(self, place: int) -> None:
        self._depth += 1
        if self._depth > MOST_BRACKETS:
            fault = f"this is more than {MOST_BRACKETS} brackets deep"
            raise _fault(self.text, place, fault, "use fewer, as in 'a | b | c' for '(a | b) | c'")
        self._waiting.append(_BRACKET)

    def _close_expression(self) -> None:
        """At a closing bracket, or at the end of the text."""
        self._apply_waiting(0)
        if self._depth:
            self._waiting.pop()
            self._depth -= 1

    def _add_name(self, symbol: str, place: int) -> None:
        name = _normalized(symbol)
        self.names.setdefault(name, place)
        self.program.append(self._positions.setdefault(name, len(self._positions)))

    def _add_operator(self, rank: int, place: int) -> None:
        self._operators += 1
        if self._operators > MOST_OPERATORS:
            fault = f"this is more than {MOST_OPERATORS:,} operators"
            remedy = "merge the sketches of a union first, with ull_union"
            raise _fault(self.text, place, fault, remedy)
        self._apply_waiting(rank)
        self._waiting.append(rank)

    def _apply_waiting(self, rank: int) -> None:
        """Apply the operators since the last open bracket that have at least this rank."""
        while self._waiting and self._waiting[-1] >= rank:
            self.program.append(_STEPS[self._waiting.pop()])

    def _unexpected(self, symbol: str, place: int, expected: str) -> ValueError:
        got = _quoted(symbol) if symbol else "the end"
        fault = f"this is no set expression: expected {expected}, got {got}"
        return _fault(self.text, place, fault, _GRAMMAR)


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


def _normalized(name: str) -> str:
    """As Python reads the names of keyword arguments."""
    return unicodedata.normalize("NFKC", name)


def _as_given(text: str, name: str, place: int, given: Collection[str]) -> str:
    """A struct's fields and a dict's keys are not normalized, so any spelling may be given."""
    if name in given:
        return name
    for spelling in given:
        if _normalized(spelling) == name:
            return spelling
    remedy = f"the names are {_listed(given)}"
    raise _fault(text, place, f"no sketch is named {_quoted(name)}", remedy)


def _fault(text: str, place: int, fault: str, remedy: str) -> ValueError:
    start = max(0, place - 40)
    shown = _quoted(("..." if start else "") + text[start:])
    return ValueError(f"{fault}, at character {place + 1} of {shown}; {remedy}")


def _quoted(text: str) -> str:
    """Short, on one line, and with the code of each character that cannot be seen."""
    line = re.sub(r"[\t\n\r]", " ", _shortened(text, 80))
    shown = (each if each.isprintable() else f"<U+{ord(each):04X}>" for each in line)
    return f"'{''.join(shown)}'"


def _listed(names: Collection[str]) -> str:
    return f"[{_shortened(', '.join(map(_quoted, names)), 200)}]"


def _shortened(text: str, most: int) -> str:
    return text if len(text) <= most else text[:most] + "..."
