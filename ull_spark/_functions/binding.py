"""Decides which parameter each argument of a call in SQL is for."""

from collections.abc import Sequence

from .function import Function
from .parameters import COMPACT, Parameter


def bind(
    function: Function, by_place: int, names: Sequence[str], ends_in_boolean: bool = False
) -> list[tuple[Parameter, int]]:
    """The parameters that are given, in their order, each with its place among the arguments.

    A call has `by_place` arguments without a name, and then those in `names`. If the former end in
    a boolean, that is `compact`, so that `ull_count(x, true)` needs no `p`.
    """
    parameters = function.parameters
    if function.repeats:
        parameters += parameters[-1:] * (by_place - len(parameters))
    count = by_place + len(names)
    if not len(function.required) <= count <= len(parameters):
        raise TypeError(f"got {count} arguments, but the usage is {function.usage}")

    named = [name.lower() for name in names]
    if ends_in_boolean and by_place > len(function.required) and COMPACT in function.optional:
        by_place, named = by_place - 1, [COMPACT.name, *named]
    unplaced = dict(enumerate(named, by_place))
    bound = list(zip(parameters, range(by_place), strict=False))
    for parameter in parameters[by_place:]:
        if parameter.name in named:
            place = by_place + named.index(parameter.name)
            bound.append((parameter, place))
            del unplaced[place]
        elif parameter in function.required:
            missing = f"the argument {parameter.name} is missing"
            raise TypeError(f"{missing}; the usage is {function.usage}")
    if unplaced:
        stray = min(unplaced.values())
        raise TypeError(f"cannot place the argument {stray}; the usage is {function.usage}")
    return bound
