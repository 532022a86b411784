"""Reads a set expression such as `(a & b) - c` into a program. Nothing is evaluated."""

import ast
import re
from collections.abc import Collection
from functools import lru_cache
from typing import NamedTuple

MOST_SKETCHES = 1024
MOST_CHARACTERS = 50_000
MOST_OPERATORS = 2000
MOST_BRACKETS = 32

UNION, INTERSECTION, DIFFERENCE, SYMMETRIC_DIFFERENCE = range(-4, 0)
_OPERATORS = {
    ast.BitOr: UNION,
    ast.BitAnd: INTERSECTION,
    ast.Sub: DIFFERENCE,
    ast.BitXor: SYMMETRIC_DIFFERENCE,
}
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
    for name, place in expression.names.items():
        if name not in given:
            known = f"{list(given)!s:.200}"
            raise _fault(text, place, f"no sketch is named {name!r}", f"the names are {known}")
    return expression


def _fault(text: str, place: int, fault: str, remedy: str = _GRAMMAR) -> ValueError:
    start = max(0, place - 40)
    shown = "..." * (start > 0) + text[start : place + 40] + "..." * (len(text) > place + 40)
    return ValueError(f"{fault}, at character {place + 1} of {shown!r}; {remedy}")


def _check_characters(text: str) -> None:
    """Before Python's parser, which would skip a comment, and has limits of its own."""
    depth = operators = 0
    for mark in re.finditer(r"[^\w\s]", text):
        if mark[0] not in "|&-^()":
            raise _fault(text, mark.start(), f"{mark[0]!r} has no meaning")
        depth += {"(": 1, ")": -1}.get(mark[0], 0)
        operators += mark[0] not in "()"
        if depth > MOST_BRACKETS or operators > MOST_OPERATORS:
            limits = f"{MOST_BRACKETS} brackets deep and {MOST_OPERATORS:,} operators"
            remedy = "merge the sketches of a union first, with ull_union"
            raise _fault(text, mark.start(), f"the limits are {limits}", remedy)


@lru_cache(maxsize=64)
def _parse(text: str) -> Expression:
    _check_characters(text)
    line = re.sub(r"\s", " ", text).lstrip()
    indent = len(text) - len(line)
    try:
        root = ast.parse(line, mode="eval").body
    except SyntaxError as error:
        place = indent + error.offset - 1 if error.offset else len(text)
        raise _fault(text, place, "this is no set expression") from None

    def place_of(node: ast.expr) -> int:
        return indent + len(line.encode()[: node.col_offset].decode())

    names: dict[str, int] = {}
    positions: dict[str, int] = {}
    program: list[int] = []
    implied: list[set[int]] = []
    # Without recursion, since a long union is a deep tree.
    waiting: list[ast.expr | int] = [root]
    while waiting:
        node = waiting.pop()
        if isinstance(node, int):
            right, left = implied.pop(), implied.pop()
            either = left | right if node == INTERSECTION else left & right
            implied.append(left if node == DIFFERENCE else either)
            program.append(node)
        elif isinstance(node, ast.Name):
            if node.id not in names:
                names[node.id], positions[node.id] = place_of(node), len(positions)
            program.append(positions[node.id])
            implied.append({positions[node.id]})
        elif isinstance(node, ast.BinOp) and type(node.op) in _OPERATORS:
            waiting += [_OPERATORS[type(node.op)], node.right, node.left]
        else:
            part = ast.get_source_segment(line, node)
            raise _fault(
                text, place_of(node), f"{part!r:.40} is not a name or an operation on sets"
            )
    is_union = all(step >= 0 or step == UNION for step in program)
    return Expression(names, program, sorted(implied[0]), is_union)
