"""The functions' signatures and docstrings."""

import polars as pl

from .._core.limits import DEFAULT_P
from .._core.set_expression import parse
from .._functions.parameters import Estimator, HllEstimator
from . import _expressions
from ._expressions import ColumnOrName, Values


def ull_count(
    col: Values,
    p: int = DEFAULT_P,
    *,
    estimator: Estimator = "ml",
    hashed: bool = False,
    compact: bool = False,
) -> pl.Expr:
    """Aggregate: the estimated number of distinct values, as an Int64.

    Null is skipped, and a group without values counts 0. The relative standard error is
    0.76 / sqrt(2^p): 1.2% by default.

    Parameters
    ----------
    col : Expr, str or list
        The values. A list, or "*", counts combinations, skipping rows where any member is null.
        A selector, such as `polars.all()`, gives a count for each of its columns.
    p : int, default 12
        The precision, 3 to 21.
    estimator : {"ml", "fgra"}
        Maximum likelihood has 3% less error than FGRA.
    hashed : bool, default False
        Whether `col` is an Int64 or UInt64 that already holds a uniform 64-bit hash.
    compact : bool, default False
        Whether to count up to 2^p / 8 values with almost no error. See docs/choosing-p.md.

    Examples
    --------
    >>> visits = pl.DataFrame({"day": [1, 1, 2], "user": ["ann", "bob", "bob"]})
    >>> visits.select(ull_count("user").over("day")).to_series().to_list()
    [2, 2, 1]
    """
    return _expressions.of_values("count", col, hashed, p=p, estimator=estimator, compact=compact)


def ull_sketch_agg(
    col: Values, p: int = DEFAULT_P, *, hashed: bool = False, compact: bool = False
) -> pl.Expr:
    """Aggregate: a sketch of the values, as a Binary of 2^p bytes. No values give null.

    With `compact`, up to 2^p / 8 values take 4 bytes each. The parameters are those of `ull_count`.

    Examples
    --------
    >>> pl.select(ull_sketch_agg(pl.int_range(100), 3)).item().hex()
    '24171917341e1324'
    """
    return _expressions.of_values("sketch_agg", col, hashed, p=p, compact=compact)


def ull_union_agg(sketch: ColumnOrName, p: int | None = None) -> pl.Expr:
    """Aggregate: the union of sketches, at the lowest of their precisions and at most `p`.

    A row holds a sketch or a list of them. Null is skipped, and all null gives null. Bytes that are
    not a sketch fail the query with a ValueError.
    """
    return _expressions.expression("union_agg", sketch, p=p)


def ull_sketch(array: ColumnOrName, p: int = DEFAULT_P, *, compact: bool = False) -> pl.Expr:
    """A sketch of a row's List or Array, with the bytes of `ull_sketch_agg` over its elements."""
    return _expressions.expression("sketch", array, p=p, compact=compact)


def ull_union(a: ColumnOrName, b: ColumnOrName | None = None, *more: ColumnOrName) -> pl.Expr:
    """The union of a row's sketches, at the lowest of their precisions. Null is skipped.

    Any column may hold a list of sketches, and a lone one must. A selector gives all its columns.
    """
    return _expressions.expression("union", *((a,) if b is None and not more else (a, b, *more)))


def ull_sketch_estimate(sketch: ColumnOrName, *, estimator: Estimator = "ml") -> pl.Expr:
    """A sketch's estimate as an Int64, rounded half up. Null gives 0."""
    return _expressions.expression("sketch_estimate", sketch, estimator=estimator)


def ull_downsize(sketch: ColumnOrName, p: int) -> pl.Expr:
    """A sketch lowered to precision `p`. Null, and a sketch at or below `p`, are unchanged."""
    return _expressions.expression("downsize", sketch, p=p)


def ull_to_dense(sketch: ColumnOrName) -> pl.Expr:
    """A sketch of either form as its 2^p bytes, which hash4j reads. Null stays null."""
    return _expressions.expression("to_dense", sketch)


def ull_precision(sketch: ColumnOrName) -> pl.Expr:
    """A sketch's `p`, as an Int32. Null gives null, and bytes that are not a sketch an error."""
    return _expressions.expression("precision", sketch)


def ull_is_valid(sketch: ColumnOrName) -> pl.Expr:
    """Whether the other functions can read these bytes as a sketch. Null gives null."""
    return _expressions.expression("is_valid", sketch)


def ull_sketch_bounds(sketch: ColumnOrName, confidence: float = 0.95) -> pl.Expr:
    """A Struct of Int64s `lower`, `estimate` and `upper`. Null gives zeros.

    The interval holds the true count with probability `confidence`.
    """
    return _expressions.expression("sketch_bounds", sketch, confidence=confidence)


def ull_overlap(a: ColumnOrName, b: ColumnOrName) -> pl.Expr:
    """What two sketches share. Null is the empty set.

    The result is a Struct of Int64s `intersection`, `only_left`, `only_right` and `union`, and a
    Float64 `jaccard`. The intersection's error grows with the union: see docs/accuracy.md.
    """
    return _expressions.expression("overlap", a, b)


def ull_intersection_bounds(a: ColumnOrName, b: ColumnOrName, confidence: float = 0.95) -> pl.Expr:
    """`ull_overlap`'s intersection, as a Struct of Int64s `lower`, `estimate` and `upper`."""
    return _expressions.expression("intersection_bounds", a, b, confidence=confidence)


def ull_set_size(
    expression: str, /, *, confidence: float = 0.95, **sketches: ColumnOrName
) -> pl.Expr:
    """How many values a set expression holds, as a Struct of `lower`, `estimate` and `upper`.

    It has names, brackets, and `|`, `&`, `-` and `^` with Python's precedence. Each name is a
    keyword argument that gives a column of sketches. Null is the empty set. See docs/sets.md.

    Examples
    --------
    >>> sets = pl.DataFrame({"bought": [["ann", "bob"]], "left": [["bob", "cy"]]})
    >>> sketches = sets.select(ull_sketch(pl.all(), compact=True))
    >>> sketches.select(ull_set_size("a - b", a="bought", b="left")).item()
    {'lower': 1, 'estimate': 1, 'upper': 1}
    """
    columns = {name: sketches[name] for name in parse(expression, sketches).names}
    return _expressions.of_named("set_size", columns, expression=expression, confidence=confidence)


def ull_at_least(
    sketches: ColumnOrName, n: int | ColumnOrName, confidence: float = 0.95
) -> pl.Expr:
    """How many values are in `n` or more of a list's sketches, as in `ull_set_size`.

    `n` is a number or a column, from 1 up. With fewer sketches than that, the answer is 0.
    """
    if isinstance(n, (str, pl.Expr)):
        return _expressions.expression("at_least", sketches, n, confidence=confidence)
    return _expressions.expression("at_least", sketches, n=n, confidence=confidence)


def ull_frequencies(sketches: ColumnOrName, confidence: float = 0.95) -> pl.Expr:
    """How many values are in exactly 1, 2 and so on of a list's sketches.

    The result is a List as long as that one, of Structs as in `ull_set_size`.
    """
    return _expressions.expression("frequencies", sketches, confidence=confidence)


def ull_to_hll(sketch: ColumnOrName) -> pl.Expr:
    """A sketch as a HyperLogLog in hash4j's layout, of 0.75 * 2^p bytes. Null stays null."""
    return _expressions.expression("to_hll", sketch)


def ull_hll_union_agg(hll: ColumnOrName) -> pl.Expr:
    """Aggregate: the union of HyperLogLogs at their lowest precision. All null gives null."""
    return _expressions.expression("hll_union_agg", hll)


def ull_hll_estimate(hll: ColumnOrName, *, estimator: HllEstimator = "ml") -> pl.Expr:
    """A HyperLogLog's estimate as an Int64, by "ml" or "corrected_raw". Null gives 0."""
    return _expressions.expression("hll_estimate", hll, estimator=estimator)
