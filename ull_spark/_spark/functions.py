"""The column functions. `ull_count` explains their `engine` keyword."""

from pyspark.sql import Column

from .._checks import EngineName
from .._core.limits import DEFAULT_P
from .._functions.parameters import HASHED, Estimator, refuse_column_as_p
from . import dispatch
from .columns import (
    ColumnOrName,
    Values,
    as_column,
    as_row,
    as_value,
    is_column,
    is_star,
)
from .engines import Call


def _of_values(function: str, col: Values, hashed: bool, **options: object) -> Call:
    if isinstance(p := options["p"], str) or is_column(p):
        refuse_column_as_p(function, p, f"[{col!r}, {p!r}]")
    hashed = HASHED.check(hashed)
    if is_star(col) and not hashed:
        return Call(
            function, (as_row(col),), options, "rows" if isinstance(col, (list, tuple)) else "star"
        )
    return Call(function, (as_value(col),), options, "hashes" if hashed else "values")


def _of_sketch(function: str, sketch: ColumnOrName, **options: object) -> Call:
    return Call(function, (as_column(sketch),), options)


def ull_count(
    col: Values,
    p: int = DEFAULT_P,
    *,
    estimator: Estimator = "ml",
    hashed: bool = False,
    compact: bool = False,
    engine: EngineName = "auto",
) -> Column:
    """Aggregate: the estimated number of distinct values, as a bigint.

    NULL is skipped, and a group without values counts 0. The relative standard error is
    0.76 / sqrt(2^p): 1.2% by default.

    Parameters
    ----------
    col : Column, str or list
        The values. A list, or "*", counts combinations, skipping rows where any member is NULL.
        A star that gives one column stands for that column.
    p : int, default 12
        The precision, 3 to 21.
    estimator : {"ml", "fgra"}
        Maximum likelihood has 3% less error than FGRA.
    hashed : bool, default False
        Whether `col` is a bigint that already holds a uniform 64-bit hash.
    compact : bool, default False
        Whether to count up to 2^p / 8 values with almost no error. See docs/choosing-p.md.
    engine : {"auto", "jvm", "cython"}
        "jvm" runs in Spark's own plan, from a jar that attaches by itself. "cython" runs in Python
        workers: it shuffles every row, and cannot stream or share an `agg` with `sum`. "auto" is
        "jvm", or "cython" with a warning where jars are forbidden. The results are the same.

    Examples
    --------
    >>> visits = spark.createDataFrame([(1, "ann"), (1, "bob"), (1, "ann")], "day int, user string")
    >>> visits.groupBy("day").agg(ull_count("user")).show()
    +---+---------------+
    |day|ull_count(user)|
    +---+---------------+
    |  1|              2|
    +---+---------------+
    """
    call = _of_values("count", col, hashed, p=p, estimator=estimator, compact=compact)
    return dispatch.column(call, engine, col)


def ull_sketch_agg(
    col: Values,
    p: int = DEFAULT_P,
    *,
    hashed: bool = False,
    compact: bool = False,
    engine: EngineName = "auto",
) -> Column:
    """Aggregate: a sketch of the values, as a binary of 2^p bytes.

    With `compact`, up to 2^p / 8 values take 4 bytes each and are counted with almost no error,
    which suits many small groups. A group without values gives NULL, which every function reads as
    the empty set. The parameters are those of `ull_count`.

    Examples
    --------
    >>> spark.range(100).agg(ull_sketch_agg("id", 3).alias("sketch")).first().sketch.hex()
    '24171917341e1324'
    """
    call = _of_values("sketch_agg", col, hashed, p=p, compact=compact)
    return dispatch.column(call, engine, col)


def ull_sketch(
    array: ColumnOrName, p: int = DEFAULT_P, *, compact: bool = False, engine: EngineName = "auto"
) -> Column:
    """A sketch of a row's array, with the bytes of `ull_sketch_agg` over its elements.

    NULL elements are skipped, and an array without values gives NULL.

    Examples
    --------
    >>> carts = spark.createDataFrame([(["tea", "jam", "tea"],)], "items array<string>")
    >>> carts.select(ull_sketch_estimate(ull_sketch("items")).alias("kinds")).first()
    Row(kinds=2)
    """
    call = Call("sketch", (as_column(array),), {"p": p, "compact": compact}, "arrays")
    return dispatch.column(call, engine, array)


def ull_union_agg(
    sketch: ColumnOrName, p: int | None = None, *, engine: EngineName = "auto"
) -> Column:
    """Aggregate: the union of sketches, at the lowest of their precisions and at most `p`.

    A row holds a sketch or an array of them. The union is compact if all of them are, and it fits.
    NULL is skipped, and all NULL gives NULL. Bytes that are not a sketch fail the query.

    Examples
    --------
    >>> days = spark.range(10).groupBy(col("id") % 3).agg(ull_sketch_agg("id").alias("ids"))
    >>> days.agg(ull_sketch_estimate(ull_union_agg("ids")).alias("all")).show()
    +---+
    |all|
    +---+
    | 10|
    +---+
    """
    call = Call("union_agg", (as_column(sketch),), {"p": p}, "sketches or arrays")
    return dispatch.column(call, engine, sketch, p)


def ull_union(
    a: ColumnOrName, b: ColumnOrName | None = None, *more: ColumnOrName, engine: EngineName = "auto"
) -> Column:
    """The union of a row's sketches, at the lowest of their precisions.

    Any column may hold an array of sketches, and a lone one must. NULL is skipped, so an outer
    join's missing side changes nothing. All NULL gives NULL.

    Examples
    --------
    >>> days = spark.range(9).groupBy(col("id") % 3).agg(ull_sketch_agg("id").alias("ids"))
    >>> week = days.selectExpr("collect_list(ids) AS days")
    >>> week.select(ull_sketch_estimate(ull_union("days"))).first()[0]
    9
    """
    sketches = (a,) if b is None and not more else (a, b, *more)
    call = Call("union", tuple(map(as_column, sketches)), {}, "sketches or arrays")
    return dispatch.column(call, engine, sketches)


def ull_sketch_estimate(
    sketch: ColumnOrName, *, estimator: Estimator = "ml", engine: EngineName = "auto"
) -> Column:
    """A sketch's estimate as a bigint, rounded half up, with the error of `ull_count`.

    NULL gives 0, and a saturated sketch the largest bigint.
    """
    call = _of_sketch("sketch_estimate", sketch, estimator=estimator)
    return dispatch.column(call, engine, sketch)


def ull_sketch_bounds(
    sketch: ColumnOrName, confidence: float = 0.95, *, engine: EngineName = "auto"
) -> Column:
    """A struct of bigints `lower`, `estimate` and `upper`. NULL gives zeros.

    The interval holds the true count with probability `confidence`.

    Examples
    --------
    >>> ids = spark.range(100_000).agg(ull_sketch_agg("id").alias("ids"))
    >>> ids.select(ull_sketch_bounds("ids").alias("bounds")).first().bounds
    Row(lower=98149, estimate=100379, upper=102659)
    """
    call = _of_sketch("sketch_bounds", sketch, confidence=confidence)
    return dispatch.column(call, engine, sketch)


def ull_overlap(a: ColumnOrName, b: ColumnOrName, *, engine: EngineName = "auto") -> Column:
    """What two sketches share, by joint maximum likelihood. NULL is the empty set.

    The result is a struct of bigints `intersection`, `only_left`, `only_right` and `union`, and a
    double `jaccard`. The intersection's error grows with the union: see docs/accuracy.md.

    Examples
    --------
    >>> days = spark.createDataFrame([(["ann", "bob"], ["bob", "cy", "di"])], ["mon", "tue"])
    >>> both = days.select(ull_overlap(ull_sketch("mon"), ull_sketch("tue")).alias("o"))
    >>> both.select("o.intersection", "o.only_left", "o.only_right").first()
    Row(intersection=1, only_left=1, only_right=2)
    """
    call = Call("overlap", (as_column(a), as_column(b)), {})
    return dispatch.column(call, engine, a, b)


def ull_intersection_bounds(
    a: ColumnOrName, b: ColumnOrName, confidence: float = 0.95, *, engine: EngineName = "auto"
) -> Column:
    """`ull_overlap`'s intersection, as a struct of bigints `lower`, `estimate` and `upper`.

    The interval holds the true count with probability `confidence`. A `lower` of 0 means that the
    sets may well share nothing. NULL is the empty set.

    Examples
    --------
    >>> ours, theirs = ull_sketch_agg("id"), ull_sketch_agg(col("id") + 50_000)
    >>> disjoint = spark.range(50_000).agg(ours.alias("a"), theirs.alias("b"))
    >>> disjoint.select(ull_intersection_bounds("a", "b").alias("shared")).first().shared
    Row(lower=0, estimate=237, upper=1081)
    """
    call = Call("intersection_bounds", (as_column(a), as_column(b)), {"confidence": confidence})
    return dispatch.column(call, engine, a, b)


def ull_downsize(sketch: ColumnOrName, p: int, *, engine: EngineName = "auto") -> Column:
    """A sketch lowered to precision `p`, exactly as if it had been recorded so.

    NULL, and a sketch already at or below `p`, are unchanged.
    """
    call = _of_sketch("downsize", sketch, p=p)
    return dispatch.column(call, engine, sketch, p)


def ull_to_dense(sketch: ColumnOrName, *, engine: EngineName = "auto") -> Column:
    """A sketch of either form as its 2^p bytes, which hash4j and ull-spark 0.1 read.

    Examples
    --------
    >>> small = spark.range(3).agg(ull_sketch_agg("id", compact=True).alias("s"))
    >>> [len(form) for form in small.select("s", ull_to_dense("s")).first()]
    [15, 4096]
    """
    return dispatch.column(_of_sketch("to_dense", sketch), engine, sketch)


def ull_precision(sketch: ColumnOrName, *, engine: EngineName = "auto") -> Column:
    """A sketch's `p`, as an int. NULL gives NULL, and bytes that are not a sketch an error."""
    return dispatch.column(_of_sketch("precision", sketch), engine, sketch)


def ull_is_valid(sketch: ColumnOrName, *, engine: EngineName = "auto") -> Column:
    """Whether the other functions can read these bytes as a sketch. NULL gives NULL.

    No bytes make it fail, so it finds the rows that fail another query.

    Examples
    --------
    >>> stored = spark.createDataFrame([("mon", bytes(8)), ("tue", bytes(7))], ["day", "s"])
    >>> stored.where(~ull_is_valid("s")).select("day").collect()
    [Row(day='tue')]
    """
    return dispatch.column(_of_sketch("is_valid", sketch), engine, sketch)
