"""Holds a call's arguments to Spark's rules as DuckDB binds it, and says how to read them."""

from collections.abc import Callable, Container, Sequence
from typing import Literal, NamedTuple, TypeAlias

from .._functions import Function
from .._functions.binding import bind
from .._functions.parameters import COMPACT, ESTIMATOR, HASH, SKETCH, VALUE, P, Parameter
from . import _types as types
from ._memory import Allowance, allowance
from ._types import Layout, SqlType, layout_of

# Its name if it was given by name, its type, and its text if it is a constant.
Argument: TypeAlias = tuple[str | None, SqlType, str | None]

_NULLS = (types.NULL, types.UNKNOWN)
_LISTS = (types.LIST, types.ARRAY)
# In the order of the core's `Parameter`: the types that each takes, their name, and an example.
_OPTIONS: dict[Parameter, tuple[Container[int], str, str]] = {
    P: (types.INTEGERS, "an integer", "12, or count pairs with (a, b) in brackets of their own"),
    ESTIMATOR: ((types.VARCHAR,), "a string", "'ml'"),
    COMPACT: ((types.BOOLEAN,), "a boolean", "true"),
}


class Plan(NamedTuple):
    takes: Literal["values", "hashes", "sketches"]
    gives_count: bool
    p: int
    # For the input and then each option: its place among the arguments or -1, and its layout.
    arguments: list[tuple[int, Layout]]
    memory: Allowance


def plan(function: Function, arguments: Sequence[Argument], setting: Callable[[str], str]) -> Plan:
    places = _places(function, arguments)
    planned = [(0, _input_layout(function, arguments[0][1]))] + [
        (places[option.name], _option_layout(option, arguments[places[option.name]]))
        if option.name in places
        else (-1, Layout("null"))
        for option in _OPTIONS
    ]
    first, p = function.parameters[:2]
    return Plan(
        "hashes" if first == HASH else "sketches" if first == SKETCH else "values",
        function.result == "bigint",
        p.check(p.default),
        planned,
        allowance(setting),
    )


def _places(function: Function, arguments: Sequence[Argument]) -> dict[str, int]:
    names = [name for name, _, _ in arguments if name is not None]
    by_place = len(arguments) - len(names)
    _, (last_type, _, _), _ = arguments[by_place - 1]
    bound = bind(function, by_place, names, ends_in_boolean=last_type == types.BOOLEAN)
    return {parameter.name: place for parameter, place in bound}


def _option_layout(option: Parameter, argument: Argument) -> Layout:
    """Only a constant's value is known yet. The core checks the others as it reads the rows."""
    _, kind, constant = argument
    allowed, wanted, example = _OPTIONS[option]
    if kind[0] not in allowed and kind[0] not in _NULLS:
        raise TypeError(f"{option.name} must be {wanted}, got {kind[1]:.80}; try {example}")
    if constant is not None and option != COMPACT:
        option.check(int(constant) if option == P else constant)
    return layout_of(kind)


def _input_layout(function: Function, kind: SqlType) -> Layout:
    number, text, parameters = kind
    first = function.required[0]
    if first == VALUE or number in _NULLS:
        return layout_of(kind)
    if first == HASH:
        if number not in (types.BIGINT, types.UBIGINT):
            raise TypeError(
                f"hashes must be BIGINT or UBIGINT, got {text:.80}; a hash must fill all 64 bits, "
                f"which a cast does not do, so call ull_{function.name.removesuffix('_hashed')} "
                "on the values themselves"
            )
    elif first == SKETCH:
        _check_sketches(parameters[0] if number in _LISTS else kind, text)
    elif number not in _LISTS:
        raise TypeError(f"expected a list, got {text:.80}; use ull_sketch_agg for a column")
    # The list that holds a row's values is no level of theirs.
    return layout_of(kind, depth=-1)


def _check_sketches(kind: SqlType, given: str) -> None:
    if kind[0] == types.BLOB or kind[0] in _NULLS:
        return
    if kind[0] == types.VARCHAR:
        remedy = (
            "decode a sketch kept as text with unhex or from_base64, or sketch the values first"
        )
    else:
        # What may hold sketches already must not be sketched again.
        remedy = "take the sketches out of it" if "BLOB" in given else "sketch the values first"
    raise TypeError(f"sketches must be binary, got {given:.80}; {remedy}")
